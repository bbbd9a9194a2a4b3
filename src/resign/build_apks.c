#include "resign/build_apks.h"

#include "base/files.h"
#include "image/boot/gzip.h"
#include "resign/apkcerts.h"

#define COMPRESSED_SUFFIX ".gz"

bool node_is_compressed_apk(const struct node *node)
{
    return node->kind == NODE_FILE && str_ends_with(node->path, ".apk" COMPRESSED_SUFFIX);
}

bool node_is_apk(const struct node *node)
{
    return node_is_compressed_apk(node) ||
           (node->kind == NODE_FILE && str_ends_with(node->path, ".apk"));
}

bool node_is_apex(const struct node *node)
{
    return node->kind == NODE_FILE &&
           (str_ends_with(node->path, ".apex") || str_ends_with(node->path, ".capex"));
}

bool node_is_presigned(const struct node *node, const struct props *keys)
{
    SCOPED_FREE char *name = listed_name_of(node);
    const char *key = props_get(keys, path_basename(node->path));
    return str_equal(key ? key : props_get(keys, name), KEY_PRESIGNED);
}

bool node_has_prefix(const struct node *node, const struct strings *prefixes)
{
    for (size_t i = 0; i < prefixes->count; i++) {
        if (str_starts_with(node->path, prefixes->items[i]))
            return true;
    }
    return false;
}

char *listed_name_of(const struct node *node)
{
    const char *name = path_basename(node->path);
    const char *extension = strrchr(name, '.');
    if (node_is_compressed_apk(node))
        return str_of_span(span_of(name, (size_t)(extension - name)));
    if (str_equal(extension, ".capex"))
        return str_format("%.*s.apex", (int)(extension - name), name);
    return str_copy(name);
}

bool open_apk_load(struct open_apk *apk, const struct build *build, const struct node *node,
                   struct err *err)
{
    SCOPED_FREE char *name = str_format("%s: %s", build->origin, node->path);
    if (!content_load(&node->content, &apk->bytes, err))
        return false;
    if (node_is_compressed_apk(node)) {
        SCOPED_BUFFER packed = buffer_take(&apk->bytes);
        if (!gzip_unpack(buffer_span(&packed), FILE_SIZE_LIMIT, &apk->bytes, err))
            return err_wrap(err, "%s", name);
    }
    return zipfile_open_span(&apk->zip, name, buffer_span(&apk->bytes), err);
}

void open_apk_close(struct open_apk *apk)
{
    zipfile_close(&apk->zip);
    buffer_free(&apk->bytes);
}
