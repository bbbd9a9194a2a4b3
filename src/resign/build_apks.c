#include "resign/build_apks.h"

#include "base/files.h"
#include "image/gzip.h"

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

char *apk_name_of(const struct node *node)
{
    char *name = str_copy(path_basename(node->path));
    if (node_is_compressed_apk(node))
        name[strlen(name) - strlen(COMPRESSED_SUFFIX)] = '\0';
    return name;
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
