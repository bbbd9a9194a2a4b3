/*
 * A transfer should run after all others that read what it overwrites. A depth-first walk over
 * those readers gives such an order. Where it meets a cycle, it gives up the cheapest demand.
 */
#include "ota/block/plan.h"

/* "This reader should run before me." */
struct demand {
    uint32_t reader;
    uint32_t blocks; /* what giving it up costs; at 0 it is given up */
};

struct vertex {
    LIST(struct demand) demands;
    size_t next; /* the demands before this one are met or given up */
    enum {
        WAITING,
        ON_PATH,
        PLACED
    } state;
    size_t depth; /* on the path */
};

struct walk {
    struct vertex *vertices; /* by transfer */
    LIST(uint32_t) path;     /* each waits for the next */
    LIST(uint32_t) starts;   /* the last is taken first */
    LIST(uint32_t) order;
};

static void add_demand(struct vertex *writer, uint32_t reader)
{
    size_t count = writer->demands.count;
    if (count > 0 && writer->demands.items[count - 1].reader == reader)
        writer->demands.items[count - 1].blocks++;
    else
        LIST_PUSH(&writer->demands, (struct demand){reader, 1});
}

static void find_demands(const struct block_plan *plan, struct vertex *vertices)
{
    SCOPED_FREE uint32_t *writers = block_plan_writers(plan);
    for (uint32_t reader = 0; reader < plan->transfers.count; reader++) {
        const struct block_list *source = &plan->transfers.items[reader].source;
        for (size_t i = 0; i < source->count; i++) {
            uint32_t writer = writers[source->items[i]];
            if (writer != NO_STEP && writer != reader)
                add_demand(&vertices[writer], reader);
        }
    }
}

static void enter(struct walk *walk, uint32_t transfer)
{
    walk->vertices[transfer].state = ON_PATH;
    walk->vertices[transfer].depth = walk->path.count;
    LIST_PUSH(&walk->path, transfer);
}

static struct demand *demand_at(const struct walk *walk, size_t depth)
{
    const struct vertex *vertex = &walk->vertices[walk->path.items[depth]];
    return &vertex->demands.items[vertex->next];
}

/*
 * The path from `first_depth` on is a cycle. Its cheapest demand is charged to all the others, so
 * that one demand which lies on many cycles gives way in the end, and not a small one of each.
 */
static void break_cycle(struct walk *walk, size_t first_depth)
{
    size_t cheapest = first_depth;
    for (size_t depth = first_depth; depth < walk->path.count; depth++) {
        if (demand_at(walk, depth)->blocks < demand_at(walk, cheapest)->blocks)
            cheapest = depth;
    }
    uint32_t cost = demand_at(walk, cheapest)->blocks;
    for (size_t depth = first_depth; depth < walk->path.count; depth++)
        demand_at(walk, depth)->blocks -= cost;

    /* That reader will need a stash, which it should not hold for long. */
    LIST_PUSH(&walk->starts, demand_at(walk, cheapest)->reader);
    while (walk->path.count > cheapest + 1)
        walk->vertices[walk->path.items[--walk->path.count]].state = WAITING;
}

static void take_step(struct walk *walk)
{
    uint32_t transfer = walk->path.items[walk->path.count - 1];
    struct vertex *vertex = &walk->vertices[transfer];
    if (vertex->next == vertex->demands.count) {
        vertex->state = PLACED;
        LIST_PUSH(&walk->order, transfer);
        walk->path.count--;
        return;
    }
    const struct demand *demand = &vertex->demands.items[vertex->next];
    const struct vertex *reader = &walk->vertices[demand->reader];
    if (demand->blocks == 0 || reader->state == PLACED)
        vertex->next++;
    else if (reader->state == ON_PATH)
        break_cycle(walk, reader->depth);
    else
        enter(walk, demand->reader);
}

void block_plan_order(struct block_plan *plan)
{
    size_t count = plan->transfers.count;
    SCOPED_FREE struct vertex *vertices = mem_alloc(count, sizeof *vertices);
    find_demands(plan, vertices);

    struct walk walk = {.vertices = vertices};
    for (size_t i = count; i > 0; i--)
        LIST_PUSH(&walk.starts, (uint32_t)(i - 1));
    while (walk.starts.count > 0) {
        uint32_t start = walk.starts.items[--walk.starts.count];
        if (vertices[start].state == WAITING)
            enter(&walk, start);
        while (walk.path.count > 0)
            take_step(&walk);
    }

    SCOPED_FREE struct transfer *unsorted = plan->transfers.items;
    plan->transfers.items = mem_alloc(count, sizeof *unsorted);
    plan->transfers.capacity = count;
    for (size_t i = 0; i < walk.order.count; i++) {
        plan->transfers.items[i] = unsorted[walk.order.items[i]];
        free(vertices[i].demands.items);
    }
    free(walk.path.items);
    free(walk.starts.items);
    free(walk.order.items);
}
