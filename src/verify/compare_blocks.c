#include "verify/compare_blocks.h"

#include "device/provision.h"

#define BLOCKS_PER_TASK 256

struct difference {
    size_t count;
    size_t first;
};

struct block_comparison {
    const struct block_store *store;
    struct block_ids wanted;
    struct block_ids found;
    struct difference *by_task;
};

static bool compare_task(void *context, size_t index, struct err *err)
{
    struct block_comparison *job = context;
    size_t places[BLOCKS_PER_TASK];
    uint32_t wanted[BLOCKS_PER_TASK];
    uint32_t found[BLOCKS_PER_TASK];
    size_t count = 0;
    size_t end = MIN((index + 1) * BLOCKS_PER_TASK, job->wanted.count);
    for (size_t block = index * BLOCKS_PER_TASK; block < end; block++) {
        places[count] = block;
        wanted[count] = job->wanted.items[block];
        found[count] = block_id_at(job->found, block);
        count += wanted[count] != BLOCK_UNKNOWN && wanted[count] != found[count];
    }
    if (count == 0)
        return true;
    SCOPED_BUFFER bytes = {0};
    uint8_t *a = buffer_resize(&bytes, 2 * count * IMAGE_BLOCK_SIZE);
    uint8_t *b = a + count * IMAGE_BLOCK_SIZE;
    if (!block_store_read(job->store, (struct block_ids){wanted, count}, a, err) ||
        !block_store_read(job->store, (struct block_ids){found, count}, b, err))
        return false;
    /* Block 0 of a partition that the package leaves alone still shows the old mounts. */
    if (places[0] == 0 &&
        get_le16(a + EXT_MOUNT_COUNT_OFFSET) + 1 == get_le16(b + EXT_MOUNT_COUNT_OFFSET))
        memcpy(b + EXT_MOUNT_COUNT_OFFSET, a + EXT_MOUNT_COUNT_OFFSET, 2);
    struct difference *difference = &job->by_task[index];
    for (size_t i = 0; i < count; i++) {
        size_t offset = i * IMAGE_BLOCK_SIZE;
        if (memcmp(a + offset, b + offset, IMAGE_BLOCK_SIZE) != 0 && difference->count++ == 0)
            difference->first = places[i];
    }
    return true;
}

static const char *file_at(const struct block_map *map, size_t block)
{
    for (size_t i = 0; map && i < map->count; i++) {
        const struct block_runs *runs = &map->items[i].runs;
        for (size_t j = 0; j < runs->count; j++) {
            if (runs->items[j].first <= block && block < runs->items[j].end)
                return map->items[i].path;
        }
    }
    return NULL;
}

static char *describe_block(struct block_store *store, uint32_t id)
{
    if (id == BLOCK_UNKNOWN)
        return str_copy("a block that is erased or was never written");
    return str_format("SHA-1 %s", block_store_sha1(store, (struct block_ids){&id, 1}).text);
}

static void report(struct comparison *comparison, const struct device_partition *wanted,
                   const struct device_partition *found, struct difference all)
{
    struct block_store *store = &comparison->simulation->blocks;
    const char *file = file_at(wanted->map, all.first);
    SCOPED_FREE char *message =
        str_format("wrong content in %zu block%s, first in block %zu%s%s", all.count,
                   all.count == 1 ? "" : "s", all.first, file ? ", of " : "", file ? file : "");
    SCOPED_FREE char *expected = describe_block(store, wanted->blocks.items[all.first]);
    SCOPED_FREE char *held = describe_block(store, block_id_at(found->blocks, all.first));
    fault_list_add(comparison->faults,
                   fault_of(0, device_partition_name(wanted), message, expected, held));
}

void compare_blocks(struct comparison *comparison, const struct device_partition *wanted,
                    const struct device_partition *found)
{
    struct simulation *simulation = comparison->simulation;
    comparison->images++;
    if (span_equal(block_ids_span(wanted->blocks), block_ids_span(found->blocks)))
        return;
    size_t task_count = round_up(wanted->blocks.count, BLOCKS_PER_TASK) / BLOCKS_PER_TASK;
    SCOPED_FREE struct difference *by_task = mem_alloc(task_count, sizeof *by_task);
    struct block_comparison job = {&simulation->blocks, wanted->blocks, found->blocks, by_task};
    struct err err;
    if (!pool_for_each(simulation->runtime->pool, task_count, compare_task, &job, &err))
        blob_store_break(&simulation->store, &err);
    struct difference all = {0};
    for (size_t i = 0; i < task_count; i++) {
        if (all.count == 0)
            all.first = by_task[i].first;
        all.count += by_task[i].count;
    }
    if (all.count > 0)
        report(comparison, wanted, found, all);
}
