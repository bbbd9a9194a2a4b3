#include "image/fs/fs_magic.h"

#include "image/fs/ext_read.h"

#define START_SIZE (4 * KIB)

static const struct {
    const char *type;
    size_t offset;
    uint32_t magic;
} MAGICS[] = {
    {"erofs", 1024, 0xE0F5E1E2},
    {"f2fs", 1024, 0xF2F52010},
    {"squashfs", 0, 0x73717368},
};

static const char *type_by_magic(struct span bytes)
{
    for (size_t i = 0; i < ARRAY_COUNT(MAGICS); i++) {
        if (bytes.size >= MAGICS[i].offset + sizeof(uint32_t) &&
            get_le32(bytes.data + MAGICS[i].offset) == MAGICS[i].magic)
            return MAGICS[i].type;
    }
    struct content start = content_of_span(bytes);
    return ext_has_magic(&start) ? ext_type_name(&start) : NULL;
}

bool fs_read_type(const struct content *image, const char **type, struct err *err)
{
    SCOPED_BUFFER start = {0};
    if (!content_load_start(image, START_SIZE, &start, err))
        return false;
    *type = type_by_magic(buffer_span(&start));
    return true;
}
