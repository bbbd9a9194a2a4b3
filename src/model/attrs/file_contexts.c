#include "model/attrs/file_contexts.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <ctype.h>
#include <pcre2.h>
#include <sys/stat.h>

#include "base/reader.h"
#include "base/str.h"
#include "base/text.h"

#define RULE_LIMIT 50000
#define PATTERN_LIMIT 4096
#define CODE_SIZE_LIMIT (32 * MIB)
#define MATCH_STEP_LIMIT 100000
#define COMPILED_MAGIC 0xF97CFF8AU
#define COMPILED_NEWEST 5
#define META_CHARACTERS ".^$?*+|[({"

struct context_rule {
    pcre2_code *code;
    char *label;   /* NULL for <<none>> */
    uint32_t type; /* 0 for any */
    bool is_exact;
};

static const struct {
    const char *column;
    uint32_t type;
} TYPES[] = {
    {"--", S_IFREG}, {"-d", S_IFDIR}, {"-l", S_IFLNK},  {"-b", S_IFBLK},
    {"-c", S_IFCHR}, {"-p", S_IFIFO}, {"-s", S_IFSOCK},
};

void file_contexts_free(struct file_contexts *contexts)
{
    for (size_t i = 0; i < contexts->count; i++) {
        pcre2_code_free(contexts->items[i].code);
        free(contexts->items[i].label);
    }
    free(contexts->items);
    prefix_index_free(&contexts->index);
    *contexts = (struct file_contexts){0};
}

static bool is_exact(const char *pattern)
{
    for (const char *at = pattern; *at; at++) {
        if (*at == '\\' && at[1])
            at++;
        else if (strchr(META_CHARACTERS, *at))
            return false;
    }
    return true;
}

static size_t literal_directory_length(const char *pattern)
{
    size_t length = strcspn(pattern, META_CHARACTERS "\\");
    while (length > 0 && pattern[length] != '/')
        length--;
    return length;
}

/* The text with which every match starts. */
static void find_literal_start(const char *pattern, struct buffer *start)
{
    size_t directory = literal_directory_length(pattern);
    buffer_add(start, span_of(pattern, directory));
    if (strchr(pattern, '|'))
        return;
    const char *at = pattern + directory;
    for (; *at && !strchr(META_CHARACTERS, *at); at++) {
        if (*at == '\\' && !ispunct((unsigned char)at[1]))
            break;
        at += *at == '\\';
        buffer_add_byte(start, (uint8_t)*at);
    }
    /* What follows may make the last character optional. */
    if (*at && start->size > directory)
        buffer_resize(start, start->size - 1);
}

static bool add_rule(struct file_contexts *contexts, const char *pattern, uint32_t type,
                     const char *label, struct err *err)
{
    if (contexts->count == RULE_LIMIT)
        return err_set(err, "over the limit of %d rules", RULE_LIMIT);
    if (strlen(pattern) > PATTERN_LIMIT)
        return err_set(err, "a pattern is over the limit of %d bytes", PATTERN_LIMIT);
    SCOPED_FREE char *anchored = str_format("(*LIMIT_MATCH=%d)^%s$", MATCH_STEP_LIMIT, pattern);
    int code = 0;
    PCRE2_SIZE offset = 0;
    struct context_rule rule = {.type = type, .is_exact = is_exact(pattern)};
    rule.code = pcre2_compile((PCRE2_SPTR)anchored, PCRE2_ZERO_TERMINATED, PCRE2_DOTALL, &code,
                              &offset, NULL);
    if (!rule.code) {
        PCRE2_UCHAR cause[200] = {0};
        pcre2_get_error_message(code, cause, sizeof cause);
        return err_set(err, "bad pattern \"%.200s\": %s", pattern, (const char *)cause);
    }
    SCOPED_BUFFER start = {0};
    find_literal_start(pattern, &start);
    prefix_index_add(&contexts->index, buffer_span(&start), contexts->count);
    rule.label = str_equal(label, "<<none>>") ? NULL : str_copy(label);
    LIST_PUSH(contexts, rule);

    size_t code_size = 0;
    pcre2_pattern_info(rule.code, PCRE2_INFO_SIZE, &code_size);
    contexts->code_size += code_size;
    return contexts->code_size <= CODE_SIZE_LIMIT ||
           err_set(err, "the patterns are over the limit of 32 MiB when compiled");
}

