/* What the updater does before it runs anything: parse the script, and look up every function. */
#include "device/updater/functions.h"
#include "model/updater_release.h"

#define SCRIPT_SIZE_LIMIT (32 * MIB)
#define SHORT_STRING_LIMIT 1023
#define SHALLOW_NESTING_LIMIT 190

static const struct updater_function *const TABLES[] = {
    SYSTEM_FUNCTIONS,   PROGRAM_FUNCTIONS, PARTITION_FUNCTIONS, FILE_FUNCTIONS,
    METADATA_FUNCTIONS, PATCH_FUNCTIONS,   BLOCK_FUNCTIONS,
};

/* Android 8 dropped these, and LineageOS's updater has them again. */
static const char *const LINEAGE_FUNCTIONS[] = {
    "delete",  "delete_recursive", "package_extract_dir",
    "rename",  "set_metadata",     "set_metadata_recursive",
    "symlink",
};

struct linker {
    struct simulation *simulation;
    struct fault_list *faults;
    struct memo functions; /* by name */
    const struct updater_binary *binary;
};

static bool release_offers(const struct release *release, const struct updater_function *function)
{
    if (!release || release_within(release, function->range))
        return true;
    /* use_set_metadata, in misc_info.txt, says that a vendor's updater has the other pair. */
    if (!release_has(release, FEATURE_FILE_PACKAGES))
        return false;
    bool has_set_metadata = release_has(release, FEATURE_SET_METADATA);
    return str_starts_with(function->name, has_set_metadata ? "set_metadata" : "set_perm");
}

/* A function may have a row for each form. That of mount follows the release's feature. */
static bool is_form_of(const struct release *release, const struct updater_function *function)
{
    if (release && str_equal(function->name, "mount"))
        return (function->max_args > 4) == release_has(release, FEATURE_MOUNT_OPTIONS);
    return release_offers(release, function);
}

/* The row for this release, else any row of that name, else NULL. */
static const struct updater_function *find_function(const struct release *release, const char *name)
{
    const struct updater_function *namesake = NULL;
    for (size_t i = 0; i < ARRAY_COUNT(TABLES); i++) {
        for (const struct updater_function *row = TABLES[i]; row->name; row++) {
            if (!str_equal(row->name, name))
                continue;
            if (is_form_of(release, row))
                return row;
            namesake = row;
        }
    }
    return namesake;
}

static bool package_has_install_folder(const struct update_zip *zip)
{
    size_t first = update_zip_seek(zip, "install/");
    return first < zip->entries.count &&
           str_starts_with(zip->entries.items[first].name, "install/");
}

/* Where the binary does not tell, the install/ folder does: only LineageOS's builds have one. */
static bool is_lineage_updater(const struct linker *linker)
{
    if (linker->binary->has_names)
        return updater_binary_function(linker->binary, "package_extract_dir") == PRESENCE_HAS;
    return package_has_install_folder(&linker->simulation->zip);
}

static bool lineage_adds(const struct linker *linker, const char *name)
{
    if (release_has(linker->simulation->release, FEATURE_FILE_PACKAGES))
        return false;
    return str_is_among(name, LINEAGE_FUNCTIONS, ARRAY_COUNT(LINEAGE_FUNCTIONS)) &&
           is_lineage_updater(linker);
}

static void refuse(const struct linker *linker, const struct expr *call, const char *owner)
{
    SCOPED_FREE char *message =
        str_format("column %u: %s has no function %s()", call->start.column, owner, call->text);
    fault_list_add(linker->faults, fault_of(call->start.line, NULL, message, NULL, NULL));
}

/* The updater's bytes decide, and where they do not tell, its release does. */
static const struct updater_function *resolve(const struct linker *linker, const struct expr *call)
{
    const struct release *release = linker->simulation->release;
    const struct updater_function *function = find_function(release, call->text);
    enum presence presence = function ? updater_binary_function(linker->binary, call->text)
                                      : updater_binary_vendor_function(linker->binary, call->text);
    if (presence == PRESENCE_LACKS && !linker->simulation->is_importing) {
        refuse(linker, call, "the package's update-binary");
    } else if (presence == PRESENCE_UNKNOWN && function && !is_form_of(release, function) &&
               !lineage_adds(linker, call->text)) {
        SCOPED_FREE char *owner = str_format("the updater of Android %s", release->name);
        refuse(linker, call, owner);
    }
    return function ? function : &VENDOR_FUNCTION;
}

