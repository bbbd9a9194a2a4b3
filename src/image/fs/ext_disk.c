#include "image/fs/ext_disk.h"

#include "base/str.h"

static uint64_t size_of(io_channel channel, int count)
{
    /* A negative count is one of bytes. */
    return count < 0 ? (uint64_t)(-(int64_t)count) : (uint64_t)count * channel->block_size;
}

/* The index that a block has in `written`, or would get. */
static size_t position_of(const struct ext_disk *disk, uint64_t number)
{
    size_t low = 0;
    size_t high = disk->written.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (disk->written.items[middle].number < number)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint8_t *find_block(const struct ext_disk *disk, uint64_t number)
{
    size_t index = position_of(disk, number);
    bool found = index < disk->written.count && disk->written.items[index].number == number;
    return found ? disk->written.items[index].bytes : NULL;
}

static uint8_t *find_or_add_block(struct ext_disk *disk, uint64_t number)
{
    uint8_t *bytes = find_block(disk, number);
    if (bytes)
        return bytes;
    struct ext_block block = {number, mem_alloc(1, disk->block_size)};
    size_t index = position_of(disk, number);
    size_t following = disk->written.count - index;
    LIST_PUSH(&disk->written, block);
    memmove(disk->written.items + index + 1, disk->written.items + index, following * sizeof block);
    disk->written.items[index] = block;
    return block.bytes;
}

static errcode_t read_image(struct ext_disk *disk, uint64_t offset, void *out, uint64_t size)
{
    if (size > disk->read_budget) {
        err_write(&disk->read_error, "the file system is damaged: its metadata never ends");
        return EXT2_ET_SHORT_READ;
    }
    disk->read_budget -= size;
    if (offset > disk->image->size || size > disk->image->size - offset) {
        err_write(&disk->read_error, "the file system refers to blocks past the image's end");
        return EXT2_ET_SHORT_READ;
    }
    return content_read(disk->image, offset, out, size, &disk->read_error) ? 0 : EXT2_ET_SHORT_READ;
}

static errcode_t read_blocks(io_channel channel, unsigned long long block, int count, void *out)
{
    struct ext_disk *disk = channel->private_data;
    uint64_t offset = block * channel->block_size;
    uint64_t size = size_of(channel, count);
    if (disk->image)
        return read_image(disk, offset, out, size);
    for (uint64_t done = 0; done < size;) {
        uint64_t skip = (offset + done) % disk->block_size;
        uint64_t part = MIN(disk->block_size - skip, size - done);
        const uint8_t *bytes = find_block(disk, (offset + done) / disk->block_size);
        if (bytes)
            memcpy((uint8_t *)out + done, bytes + skip, part);
        else
            memset((uint8_t *)out + done, 0, part);
        done += part;
    }
    return 0;
}

static errcode_t write_blocks(io_channel channel, unsigned long long block, int count,
                              const void *data)
{
    struct ext_disk *disk = channel->private_data;
    if (disk->image)
        return EXT2_ET_RO_FILSYS;
    uint64_t offset = block * channel->block_size;
    uint64_t size = size_of(channel, count);
    for (uint64_t done = 0; done < size;) {
        uint64_t skip = (offset + done) % disk->block_size;
        uint64_t part = MIN(disk->block_size - skip, size - done);
        uint8_t *bytes = find_or_add_block(disk, (offset + done) / disk->block_size);
        memcpy(bytes + skip, (const uint8_t *)data + done, part);
        done += part;
    }
    return 0;
}

/* Without this, libext2fs zeroes blocks through a buffer that all threads share. */
static errcode_t zero_blocks(io_channel channel, unsigned long long block, unsigned long long count)
{
    struct ext_disk *disk = channel->private_data;
    if (disk->image)
        return EXT2_ET_RO_FILSYS;
    for (uint64_t i = 0; i < count; i++)
        memset(find_or_add_block(disk, block + i), 0, disk->block_size);
    return 0;
}

static errcode_t read_blocks_32(io_channel channel, unsigned long block, int count, void *out)
{
    return read_blocks(channel, block, count, out);
}

static errcode_t write_blocks_32(io_channel channel, unsigned long block, int count,
                                 const void *data)
{
    return write_blocks(channel, block, count, data);
}

static errcode_t set_block_size(io_channel channel, int size)
{
    channel->block_size = size;
    return 0;
}

static errcode_t flush_channel(io_channel channel)
{
    (void)channel;
    return 0;
}

static errcode_t close_channel(io_channel channel)
{
    if (--channel->refcount == 0)
        free(channel);
    return 0;
}

static errcode_t open_channel(const char *name, int flags, io_channel *opened);

static const struct struct_io_manager MANAGER = {
    .magic = EXT2_ET_MAGIC_IO_MANAGER,
    .name = "otaforge",
    .open = open_channel,
    .close = close_channel,
    .set_blksize = set_block_size,
    .read_blk = read_blocks_32,
    .write_blk = write_blocks_32,
    .flush = flush_channel,
    .read_blk64 = read_blocks,
    .write_blk64 = write_blocks,
    .zeroout = zero_blocks,
};

/* A manager is told nothing but the device's name, so the name spells the disk's address. */
static char *device_name_of(struct ext_disk *disk)
{
    return str_format("%p", (void *)disk);
}

static errcode_t open_channel(const char *name, int flags, io_channel *opened)
{
    (void)flags;
    void *disk = NULL;
    if (sscanf(name, "%p", &disk) != 1)
        return EXT2_ET_BAD_DEVICE_NAME;
    *opened = mem_alloc(1, sizeof **opened);
    **opened = (struct struct_io_channel){.magic = EXT2_ET_MAGIC_IO_CHANNEL,
                                          .manager = (io_manager)&MANAGER,
                                          .block_size = 1024,
                                          .refcount = 1,
                                          .private_data = disk};
    return 0;
}

errcode_t ext_disk_open(struct ext_disk *disk)
{
    SCOPED_FREE char *name = device_name_of(disk);
    return ext2fs_open2(name, NULL, EXT2_FLAG_64BITS, 0, 0, (io_manager)&MANAGER, &disk->fs);
}

errcode_t ext_disk_format(struct ext_disk *disk, struct ext2_super_block *parameters)
{
    SCOPED_FREE char *name = device_name_of(disk);
    return ext2fs_initialize(name, EXT2_FLAG_64BITS, parameters, (io_manager)&MANAGER, &disk->fs);
}

void ext_disk_close(struct ext_disk *disk)
{
    if (disk->fs)
        ext2fs_free(disk->fs);
    for (size_t i = 0; i < disk->written.count; i++)
        free(disk->written.items[i].bytes);
    free(disk->written.items);
    *disk = (struct ext_disk){0};
}

void ext_disk_move_blocks(struct ext_disk *disk, struct virtual_file *file)
{
    for (size_t i = 0; i < disk->written.count; i++) {
        struct ext_block block = disk->written.items[i];
        struct buffer bytes = {block.bytes, disk->block_size, disk->block_size};
        virtual_file_add_buffer(file, block.number * disk->block_size, &bytes);
    }
    disk->written.count = 0;
}

bool ext_disk_check(const struct ext_disk *disk, errcode_t code, struct err *err)
{
    if (code == 0)
        return true;
    if (disk->read_error.text[0])
        return err_set(err, "%s", disk->read_error.text);
    errcode_t index = code - et_ext2_error_table.base;
    if (index >= 0 && index < et_ext2_error_table.n_msgs)
        return err_set(err, "%s", et_ext2_error_table.msgs[index]);
    return err_set(err, "%s", strerror((int)code));
}
