#include "stage/notices.h"

#include "base/files.h"
#include "base/text.h"
#include "image/boot/gzip.h"
#include "tree/tree_host.h"

/* Android's build leaves the notice for /system/bin/sh here, as system/bin/sh.txt. */
#define COLLECTED_FOLDER "obj/NOTICE_FILES/src"
#define COLLECTED_SUFFIX ".txt"
#define SMALLEST_GZIP_LEVEL 9

/* One text, and the files that it is the notice for. */
struct notice {
    struct buffer text;
    struct strings files;
};

struct notices {
    struct notice *items;
    size_t count;
    size_t capacity;
};

static void notices_free(struct notices *notices)
{
    for (size_t i = 0; i < notices->count; i++) {
        buffer_free(&notices->items[i].text);
        strings_free(&notices->items[i].files);
    }
    free(notices->items);
}

static bool add_notice(struct notices *notices, const char *source, const char *installed,
                       struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!text_read_file(source, &text, err))
        return false;
    size_t i = 0;
    while (i < notices->count &&
           !span_equal(buffer_span(&notices->items[i].text), buffer_span(&text)))
        i++;
    if (i == notices->count)
        LIST_PUSH(notices, (struct notice){.text = buffer_take(&text)});
    SCOPED_FREE char *file = str_format("/%s", installed);
    if (!strings_contain(&notices->items[i].files, file))
        strings_add(&notices->items[i].files, file);
    return true;
}

static bool add_listed(struct staging *staging, struct notices *notices, struct err *err)
{
    SCOPED_STRINGS pairs = variable_words(&staging->variables, "PRODUCT_NOTICE_FILES");
    for (size_t i = 0; i < pairs.count; i++) {
        const char *source = NULL;
        SCOPED_FREE char *installed = NULL;
        if (!staging_split_pair(pairs.items[i], &source, &installed, err) ||
            !add_notice(notices, staging_input(staging, source), installed, err))
            return err_wrap(err, "PRODUCT_NOTICE_FILES");
    }
    return true;
}

static bool add_collected(const struct staging *staging, struct notices *notices, struct err *err)
{
    SCOPED_FREE char *folder = path_join(staging->directory, COLLECTED_FOLDER);
    SCOPED_TREE tree = {0};
    if (directory_exists(folder) && !tree_add_host_directory(&tree, "", folder, err))
        return false;
    for (size_t i = 0; i < tree.nodes.count; i++) {
        const struct node *node = tree.nodes.items[i];
        if (node->kind == NODE_DIRECTORY || !str_ends_with(node->path, COLLECTED_SUFFIX))
            continue;
        SCOPED_FREE char *source = path_join(folder, node->path);
        SCOPED_FREE char *installed =
            str_of_span(span_of(node->path, strlen(node->path) - strlen(COLLECTED_SUFFIX)));
        if (!add_notice(notices, source, installed, err))
            return false;
    }
    return true;
}

static void format_plain(const struct notices *notices, struct buffer *out)
{
    buffer_add_text(out, "Notices for the files in this product's images\n");
    for (size_t i = 0; i < notices->count; i++) {
        SCOPED_FREE char *files = strings_join(&notices->items[i].files, "\n");
        buffer_printf(out,
                      "============================================================\n"
                      "Notices for file(s):\n%s\n"
                      "------------------------------------------------------------\n%s\n",
                      files, buffer_text(&notices->items[i].text));
    }
}

static void add_escaped(struct buffer *html, const char *text)
{
    static const char *const ENTITIES[UINT8_MAX + 1] = {
        ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;", ['\''] = "&#39;",
    };
    bool is_latin1 = !text_is_utf8(text);
    for (const uint8_t *at = (const uint8_t *)text; *at; at++) {
        if (ENTITIES[*at])
            buffer_add_text(html, ENTITIES[*at]);
        else if (is_latin1 && *at >= 0x80)
            buffer_printf(html, "&#%u;", *at);
        else
            buffer_add_byte(html, *at);
    }
}

static void format_html(const struct notices *notices, struct buffer *html)
{
    buffer_add_text(html, "<!DOCTYPE html>\n<html><head><meta charset=\"utf-8\">\n"
                          "<title>Notices</title>\n"
                          "<style>pre { white-space: pre-wrap; background: #eee }</style>\n"
                          "</head><body>\n<ul>\n");
    for (size_t i = 0; i < notices->count; i++) {
        const struct strings *files = &notices->items[i].files;
        for (size_t j = 0; j < files->count; j++) {
            buffer_printf(html, "<li><a href=\"#id%zu\">", i);
            add_escaped(html, files->items[j]);
            buffer_add_text(html, "</a></li>\n");
        }
    }
    buffer_add_text(html, "</ul>\n");
    for (size_t i = 0; i < notices->count; i++) {
        SCOPED_FREE char *files = strings_join(&notices->items[i].files, ", ");
        buffer_printf(html, "<h4 id=\"id%zu\">Notices for ", i);
        add_escaped(html, files);
        buffer_add_text(html, "</h4>\n<pre>\n");
        add_escaped(html, buffer_text(&notices->items[i].text));
        buffer_add_text(html, "</pre>\n");
    }
    buffer_add_text(html, "</body></html>\n");
}

bool stage_notices(struct staging *staging, struct err *err)
{
    SCOPED(notices_free) struct notices notices = {0};
    if (!add_listed(staging, &notices, err) || !add_collected(staging, &notices, err))
        return false;
    if (notices.count == 0)
        return true;
    for (size_t i = 0; i < notices.count; i++)
        strings_sort(&notices.items[i].files);

    SCOPED_BUFFER plain = {0};
    SCOPED_BUFFER html = {0};
    SCOPED_BUFFER packed = {0};
    format_plain(&notices, &plain);
    format_html(&notices, &html);
    gzip_pack(buffer_span(&html), SMALLEST_GZIP_LEVEL, &packed);
    return staging_add(staging, "NOTICE.txt", &plain, err) &&
           staging_add(staging, "system/etc/NOTICE.html.gz", &packed, err);
}
