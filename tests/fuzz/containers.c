/* Each reader of a vendor's container gets the same bytes. */
#include <string.h>

#include "image/container/formats.h"
#include "image/container/lz4_frame.h"
#include "image/container/mtk_signed.h"
#include "image/container/super.h"
#include "image/container/tar.h"
#include "tests/fuzz/fuzz.h"

/* What a reader hands out must lie inside the file. */
static void read_last_byte(const struct content *content)
{
    uint8_t byte;
    struct err err;
    if (content->size > 0 && !content_read(content, content->size - 1, &byte, 1, &err))
        abort();
}

static void read_tar(const struct content *file)
{
    SCOPED_TREE tree = {0};
    struct err err;
    tar_read_tree(&tree, file, &err);
    for (size_t i = 0; i < tree.nodes.count; i++)
        read_last_byte(&tree.nodes.items[i]->content);
}

static void read_super(const struct content *file)
{
    SCOPED_SUPER_TABLE table = {0};
    SCOPED_VIRTUAL_FILE super = {0};
    struct err err;
    if (!super_read_table(&table, file, &err) || !virtual_file_of_content(&super, file, &err))
        return;
    for (size_t i = 0; i < table.partitions.count; i++) {
        SCOPED_VIRTUAL_FILE image = {0};
        if (!super_open_partition(&table, &table.partitions.items[i], &super, &image, &err))
            continue;
        struct content content = virtual_file_content(&image);
        if (content.size != table.partitions.items[i].size)
            abort();
        read_last_byte(&content);
    }
}

static void put_checksum(uint8_t *field, struct span covered)
{
    memset(field, 0, 32);
    memcpy(field, hash_of(HASH_SHA256, covered).bytes, 32);
}

/* Without this, no change to a super_empty.img would get past its checksums. */
static void read_super_with_mended_checksums(struct span bytes)
{
    SCOPED_BUFFER copy = {0};
    if (bytes.size < 4096 + 128)
        return;
    buffer_add(&copy, bytes);
    uint8_t *header = copy.data + 4096;
    put_checksum(copy.data + 8, span_of(copy.data, 52));
    put_checksum(header + 48, span_slice(buffer_span(&copy), 4096 + 128, get_le32(header + 44)));
    put_checksum(header + 12, span_of(header, 128));
    struct content file = content_of_span(buffer_span(&copy));
    read_super(&file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    struct span bytes = span_of(data, size);
    struct content file = content_of_span(bytes);
    struct content image = {0};
    SCOPED_VIRTUAL_FILE plain = {0};
    container_format_of("file", bytes);
    read_tar(&file);
    read_super(&file);
    read_super_with_mended_checksums(bytes);
    if (mtk_signed_unwrap(&file, &image, &err))
        read_last_byte(&image);
    if (lz4_frame_has_magic(bytes))
        lz4_frame_unpack(&plain, &file, 16 * MIB, &err);
    return 0;
}
