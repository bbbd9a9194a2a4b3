#include "ota/block/pieces.h"

#include "ota/block/landmarks.h"

/* The updater holds a patch's source and target in memory. */
#define PIECE_SIZE_LIMIT (32 * MIB)
/* How many blocks on each side of an anchor go with it. */
#define ANCHOR_REACH 4

/* The source of one piece, as it is being chosen. */
struct window {
    const struct block_list *blocks; /* all that it may choose from */
    bool *is_chosen;                 /* by position in `blocks` */
    struct block_list positions;
    size_t limit;
};

/* A walk over the landmarks of a target, piece by piece. */
struct cursor {
    const struct landmark_list *list;
    size_t next;
};

size_t piece_block_limit(const struct block_rules *rules)
{
    uint64_t limit = PIECE_SIZE_LIMIT / IMAGE_BLOCK_SIZE;
    /* The updater stashes the source of a patch that overlaps it. Leave most room to the others. */
    if (rules_resume(rules))
        limit = MIN(limit, rules->stash_blocks / 4);
    return MAX(limit, 1);
}

/* A source may be larger than its target, because data shifts. */
static size_t source_limit(size_t target_blocks)
{
    return target_blocks + target_blocks / 2;
}

bool patch_request_fits(const struct patch_request *request)
{
    return request->target->count <= request->piece_blocks &&
           request->source->count <= source_limit(request->piece_blocks);
}

static void choose(struct window *window, size_t first, size_t last)
{
    for (size_t position = first; position <= last && position < window->blocks->count;
         position++) {
        if (window->positions.count >= window->limit)
            return;
        if (!window->is_chosen[position])
            block_list_add(&window->positions, (uint32_t)position);
        window->is_chosen[position] = true;
    }
}

/* Chooses the places of the source that have the landmarks of the piece that ends at `end`. */
static void choose_matches(struct window *window, const struct landmark_list *source,
                           struct cursor cursor, size_t end, size_t reach)
{
    for (size_t i = cursor.next; i < cursor.list->count && cursor.list->items[i].first < end; i++) {
        const struct landmark *match = landmark_find(source, cursor.list->items[i].key);
        if (match)
            choose(window, match->first - MIN(match->first, reach), match->last + reach);
    }
}

static void skip_landmarks(struct cursor *cursor, size_t end)
{
    while (cursor->next < cursor->list->count && cursor->list->items[cursor->next].first < end)
        cursor->next++;
}

/* Fills what room is left from the middle outwards, for changes that leave no landmark whole. */
static void choose_around(struct window *window, size_t middle, size_t count)
{
    for (size_t distance = 0; distance <= count / 2; distance++) {
        choose(window, middle + distance, middle + distance);
        if (distance <= middle)
            choose(window, middle - distance, middle - distance);
    }
}

static struct block_list take_chosen(struct window *window)
{
    block_list_sort(&window->positions);
    struct block_list chosen = block_list_take(&window->positions);
    for (size_t i = 0; i < chosen.count; i++) {
        window->is_chosen[chosen.items[i]] = false;
        chosen.items[i] = window->blocks->items[chosen.items[i]];
    }
    return chosen;
}

/* An entry that a cut runs through cannot be inflated, so cut through a small one. */
static size_t find_cut(const struct patch_request *request, struct cursor entries, size_t start)
{
    size_t latest = start + request->piece_blocks;
    if (latest >= request->target->count)
        return request->target->count;
    size_t earliest = start + request->piece_blocks / 4;
    size_t cut = latest;
    size_t smallest = SIZE_MAX;
    for (size_t i = entries.next; i < entries.list->count; i++) {
        const struct landmark *entry = &entries.list->items[i];
        if (entry->first >= latest)
            break;
        size_t size = entry->last - entry->first;
        if (size > 0 && entry->last > earliest && size <= smallest) {
            smallest = size;
            cut = MIN(entry->last, latest);
        }
    }
    return cut;
}

static void add_patch(struct block_plan *plan, const struct patch_request *request,
                      struct block_list source, const struct block_list *target)
{
    struct transfer transfer = {
        .kind = TRANSFER_BSDIFF,
        .name = request->name,
        .is_zip_piece = request->is_zip && !patch_request_fits(request),
        .source = source,
    };
    block_list_add_all(&transfer.target, target);
    LIST_PUSH(&plan->transfers, transfer);
}

static void add_pieces(struct block_plan *plan, const struct patch_request *request,
                       const struct landmarks *source, const struct landmarks *target)
{
    SCOPED_FREE bool *is_chosen = mem_alloc(request->source->count, sizeof *is_chosen);
    struct window window = {
        .blocks = request->source,
        .is_chosen = is_chosen,
        .limit = source_limit(request->piece_blocks),
    };
    struct cursor anchors = {.list = &target->anchors};
    struct cursor entries = {.list = &target->entries};
    for (size_t start = 0; start < request->target->count;) {
        size_t end = find_cut(request, entries, start);
        choose_matches(&window, &source->entries, entries, end, 0);
        choose_matches(&window, &source->anchors, anchors, end, 0);
        choose_matches(&window, &source->anchors, anchors, end, ANCHOR_REACH);
        uint64_t middle = (uint64_t)(start + end) / 2 * request->source->count;
        choose_around(&window, middle / request->target->count, source_limit(end - start));

        struct block_list piece = block_list_slice(request->target, start, end - start);
        add_patch(plan, request, take_chosen(&window), &piece);
        skip_landmarks(&anchors, end);
        skip_landmarks(&entries, end);
        start = end;
    }
}

bool block_plan_add_patches(struct block_plan *plan, const struct patch_request *request,
                            const struct runtime *runtime, struct err *err)
{
    if (patch_request_fits(request)) {
        struct block_list source = {0};
        block_list_add_all(&source, request->source);
        add_patch(plan, request, source, request->target);
        return true;
    }
    const struct image_pair *images = plan->images;
    SCOPED_LANDMARKS source = {0};
    SCOPED_LANDMARKS target = {0};
    if (!landmarks_scan(&source, request->source, images->source.image, request->is_zip, runtime,
                        err) ||
        !landmarks_scan(&target, request->target, images->target.image, request->is_zip, runtime,
                        err))
        return false;
    landmarks_sort_by_key(&source);
    add_pieces(plan, request, &source, &target);
    return true;
}
