#include "diff/pairing.h"

#include <string.h>

#include "diff/likeness.h"

/* Below this a deflate chunk's own headers outweigh the stream. */
#define SMALLEST_PATCHED 160U
/* Below this a search by content is not worth its time. */
#define SMALLEST_SOUGHT 600U
/* From here bzip2 beats deflate by enough to send even a stream that resembles nothing. */
#define SMALLEST_REPACKED (32 * KIB)
/* Unchanged streams are searched too when those without a namesake reach this share of them. */
#define KEPT_SEARCH_RATIO 64U

struct pairing {
    const struct streams *old;
    const struct streams *new;
    const struct stream **partners;
    bool *is_kept;   /* for each old stream: the target has it unchanged */
    bool *is_sought; /* for each new stream: its partner is still open to a search by content */
};

typedef int (*stream_order)(const void *, const void *);

static int by_content(const void *a, const void *b)
{
    const struct stream *first = *(const struct stream *const *)a;
    const struct stream *second = *(const struct stream *const *)b;
    int order = compare_numbers(first->crc, second->crc);
    return order != 0 ? order : compare_numbers(first->plain_size, second->plain_size);
}

static int by_packed_bytes(const void *a, const void *b)
{
    struct span first = (*(const struct stream *const *)a)->packed;
    struct span second = (*(const struct stream *const *)b)->packed;
    int order = by_content(a, b);
    if (order == 0)
        order = compare_numbers(first.size, second.size);
    return order != 0 ? order : memcmp(first.data, second.data, first.size);
}

static int by_name(const void *a, const void *b)
{
    return strcmp((*(const struct stream *const *)a)->name,
                  (*(const struct stream *const *)b)->name);
}

/* Sorted by `order`, with one of each set of streams that it finds equal. */
struct stream_index {
    const struct stream **items;
    size_t count;
    stream_order order;
};

static void stream_index_free(struct stream_index *index)
{
    free(index->items);
}

#define SCOPED_STREAM_INDEX SCOPED(stream_index_free) struct stream_index

/* Of equal streams it keeps the first in the file, so that libc's way of sorting does not show. */
static struct stream_index index_by(const struct streams *streams, stream_order order)
{
    const struct stream **sorted = mem_alloc(streams->list.count, sizeof *sorted);
    for (size_t i = 0; i < streams->list.count; i++)
        sorted[i] = &streams->list.items[i];
    mem_sort(sorted, streams->list.count, sizeof *sorted, order);
    size_t kept = 0;
    for (size_t i = 0; i < streams->list.count; i++) {
        if (kept > 0 && order(&sorted[kept - 1], &sorted[i]) == 0)
            sorted[kept - 1] = MIN(sorted[kept - 1], sorted[i]);
        else
            sorted[kept++] = sorted[i];
    }
    return (struct stream_index){sorted, kept, order};
}

static const struct stream *find_in(const struct stream_index *index, const struct stream *wanted)
{
    const struct stream **found =
        bsearch(&wanted, index->items, index->count, sizeof wanted, index->order);
    return found ? *found : NULL;
}

static void pair_by_checksum_or_name(struct pairing *pairing)
{
    SCOPED_STREAM_INDEX packed = index_by(pairing->old, by_packed_bytes);
    SCOPED_STREAM_INDEX contents = index_by(pairing->old, by_content);
    SCOPED_STREAM_INDEX names = index_by(pairing->old, by_name);
    for (size_t i = 0; i < pairing->new->list.count; i++) {
        const struct stream *stream = &pairing->new->list.items[i];
        if (stream->packed.size < SMALLEST_PATCHED)
            continue;
        const struct stream *twin = find_in(&packed, stream);
        if (twin) {
            pairing->is_kept[twin - pairing->old->list.items] = true;
            continue;
        }
        pairing->partners[i] = find_in(&contents, stream);
        if (pairing->partners[i])
            continue;
        pairing->partners[i] = find_in(&names, stream);
        pairing->is_sought[i] = stream->packed.size >= SMALLEST_SOUGHT;
    }
}

