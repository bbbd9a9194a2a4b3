#include "inspect/sheet.h"

#include <inttypes.h>

#include "base/text.h"

#define INDENT 2
#define VALUE_COLUMN 24

void sheet_begin(struct sheet *sheet)
{
    sheet->json.out = sheet->out;
    if (sheet->is_json)
        json_open_object(&sheet->json, NULL);
}

void sheet_end(struct sheet *sheet)
{
    if (sheet->is_json)
        json_close_object(&sheet->json);
}

static void start_line(struct sheet *sheet)
{
    buffer_printf(sheet->out, "%*s", (int)sheet->depth * INDENT, sheet->starts_item ? "- " : "");
    sheet->starts_item = false;
}

static void add_line(struct sheet *sheet, const char *key, const char *value)
{
    size_t start = sheet->out->size;
    start_line(sheet);
    buffer_add_printable(sheet->out, key);
    buffer_add_byte(sheet->out, ':');
    if (value) {
        size_t column = MIN(sheet->out->size - start, VALUE_COLUMN - 1);
        buffer_printf(sheet->out, "%*s", (int)(VALUE_COLUMN - column), "");
        buffer_add_printable(sheet->out, value);
    }
    buffer_add_byte(sheet->out, '\n');
}

void sheet_open_group(struct sheet *sheet, const char *key)
{
    if (sheet->is_json)
        json_open_object(&sheet->json, key);
    else if (key)
        add_line(sheet, key, NULL);
    sheet->starts_item = !key;
    sheet->depth++;
}

void sheet_close_group(struct sheet *sheet)
{
    if (sheet->is_json)
        json_close_object(&sheet->json);
    sheet->depth--;
}

void sheet_open_list(struct sheet *sheet, const char *key)
{
    if (sheet->is_json)
        json_open_array(&sheet->json, key);
    else
        add_line(sheet, key, NULL);
    sheet->depth++;
}

void sheet_close_list(struct sheet *sheet)
{
    if (sheet->is_json)
        json_close_array(&sheet->json);
    sheet->depth--;
}

void sheet_add_text(struct sheet *sheet, const char *key, const char *value)
{
    if (sheet->is_json)
        json_add_string(&sheet->json, key, value);
    else if (value && *value)
        add_line(sheet, key, value);
}

void sheet_add_texts(struct sheet *sheet, const char *key, const struct strings *values)
{
    SCOPED_FREE char *joined = strings_join(values, ", ");
    if (sheet->is_json)
        json_add_strings(&sheet->json, key, values);
    else
        sheet_add_text(sheet, key, joined);
}

void sheet_add_number(struct sheet *sheet, const char *key, uint64_t value)
{
    SCOPED_FREE char *text = str_format("%" PRIu64, value);
    if (sheet->is_json)
        json_add_number(&sheet->json, key, value);
    else
        add_line(sheet, key, text);
}

void sheet_add_address(struct sheet *sheet, const char *key, uint64_t value)
{
    SCOPED_FREE char *text = str_format("0x%08" PRIx64, value);
    if (sheet->is_json)
        json_add_number(&sheet->json, key, value);
    else
        add_line(sheet, key, text);
}

void sheet_add_flag(struct sheet *sheet, const char *key, bool value)
{
    if (sheet->is_json)
        json_add_bool(&sheet->json, key, value);
    else
        add_line(sheet, key, value ? "yes" : "no");
}

void sheet_add_props(struct sheet *sheet, const char *key, const struct props *props)
{
    if (props->count == 0 && !sheet->is_json)
        return;
    sheet_open_group(sheet, key);
    for (size_t i = 0; i < props->count; i++)
        sheet_add_text(sheet, props->items[i].key, props->items[i].value);
    sheet_close_group(sheet);
}

void shares_free(struct shares *shares)
{
    for (size_t i = 0; i < shares->rows.count; i++)
        free(shares->rows.items[i].name);
    free(shares->rows.items);
}

void shares_add(struct shares *shares, const char *name, const char *role, uint64_t bytes)
{
    LIST_PUSH(&shares->rows, (struct share){str_copy(name), role, bytes});
}

static int compare_largest_first(const void *a, const void *b)
{
    const struct share *first = a;
    const struct share *second = b;
    int order = compare_numbers(second->bytes, first->bytes);
    return order != 0 ? order : strcmp(first->name, second->name);
}

static void add_table(struct sheet *sheet, const struct shares *shares)
{
    size_t shown = MIN(shares->rows.count, sheet->row_limit);
    uint64_t total = 0;
    for (size_t i = 0; i < shares->rows.count; i++)
        total += shares->rows.items[i].bytes;
    uint64_t rest = total;
    for (size_t i = 0; i < shown; i++) {
        const struct share *row = &shares->rows.items[i];
        double percent = 100 * (double)row->bytes / (double)MAX(total, 1);
        start_line(sheet);
        buffer_printf(sheet->out, "%11" PRIu64 " %5.1f%%  ", row->bytes, percent);
        if (row->role)
            buffer_printf(sheet->out, "%-10s ", row->role);
        buffer_add_printable(sheet->out, row->name);
        buffer_add_byte(sheet->out, '\n');
        rest -= row->bytes;
    }
    if (shown == shares->rows.count)
        return;
    start_line(sheet);
    buffer_printf(sheet->out, "%11" PRIu64 " %5.1f%%  in %zu more; -v lists them\n", rest,
                  100 * (double)rest / (double)MAX(total, 1), shares->rows.count - shown);
}

static void add_json_rows(struct sheet *sheet, const struct shares *shares)
{
    for (size_t i = 0; i < shares->rows.count; i++) {
        const struct share *row = &shares->rows.items[i];
        sheet_open_group(sheet, NULL);
        sheet_add_text(sheet, "name", row->name);
        if (row->role)
            sheet_add_text(sheet, "role", row->role);
        sheet_add_number(sheet, "bytes", row->bytes);
        sheet_close_group(sheet);
    }
}

void sheet_add_shares(struct sheet *sheet, const char *key, struct shares *shares)
{
    if (shares->rows.count == 0 && !sheet->is_json)
        return;
    LIST_SORT(&shares->rows, compare_largest_first);
    sheet_open_list(sheet, key);
    if (sheet->is_json)
        add_json_rows(sheet, shares);
    else
        add_table(sheet, shares);
    sheet_close_list(sheet);
}
