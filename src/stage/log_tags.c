#include "stage/log_tags.h"

#include <inttypes.h>
#include <openssl/evp.h>

#include "base/text.h"

#define BLANKS " \t"
#define NO_NUMBER (-1)
#define FIRST_AUTOMATIC_NUMBER 900000
#define AUTOMATIC_NUMBER_COUNT 99999
#define TAG_LIMIT 20000

void log_tags_free(struct log_tags *merged)
{
    for (size_t i = 0; i < merged->tags.count; i++) {
        free(merged->tags.items[i].name);
        free(merged->tags.items[i].fields);
        free(merged->tags.items[i].origin);
    }
    free(merged->tags.items);
    strings_free(&merged->conflicts);
}

static struct log_tag *tag_named(const struct log_tags *merged, const char *name)
{
    for (size_t i = 0; i < merged->tags.count; i++) {
        if (str_equal(merged->tags.items[i].name, name))
            return &merged->tags.items[i];
    }
    return NULL;
}

static const struct log_tag *tag_numbered(const struct log_tags *merged, int64_t number)
{
    for (size_t i = 0; number != NO_NUMBER && i < merged->tags.count; i++) {
        if (merged->tags.items[i].number == number)
            return &merged->tags.items[i];
    }
    return NULL;
}

/* `tag` borrows its strings. */
static void merge(struct log_tags *merged, struct log_tag tag, const struct runtime *runtime)
{
    struct log_tag *namesake = tag_named(merged, tag.name);
    const struct log_tag *holder = tag_numbered(merged, tag.number);
    if (holder && holder != namesake) {
        strings_add_owned(&merged->conflicts,
                          str_format("%s: %s takes %" PRId64 ", which %s has at %s", tag.origin,
                                     tag.name, tag.number, holder->name, holder->origin));
        return;
    }
    if (!namesake) {
        LIST_PUSH(&merged->tags, (struct log_tag){tag.number, str_copy(tag.name),
                                                  str_copy(tag.fields), str_copy(tag.origin)});
        return;
    }
    bool numbers_agree = holder || tag.number == NO_NUMBER || namesake->number == NO_NUMBER;
    if (!numbers_agree || !str_equal(tag.fields, namesake->fields)) {
        strings_add_owned(&merged->conflicts, str_format("%s: %s is defined otherwise at %s",
                                                         tag.origin, tag.name, namesake->origin));
        return;
    }
    namesake->number = MAX(namesake->number, tag.number);
    report_warning(runtime, "%s: the tag %s is also at %s", tag.origin, tag.name, namesake->origin);
}

/* Ends the first word of `*rest` in place, and moves to the next. */
static char *cut_word(char **rest)
{
    char *word = *rest;
    char *end = word + strcspn(word, BLANKS);
    *rest = end + strspn(end, BLANKS);
    *end = '\0';
    return word;
}

static bool parse_tag(char *line, struct log_tag *tag, struct err *err)
{
    const char *number = cut_word(&line);
    tag->name = cut_word(&line);
    tag->fields = line;
    uint64_t value = 0;
    if (str_equal(number, "?"))
        tag->number = NO_NUMBER;
    else if (str_to_number(number, 10, &value) && value <= INT32_MAX)
        tag->number = (int64_t)value;
    else
        return err_set(err, "\"%s\" is neither a tag's number nor \"?\"", number);
    if (!*tag->name)
        return err_set(err, "the tag has no name");
    if (*tag->fields && !(str_starts_with(tag->fields, "(") && str_ends_with(tag->fields, ")")))
        return err_set(err, "the fields of %s are not in parentheses", tag->name);
    return true;
}

bool log_tags_add(struct log_tags *merged, const char *path, struct span raw,
                  const struct runtime *runtime, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return err_wrap(err, "%s", path);
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        if (str_starts_with(line, "option ") || str_starts_with(line, "option\t"))
            continue;
        SCOPED_FREE char *origin = str_format("%s:%u", path, lines.number);
        struct log_tag tag = {.origin = origin};
        if (!parse_tag(line, &tag, err))
            return err_wrap(err, "%s", origin);
        if (merged->tags.count >= TAG_LIMIT)
            return err_set(err, "%s: there are more than %d tags", origin, TAG_LIMIT);
        merge(merged, tag, runtime);
    }
    return true;
}

/* The Java classes that were compiled from the same files hold this number, so it cannot differ. */
static int64_t automatic_number(const struct log_tags *merged, const char *name)
{
    SCOPED_FREE char *hashed = str_copy(name);
    for (;;) {
        uint8_t md5[EVP_MAX_MD_SIZE];
        if (!EVP_Digest(hashed, strlen(hashed), md5, NULL, EVP_md5(), NULL))
            mem_checked(NULL);
        uint32_t big_endian = __builtin_bswap32(get_le32(md5));
        int64_t number = FIRST_AUTOMATIC_NUMBER + big_endian % AUTOMATIC_NUMBER_COUNT;
        if (!tag_numbered(merged, number))
            return number;
        SCOPED_FREE char *taken = hashed;
        hashed = str_format("_%s", taken);
    }
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const struct log_tag *)a)->name, ((const struct log_tag *)b)->name);
}

static int compare_tag_numbers(const void *a, const void *b)
{
    return compare_numbers((uint64_t)((const struct log_tag *)a)->number,
                           (uint64_t)((const struct log_tag *)b)->number);
}

bool log_tags_format(struct log_tags *merged, struct buffer *text, struct err *err)
{
    if (merged->conflicts.count > 0) {
        SCOPED_FREE char *conflicts = strings_join(&merged->conflicts, "; ");
        return err_set(err, "event log tags conflict: %s", conflicts);
    }
    LIST_SORT(&merged->tags, compare_names);
    for (size_t i = 0; i < merged->tags.count; i++) {
        struct log_tag *tag = &merged->tags.items[i];
        if (tag->number == NO_NUMBER)
            tag->number = automatic_number(merged, tag->name);
    }
    LIST_SORT(&merged->tags, compare_tag_numbers);
    for (size_t i = 0; i < merged->tags.count; i++) {
        const struct log_tag *tag = &merged->tags.items[i];
        buffer_printf(text, "%" PRId64 " %s%s%s\n", tag->number, tag->name, *tag->fields ? " " : "",
                      tag->fields);
    }
    return true;
}