static bool kept_streams_are_worth_searching(const struct pairing *pairing)
{
    uint64_t kept = 0;
    uint64_t nameless = 0;
    for (size_t i = 0; i < pairing->old->list.count; i++)
        kept += pairing->is_kept[i] ? pairing->old->list.items[i].packed.size : 0;
    for (size_t i = 0; i < pairing->new->list.count; i++) {
        if (pairing->is_sought[i] && !pairing->partners[i])
            nameless += pairing->new->list.items[i].packed.size;
    }
    return nameless * KEPT_SEARCH_RATIO > kept;
}

/* No search can better a namesake that is larger than all its rivals together, by far. */
static void drop_needless_searches(struct pairing *pairing, bool search_kept)
{
    uint64_t total = 0;
    for (size_t i = 0; i < pairing->old->list.count; i++) {
        if (search_kept || !pairing->is_kept[i])
            total += pairing->old->list.items[i].plain_size;
    }
    for (size_t i = 0; i < pairing->new->list.count; i++) {
        const struct stream *partner = pairing->partners[i];
        if (partner && total - MIN(total, partner->plain_size) <
                           MIN(partner->plain_size, pairing->new->list.items[i].plain_size) / 8)
            pairing->is_sought[i] = false;
    }
}

static void pair_by_likeness(struct pairing *pairing)
{
    bool search_kept = kept_streams_are_worth_searching(pairing);
    drop_needless_searches(pairing, search_kept);
    if (!memchr(pairing->is_sought, true, pairing->new->list.count))
        return;

    const struct stream *old = pairing->old->list.items;
    SCOPED_LIKENESS likeness = {0};
    SCOPED_BUFFER plain = {0};
    for (size_t i = 0; i < pairing->old->list.count; i++) {
        if ((search_kept || !pairing->is_kept[i]) && stream_inflate(&old[i], &plain))
            likeness_add(&likeness, i, buffer_span(&plain));
    }
    for (size_t i = 0; i < pairing->new->list.count; i++) {
        if (!pairing->is_sought[i] || !stream_inflate(&pairing->new->list.items[i], &plain))
            continue;
        const struct stream *namesake = pairing->partners[i];
        size_t favourite = namesake ? (size_t)(namesake - old) : LIKENESS_NONE;
        size_t best = likeness_best(&likeness, buffer_span(&plain), favourite);
        if (best != LIKENESS_NONE)
            pairing->partners[i] = &old[best];
    }
}

/* A deflate chunk must have some source, and the smallest costs a device least. */
static void pair_for_repacking(struct pairing *pairing)
{
    const struct stream *smallest = &pairing->old->list.items[0];
    for (size_t i = 1; i < pairing->old->list.count; i++) {
        if (pairing->old->list.items[i].plain_size < smallest->plain_size)
            smallest = &pairing->old->list.items[i];
    }
    for (size_t i = 0; i < pairing->new->list.count; i++) {
        const struct stream *stream = &pairing->new->list.items[i];
        bool shrinks = stream->packed.size < stream->plain_size / 2;
        if (pairing->is_sought[i] && !pairing->partners[i] && shrinks &&
            stream->packed.size >= SMALLEST_REPACKED)
            pairing->partners[i] = smallest;
    }
}

const struct stream **pair_streams(const struct streams *old, const struct streams *new)
{
    const struct stream **partners = mem_alloc(new->list.count, sizeof *partners);
    if (old->list.count == 0)
        return partners;
    SCOPED_FREE bool *is_kept = mem_alloc(old->list.count, sizeof *is_kept);
    SCOPED_FREE bool *is_sought = mem_alloc(new->list.count, sizeof *is_sought);
    struct pairing pairing = {old, new, partners, is_kept, is_sought};
    pair_by_checksum_or_name(&pairing);
    pair_by_likeness(&pairing);
    pair_for_repacking(&pairing);
    return partners;
}