/* From LineageOS 20 on it takes an empty super image too, of which one of its messages speaks. */
static void check_lineage_arguments(const struct linker *linker, const struct expr *call)
{
    if (!str_equal(call->text, "update_dynamic_partitions") || call->operands.count < 2 ||
        !linker->binary->has_names ||
        span_contains(linker->binary->bytes, span_of_text("super_empty argument")))
        return;
    fault_list_add(linker->faults,
                   fault_of(call->start.line, NULL,
                            "update_dynamic_partitions() of this updater takes one argument", NULL,
                            NULL));
}

static void link_functions(struct simulation *simulation, const struct updater_binary *binary,
                           struct fault_list *faults)
{
    struct linker linker = {.simulation = simulation, .faults = faults, .binary = binary};
    for (size_t i = 0; i < simulation->script.exprs.count; i++) {
        struct expr *call = simulation->script.exprs.items[i];
        if (call->kind != EXPR_CALL || edify_is_builtin(call->text))
            continue;
        const void **known = memo_value(&linker.functions, span_of_text(call->text), sizeof *known);
        if (!*known)
            *known = resolve(&linker, call);
        call->function = *known;
        check_lineage_arguments(&linker, call);
    }
    memo_free(&linker.functions);
}

/* The parser's errors start with "line:column: ". */
static struct fault syntax_fault(const struct err *err)
{
    char *rest;
    unsigned long line = strtoul(err->text, &rest, 10);
    SCOPED_FREE char *message = str_format("column %s", rest + (*rest == ':'));
    return fault_of((unsigned)line, NULL, message, NULL, NULL);
}

static bool parse_script(struct simulation *simulation, struct fault *fault)
{
    struct blob *script = blob_of_entry(&simulation->store, UPDATER_SCRIPT_ENTRY);
    const struct blob *updater = blob_of_entry(&simulation->store, UPDATE_BINARY_ENTRY);
    if (!simulation->is_importing && (!updater || updater->size == 0))
        return fault_set(fault, NULL, UPDATE_BINARY_ENTRY " is missing or empty");
    if (!script)
        return fault_set(fault, NULL, "the package has no " UPDATER_SCRIPT_ENTRY);
    if (script->size > SCRIPT_SIZE_LIMIT)
        return fault_set(fault, NULL, "the script is over %u MiB",
                         (unsigned)(SCRIPT_SIZE_LIMIT / MIB));

    const struct release *release = simulation->release;
    struct edify_limits limits = {
        .string_length = has_trait(release, TRAIT_SHORT_STRINGS) ? SHORT_STRING_LIMIT : 0,
        .nesting = has_trait(release, TRAIT_SHALLOW_NESTING) ? SHALLOW_NESTING_LIMIT : 0,
    };
    blob_text(script);
    struct err err;
    if (edify_parse(&simulation->script, buffer_span(&script->text), limits, &err))
        return true;
    *fault = syntax_fault(&err);
    const char *binary = simulation_entry_text(simulation, UPDATE_BINARY_ENTRY);
    if (binary && str_starts_with(binary, "#!/sbin/sh"))
        fault_set(fault, NULL, "its update-binary is a shell script, which cannot be simulated");
    return false;
}

static void correct_release(struct simulation *simulation, const struct updater_binary *binary)
{
    const struct release *of_build = simulation->release;
    simulation->build_release = of_build;
    if (!of_build) {
        /* The importer takes a ROM's script to suit its updater, and checks no form. */
        if (updater_release_alone(binary, &simulation->corrected_release) &&
            !simulation->is_importing)
            simulation->release = &simulation->corrected_release;
        return;
    }
    simulation->corrected_release = updater_release(binary, of_build);
    simulation->release = &simulation->corrected_release;
    if (simulation->release->sdk != of_build->sdk)
        simulation_note(simulation, "its update-binary is simulated as that of Android %s, not %s",
                        simulation->release->name, of_build->name);
}

bool updater_load(struct simulation *simulation, struct fault_list *faults)
{
    const struct updater_binary binary = updater_binary_of(simulation_updater_bytes(simulation));
    correct_release(simulation, &binary);

    struct fault fault = {0};
    if (!parse_script(simulation, &fault)) {
        fault_list_add(faults, fault);
        return false;
    }
    size_t faults_before = faults->count;
    link_functions(simulation, &binary, faults);
    return faults->count == faults_before;
}
