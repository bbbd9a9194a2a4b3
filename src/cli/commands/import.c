#include "assemble/target_files.h"
#include "base/draft.h"
#include "base/files.h"
#include "cli/build_flags.h"
#include "cli/packages.h"

static const struct flag FLAGS[] = {
    {0, "set", "KEY=VALUE", "a setting of misc_info.txt, such as cache_size; may be repeated"},
    {0, "fstab", "FILE", "recovery.fstab, if the ROM does not give it away"},
    {0, "prop", "KEY=VALUE",
     "a property of the device, if the script depends on it; may be repeated"},
    {0, "updater", "FILE", "the updater program, which a folder of images lacks"},
    {0, "android_info", "FILE", "android-info.txt, for a zip that `fastboot update` takes"},
    {0, "trust_input", NULL, "follow symlinks that lead out of the ROM's folder"},
    {0},
};

static bool packages_write(const struct build *build, const struct node *file)
{
    for (size_t i = 0; i < build->partitions.count; i++) {
        const struct partition *partition = &build->partitions.items[i];
        if (partition->is_requested && partition_stored_image(build, partition) == file)
            return true;
    }
    return false;
}

static void warn_of_firmware(const struct build *build, const struct runtime *runtime)
{
    struct subtree radio = tree_under(&build->tree, "RADIO");
    SCOPED_STRINGS names = {0};
    for (size_t i = 0; i < radio.count; i++) {
        if (radio.nodes[i]->kind == NODE_FILE && !packages_write(build, radio.nodes[i]))
            strings_add(&names, subtree_path(&radio, radio.nodes[i]));
    }
    SCOPED_FREE char *list = strings_join(&names, ", ");
    if (names.count > 0)
        report_warning(runtime,
                       "%s: kept in RADIO/, but packages install them only through a "
                       "device extension or a flag: %s",
                       build->origin, list);
}

/* A folder's images are inputs too. */
static bool check_output(const struct call *call, const char *output, const char *input,
                         struct err *err)
{
    SCOPED_FREE char *namesake = path_join(input, path_basename(output));
    return check_output_spares_inputs(call, output, input, err) &&
           (str_ends_with(output, ".zip") || check_output_spares(output, namesake, err));
}

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    SCOPED_BUILD build = {0};
    SCOPED_DRAFT draft = {0};
    if (!check_output(call, output, input, err) || !open_rom(call, input, false, &build, err))
        return false;
    warn_of_firmware(&build, &call->runtime);
    report_step(&call->runtime, "Writing %s", output);
    return draft_open(&draft, output, err) &&
           build_write_target_files(&build, &draft.storage, &call->runtime, err) &&
           draft_commit(&draft, err);
}

const struct command command_import = {
    .name = "import",
    .rank = 9,
    .summary = "make a target-files zip from a finished ROM",
    .arguments = "ROM OUT.zip",
    .details = "ROM is a full package, zipped or unpacked, or a folder, zip or tar with boot.img,\n"
               "recovery.img and an ext4 system.img or a super.img. `ota` and `verify` also take\n"
               "full packages directly.",
    .example = "otaforge import demo-ota-1.zip demo-target_files-1.zip",
    .flags = {FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
