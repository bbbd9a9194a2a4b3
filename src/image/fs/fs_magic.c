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

const char *fs_type_by_magic(const struct content *image)
{
    SCOPED_BUFFER bytes = {0};
    struct err found_when_read;
    if (!content_load_start(image, START_SIZE, &bytes, &found_when_read))
        return NULL;
    for (size_t i = 0; i < ARRAY_COUNT(MAGICS); i++) {
        if (bytes.size >= MAGICS[i].offset + sizeof(uint32_t) &&
            get_le32(bytes.data + MAGICS[i].offset) == MAGICS[i].magic)
            return MAGICS[i].type;
    }
    struct content start = content_of_span(buffer_span(&bytes));
    return ext_has_magic(&start) ? ext_type_name(&start) : NULL;
}
