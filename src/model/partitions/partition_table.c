#include "model/partitions/partition_table.h"

#include <ctype.h>

#include "base/str.h"
#include "base/text.h"
#include "image/boot/rockchip.h"

#define ENTRY_LIMIT 1024
#define SECTOR_SIZE 512
#define MTDPARTS "mtdparts="
/* Such a "start" in a scatter file counts erase blocks back from the end of the flash. */
#define FROM_THE_END_MARK 0xFFFF

static const struct {
    const char *vendor_name;
    const char *name;
} OTHER_NAMES[] = {
    {"bootimg", "boot"}, {"android", "system"}, {"usrdata", "userdata"},
    {"sec_ro", "secro"}, {"lk", "uboot"},
};

void partition_table_free(struct partition_table *table)
{
    for (size_t i = 0; i < table->count; i++)
        free(table->items[i].name);
    free(table->items);
    *table = (struct partition_table){0};
}

uint64_t partition_table_size_of(const struct partition_table *table, const char *name)
{
    for (size_t i = 0; i < table->count; i++) {
        if (str_equal(table->items[i].name, name))
            return table->items[i].size;
    }
    return 0;
}

static char *plain_name(const char *given)
{
    const char *not_downloaded = str_after(given, "__NODL_");
    SCOPED_FREE char *name = str_copy(not_downloaded ? not_downloaded : given);
    for (char *at = name; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    for (size_t i = 0; i < ARRAY_COUNT(OTHER_NAMES); i++) {
        if (str_equal(OTHER_NAMES[i].vendor_name, name))
            return str_copy(OTHER_NAMES[i].name);
    }
    return str_copy(name);
}

static bool add_entry(struct partition_table *table, const char *name, uint64_t start,
                      uint64_t size, struct err *err)
{
    if (table->count >= ENTRY_LIMIT)
        return err_set(err, "there are more than %d partitions", ENTRY_LIMIT);
    LIST_PUSH(table, (struct table_entry){plain_name(name), start, size});
    return true;
}

static bool parse_number(const char *text, uint64_t *number, struct err *err)
{
    return str_to_size(text, number) || err_set(err, "\"%s\" is not a number", text);
}

/* "partition_size: 0x600000", below that partition's name. */
static bool parse_flash_tool_line(struct partition_table *table, char *line, struct err *err)
{
    char *colon = strchr(line, ':');
    if (!colon)
        return true;
    *colon = '\0';
    const char *key = str_trim(line + strspn(line, "- "));
    const char *value = str_trim(colon + 1);
    if (str_equal(key, "partition_name"))
        return add_entry(table, value, 0, 0, err);
    bool is_size = str_equal(key, "partition_size");
    if (!is_size && !str_equal(key, "linear_start_addr"))
        return true;
    if (table->count == 0)
        return err_set(err, "%s comes before any partition_name", key);
    struct table_entry *entry = &table->items[table->count - 1];
    return parse_number(value, is_size ? &entry->size : &entry->start, err);
}

/* "BOOTIMG 0x1d80000". It also ends the partition before it, if that lies in the same region. */
static bool parse_offset_line(struct partition_table *table, char *line, struct err *err)
{
    SCOPED_STRINGS words = str_split(line, " \t{}");
    uint64_t start = 0;
    if (words.count == 0)
        return true;
    if (words.count != 2)
        return err_set(err, "expected a scatter file's \"NAME 0xOFFSET\", not \"%.40s\"", line);
    if (!parse_number(words.items[1], &start, err))
        return false;
    struct table_entry *previous = table->count > 0 ? &table->items[table->count - 1] : NULL;
    if (previous && start > previous->start && start >> 16 != FROM_THE_END_MARK)
        previous->size = start - previous->start;
    return add_entry(table, words.items[0], start, 0, err);
}

static bool parse_sectors(const char *text, uint64_t *bytes, struct err *err)
{
    uint64_t sectors = 0;
    if (!str_to_number(text, 0, &sectors) || __builtin_mul_overflow(sectors, SECTOR_SIZE, bytes))
        return err_set(err, "\"%s\" is not a number of sectors", text);
    return true;
}

/* "0x8000@0x4000(kernel)", or "-@0x5e8000(user:grow)" for all the rest. */
static bool parse_mtd_partition(struct partition_table *table, const char *text, struct err *err)
{
    SCOPED_STRINGS parts = str_split(text, "@():");
    if (parts.count < 3 || !strchr(text, '@') || !strchr(text, ')'))
        return err_set(err, "expected SIZE@START(NAME), not \"%.40s\"", text);
    uint64_t start = 0;
    uint64_t size = 0;
    return (str_equal(parts.items[0], "-") || parse_sectors(parts.items[0], &size, err)) &&
           parse_sectors(parts.items[1], &start, err) &&
           add_entry(table, parts.items[2], start, size, err);
}

/* "CMDLINE:... mtdparts=rk29xxnand:PARTITION,PARTITION,..." */
static bool parse_parameter_line(struct partition_table *table, char *line, struct err *err)
{
    char *device = strstr(line, MTDPARTS);
    if (!device)
        return true;
    device[strcspn(device, " \t")] = '\0';
    const char *colon = strchr(device, ':');
    if (!colon)
        return err_set(err, MTDPARTS " names no device");
    SCOPED_STRINGS partitions = str_split(colon + 1, ",");
    for (size_t i = 0; i < partitions.count; i++) {
        if (!parse_mtd_partition(table, partitions.items[i], err))
            return false;
    }
    return true;
}

typedef bool (*parse_line_fn)(struct partition_table *table, char *line, struct err *err);

/* Goes by the lines that are no comments. */
static parse_line_fn parser_for(struct span text)
{
    SCOPED_BUFFER copy = {0};
    buffer_add(&copy, text);
    struct lines lines = lines_of(&copy);
    for (char *line; (line = lines_next(&lines));) {
        line_cut_comment(line);
        if (strstr(line, "partition_name"))
            return parse_flash_tool_line;
        if (strstr(line, MTDPARTS) || strstr(line, "CMDLINE"))
            return parse_parameter_line;
    }
    return parse_offset_line;
}

bool partition_table_parse(struct partition_table *table, struct span raw, struct err *err)
{
    if (rockchip_has_tag(raw, ROCKCHIP_PARAMETER_TAG) &&
        !rockchip_unwrap(raw, ROCKCHIP_PARAMETER_TAG, &raw, err))
        return false;
    SCOPED_BUFFER text = {0};
    if (!text_decode(raw, &text, err))
        return false;
    parse_line_fn parse_line = parser_for(buffer_span(&text));
    struct lines lines = lines_of(&text);
    for (char *line = lines_next(&lines); line; line = lines_next(&lines)) {
        line_cut_comment(line);
        if (!parse_line(table, line, err))
            return err_wrap(err, "line %u", lines.number);
    }
    return table->count > 0 || err_set(err, "it lists no partitions");
}
