#include "model/recovery_ramdisk.h"

/* Each release's recovery reads its orders from this file. */
#define COMMAND_FILE "/cache/recovery/command"
#define PROGRAM_SIZE_LIMIT (64 * MIB)

const struct node *recovery_ramdisk_find(const struct build *build, const char *path)
{
    SCOPED_FREE char *in_tree = str_format("RECOVERY/RAMDISK%s", path);
    return tree_find(&build->tree, in_tree);
}

static bool is_recovery_program(const struct node *node)
{
    SCOPED_BUFFER bytes = {0};
    struct err unreadable;
    return node && node->kind == NODE_FILE && node->content.size <= PROGRAM_SIZE_LIMIT &&
           content_load(&node->content, &bytes, &unreadable) &&
           span_contains(buffer_span(&bytes), span_of_text(COMMAND_FILE));
}

bool recovery_ramdisk_is_real(const struct build *build)
{
    return is_recovery_program(recovery_ramdisk_find(build, "/sbin/recovery")) ||
           is_recovery_program(recovery_ramdisk_find(build, "/system/bin/recovery"));
}
