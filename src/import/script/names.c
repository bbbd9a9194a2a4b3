/* Which partition it is that a script writes. A device such as mmcblk0p9 does not say. */
#include <ctype.h>

#include "base/files.h"
#include "import/script/claims.h"
#include "model/partitions/standard_partitions.h"

/* Leaves room for a number that tells two of one name apart. */
#define NAME_LIMIT (PARTITION_NAME_LIMIT - 6)

static const struct {
    const char *alias;
    const char *name;
} ALIASES[] = {{"bootimg", "boot"}, {"data", "userdata"}, {"system_root", "system"}};

/* The last part of a path up to its first dot, as a partition's name. NULL if nothing is left. */
static char *name_in(const char *path)
{
    const char *file = path ? path_basename(path) : "";
    char *name = str_of_span(span_of(file, MIN(strcspn(file, "."), NAME_LIMIT)));
    for (char *at = name; *at; at++)
        *at = isalnum((unsigned char)*at) || *at == '-' ? (char)tolower((unsigned char)*at) : '_';
    for (size_t i = 0; i < ARRAY_COUNT(ALIASES); i++) {
        if (str_equal(name, ALIASES[i].alias)) {
            free(name);
            return str_copy(ALIASES[i].name);
        }
    }
    if (*name)
        return name;
    free(name);
    return NULL;
}

/* The entry that its image came from. */
static const char *entry_of(const struct account *account, const struct claim *claim)
{
    const struct expr *call = claim_image_call(account, claim);
    if (claim->flashed->is_block_image && call)
        return call_literal(call, 2);
    return claim->flashed->image_entry;
}

/* By what says it beyond doubt: the fstab, the device's own name, or where it is mounted. */
static char *evident_name(const struct flashed_partition *flashed, const struct fstab *fstab)
{
    if (flashed->is_dynamic && is_partition_name(flashed->device))
        return str_copy(flashed->device);
    char *name = name_in(flashed->device);
    if (is_standard_partition(name))
        return name;
    free(name);
    for (size_t i = 0; i < fstab->count; i++) {
        if (str_equal(fstab->items[i].device, flashed->device))
            return name_in(volume_partition_name(&fstab->items[i]));
    }
    return name_in(flashed->mount_point);
}

/* Several claims may have one name, as when a script mounts by one path and writes by another. */
static bool is_taken(const struct account *account, const char *name)
{
    for (size_t i = 0; i < account->claims.count; i++) {
        const struct claim *other = &account->claims.items[i];
        if (str_equal(other->name, name) &&
            (other->flashed->has_image || other->flashed->has_files))
            return true;
    }
    return false;
}

static bool device_has_telling_name(const char *device)
{
    return device && (strstr(device, "/by-name/") || !strpbrk(path_basename(device), "0123456789"));
}

static char *likely_name(const struct account *account, const struct claim *claim)
{
    SCOPED_FREE char *of_entry = name_in(entry_of(account, claim));
    SCOPED_FREE char *of_device = name_in(claim->flashed->device);
    bool entry_tells = is_standard_partition(of_entry) || claim->flashed->is_block_image ||
                       !device_has_telling_name(claim->flashed->device);
    if (of_entry && entry_tells && !is_taken(account, of_entry))
        return str_copy(of_entry);
    const char *stem = of_device ? of_device : "partition";
    char *name = str_copy(stem);
    for (unsigned number = 2; is_taken(account, name); number++) {
        free(name);
        name = str_format("%s_%u", stem, number);
    }
    return name;
}

void account_name_partitions(struct account *account, const struct fstab *fstab)
{
    for (size_t i = 0; i < account->claims.count; i++) {
        struct claim *claim = &account->claims.items[i];
        if (claim->is_settled)
            continue;
        free(claim->name);
        claim->name = evident_name(claim->flashed, fstab);
    }
    for (size_t i = 0; i < account->claims.count; i++) {
        struct claim *claim = &account->claims.items[i];
        if (!claim->name)
            claim->name = likely_name(account, claim);
    }
}
