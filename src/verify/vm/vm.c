#include "verify/vm/vm.h"

#include "verify/vm/arm_program.h"
#include "verify/vm/cuts.h"
#include "verify/vm/lay_out.h"
#include "verify/vm/run.h"

char *vm_check_updater(struct simulation *simulation)
{
    const struct blob *entry = blob_of_entry(&simulation->store, UPDATE_BINARY_ENTRY);
    struct span program = simulation_updater_bytes(simulation);
    /* Recovery refuses a package without one, which is a fault and not a limit of the guest. */
    if (!entry || entry->size == 0 || is_arm_program(program))
        return NULL;
    if (program.size == 0)
        return str_copy("its updater is empty, or too large to be a program");
    return str_format("its update-binary is %s, and the guest runs only ARM programs",
                      describe_other_program(program));
}

static void release_run(void *run)
{
    vm_run_free(run);
    free(run);
}

static bool run_updater(struct machine *machine, struct device *device,
                        struct installation *installation, struct err *err)
{
    struct simulation *simulation = machine->simulation;
    if (!machine_prepare(machine, device, err))
        return false;
    if (machine->needs.obstacle) {
        installation->obstacle = str_copy(machine->needs.obstacle);
        fault_set(&installation->abort, NULL, "%s", installation->obstacle);
        return true;
    }
    /* The device goes on reading from the run's disk. */
    struct vm_run *run = mem_alloc(1, sizeof *run);
    blob_store_keep(&simulation->store, run, release_run);
    run->machine = machine;
    bool has_run = lay_out_device(&run->disk, &machine->layout, simulation, device, err) &&
                   vm_run_start(run, err) && vm_run_finish(run, device, installation, err);
    write_log_free(&run->log);
    return has_run;
}

static bool install(void *state, struct device *device, struct installation *installation)
{
    struct machine *machine = state;
    struct err err;
    if (!run_updater(machine, device, installation, &err)) {
        blob_store_break(&machine->simulation->store, &err);
        fault_set(&installation->abort, NULL, "%s", err.text);
    }
    return !installation->abort.message;
}

static void install_with_cuts(void *state, struct cut_series *series)
{
    struct machine *machine = state;
    struct blob_store *store = &machine->simulation->store;
    struct err err;
    if (!store->is_broken && !vm_install_with_cuts(machine, series, &err))
        blob_store_break(store, &err);
}

static void release_machine(void *machine)
{
    machine_free(machine);
    free(machine);
}

struct installer vm_installer(struct simulation *simulation, const struct vm_options *options)
{
    struct machine *machine = mem_alloc(1, sizeof *machine);
    *machine = (struct machine){.simulation = simulation, .time_limit = options->time_limit};
    blob_store_keep(&simulation->store, machine, release_machine);
    return (struct installer){
        .state = machine, .install = install, .install_with_cuts = install_with_cuts};
}