static bool parse_line(struct file_contexts *contexts, const char *line, struct err *err)
{
    SCOPED_STRINGS columns = str_split(line, " \t");
    if (columns.count < 2)
        return err_set(err, "expected a pattern and a label, found \"%.200s\"", line);
    const char *last = columns.items[columns.count - 1];
    if (*columns.items[1] != '-' && !strchr(columns.items[1], ':') && !strchr(line, '#') &&
        str_starts_with(last, "u:object_r:"))
        return err_set(err, "a pattern cannot hold a blank; write it as \\s in \"%.200s\"", line);
    if (columns.count == 2 || *columns.items[1] != '-')
        return add_rule(contexts, columns.items[0], 0, columns.items[1], err);
    for (size_t i = 0; i < ARRAY_COUNT(TYPES); i++) {
        if (str_equal(TYPES[i].column, columns.items[1]))
            return add_rule(contexts, columns.items[0], TYPES[i].type, columns.items[2], err);
    }
    return err_set(err, "\"%.20s\" is no file type", columns.items[1]);
}

static bool parse_text(struct file_contexts *contexts, struct span raw, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (char *line; (line = lines_next(&lines));) {
        if (!parse_line(contexts, line, err))
            return err_wrap(err, "line %u", lines.number);
    }
    return true;
}

static struct span read_counted(struct reader *reader)
{
    return read_bytes(reader, read_le32(reader));
}

/* Each rule keeps its pattern as text, beside a compiled form that only its maker can use. */
static bool parse_compiled(struct file_contexts *contexts, struct reader *reader, struct err *err)
{
    uint32_t version = read_le32(reader);
    if (version > COMPILED_NEWEST)
        return err_set(err, "compiled in version %u, which otaforge does not know", version);
    struct span library = version >= 2 ? read_counted(reader) : span_of_text("");
    bool has_study_data = !span_starts_with(library, span_of_text("10."));
    if (version >= 5)
        read_counted(reader); /* the architecture */
    for (uint32_t stems = read_le32(reader); stems > 0 && !reader->bad; stems--)
        read_bytes(reader, (uint64_t)read_le32(reader) + 1);

    for (uint32_t rules = read_le32(reader); rules > 0 && !reader->bad; rules--) {
        SCOPED_FREE char *label = str_of_span(read_counted(reader));
        SCOPED_FREE char *pattern = str_of_span(read_counted(reader));
        uint32_t type = read_le32(reader) & S_IFMT;
        read_bytes(reader, version >= 4 ? 12 : 8); /* stem, "has meta", prefix length */
        read_counted(reader);
        if (has_study_data)
            read_counted(reader);
        if (!reader->bad && !add_rule(contexts, pattern, type, label, err))
            return false;
    }
    return !reader->bad || err_set(err, "the compiled file is cut short");
}

bool file_contexts_parse(struct file_contexts *contexts, struct span raw, struct err *err)
{
    struct reader reader = reader_of(raw);
    bool ok = read_le32(&reader) == COMPILED_MAGIC ? parse_compiled(contexts, &reader, err)
                                                   : parse_text(contexts, raw, err);
    if (raw.size > 0)
        prefix_index_seal(&contexts->index);
    return ok;
}

static const struct context_rule *last_match(const struct file_contexts *contexts,
                                             const struct rule_numbers *candidates, bool exact,
                                             const char *path, uint32_t type)
{
    pcre2_match_data *scratch = mem_checked(pcre2_match_data_create(1, NULL));
    const struct context_rule *found = NULL;
    for (size_t i = candidates->count; i > 0 && !found; i--) {
        const struct context_rule *rule = &contexts->items[candidates->items[i - 1]];
        if (rule->is_exact != exact || (rule->type != 0 && rule->type != type))
            continue;
        if (pcre2_match(rule->code, (PCRE2_SPTR)path, PCRE2_ZERO_TERMINATED, 0, 0, scratch, NULL) >=
            0)
            found = rule;
    }
    pcre2_match_data_free(scratch);
    return found;
}

const char *file_contexts_label(const struct file_contexts *contexts, const char *path,
                                uint32_t type)
{
    SCOPED_RULE_NUMBERS candidates = {0};
    prefix_index_find(&contexts->index, path, &candidates);
    const struct context_rule *rule = last_match(contexts, &candidates, true, path, type);
    if (!rule)
        rule = last_match(contexts, &candidates, false, path, type);
    return rule ? rule->label : NULL;
}
