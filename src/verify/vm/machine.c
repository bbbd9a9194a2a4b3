#include "verify/vm/machine.h"

#include <time.h>

#include "verify/vm/guest_files.h"
#include "verify/vm/initramfs.h"
#include "verify/vm/lay_out.h"

#define BASE_SECONDS 120
#define SECONDS_PER_MIB 1
/* The guest's clock starts from the host's, in whole seconds. */
#define CLOCK_SLACK 2

void machine_free(struct machine *machine)
{
    free(machine->guest_files);
    script_needs_free(&machine->needs);
    layout_free(&machine->layout);
    disk_close(&machine->package_disk);
    for (size_t i = 0; i < RECOVERY_VERSION_COUNT; i++)
        storage_close(&machine->ramdisks[i]);
}

const struct build *machine_recovery_build(const struct machine *machine,
                                           enum recovery_version version)
{
    const struct simulation *simulation = machine->simulation;
    bool is_new = version == RECOVERY_NEW && simulation->new_recovery_build;
    return is_new ? simulation->new_recovery_build : simulation->old_recovery_build;
}

static bool has_retrofit_super(const struct machine *machine)
{
    const struct build *build = machine_recovery_build(machine, RECOVERY_NEW);
    return build && props_is_true(&build->settings, "dynamic_partition_retrofit");
}

bool machine_prepare(struct machine *machine, struct device *device, struct err *err)
{
    struct script_needs *needs = &machine->needs;
    script_needs_free(needs);
    script_needs_read(needs, machine->simulation, device);
    if (!needs->obstacle && has_retrofit_super(machine))
        needs->obstacle = str_copy("the guest cannot spread super over several partitions");
    if (machine->is_prepared || needs->obstacle)
        return true;
    struct err cause;
    if (!layout_plan(&machine->layout, machine->simulation, device, needs, &cause)) {
        needs->obstacle = str_copy(cause.text);
        return true;
    }
    machine->is_prepared = true;
    machine->start_time = (uint64_t)time(NULL) - CLOCK_SLACK;
    if (machine->time_limit == 0)
        machine->time_limit = BASE_SECONDS + SECONDS_PER_MIB * (machine->layout.held_bytes / MIB);
    machine->guest_files = guest_files_directory(err);
    return machine->guest_files &&
           lay_out_package(&machine->package_disk, GUEST_PACKAGE_NAME, machine->simulation, err);
}

const struct storage *machine_ramdisk(struct machine *machine, enum recovery_version version,
                                      struct err *err)
{
    struct simulation *simulation = machine->simulation;
    struct storage *ramdisk = &machine->ramdisks[version];
    if (ramdisk->size > 0)
        return ramdisk;
    SCOPED_PROPS props = {0};
    props_set_all(&props, version == RECOVERY_NEW ? &simulation->new_recovery_props
                                                  : &simulation->old_recovery_props);
    props_set_all(&props, &simulation->given_props);
    const struct initramfs_request request = {.guest_files = machine->guest_files,
                                              .layout = &machine->layout,
                                              .recovery = machine_recovery_build(machine, version),
                                              .props = &props,
                                              .updater = simulation_updater_bytes(simulation),
                                              .release = simulation->release};
    return initramfs_make(ramdisk, &request, err) ? ramdisk : NULL;
}
