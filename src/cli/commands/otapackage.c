#include <inttypes.h>
#include <stdio.h>

#include "assemble/flash_images.h"
#include "assemble/recovery_patch.h"
#include "assemble/target_files.h"
#include "base/files.h"
#include "cli/board_flags.h"
#include "cli/build_flags.h"
#include "cli/ota_flags.h"
#include "cli/outputs.h"
#include "cli/packages.h"
#include "cli/signing_flags.h"
#include "cli/vm_flags.h"
#include "model/partitions/partition_sizes.h"
#include "model/trust.h"
#include "ota/package_builds.h"

static const struct flag FLAGS[] = {
    {0, "out", "DIR", "where the results go (required)"},
    {0, "product", "NAME", "PRODUCT in their names (default: ro.product.name)"},
    {0, "tag", "TAG", "TAG in their names (default: the build number)"},
    {0, "images", NULL, "also make the images to flash, and PRODUCT-img-TAG.zip"},
    {0, "no-verify", NULL, "do not install the packages on a simulated device"},
    {0},
};

/* One run. Nothing gets its name until every package holds, and every image is made. */
struct results {
    struct call *call;
    const char *directory;
    const char *product;
    const char *tag;
    struct packager packager;
    struct build product_build;
    struct build old;
    struct draft target_files;
    struct zipfile target_files_zip;
    struct build new; /* read back from the target-files, so that nothing is deflated twice */
    struct package full;
    struct package incremental;
    struct draft recovery_patch;
    struct strings images;
    struct draft_set outputs;
};

static void results_free(struct results *results)
{
    draft_set_free(&results->outputs);
    strings_free(&results->images);
    draft_close(&results->recovery_patch);
    package_free(&results->incremental);
    package_free(&results->full);
    build_free(&results->new);
    zipfile_close(&results->target_files_zip);
    draft_close(&results->target_files);
    build_free(&results->old);
    build_free(&results->product_build);
    packager_free(&results->packager);
}

static bool find_name_part(const struct call *call, const char *flag, const struct build *build,
                           const char *prop, const char **part, struct err *err)
{
    *part =
        flag && flag_given(call, flag) ? flag_value(call, flag) : props_get(&build->props, prop);
    if (!*part)
        return err_set(err, "%s: build.prop has no %s; add it, or see --product and --tag",
                       build->origin, prop);
    if (strchr(*part, '/'))
        return err_set(err, "%s: \"%s\" cannot be part of a file's name; see --product and --tag",
                       build->origin, *part);
    return true;
}

/* DIR/PRODUCT-KIND-TAG.zip. Free it even after a failure. */
static bool name_result(const struct results *results, const char *kind, char **path,
                        struct err *err)
{
    const char *suffix = props_get(&results->product_build.settings, "product_name_suffix");
    if (!suffix || flag_given(results->call, "product"))
        suffix = "";
    SCOPED_FREE char *name =
        str_format("%s%s-%s-%s.zip", results->product, suffix, kind, results->tag);
    *path = path_join(results->directory, name);
    if (strchr(suffix, '/'))
        return err_set(err, "product_name_suffix: \"%s\" cannot be part of a file's name", suffix);
    return check_output_spares_inputs(results->call, *path, results->call->args.items[0], err);
}

/* The scatter or parameter file describes the device, so it also serves an old directory. */
static bool open_old(struct call *call, const char *path, struct build *old, struct err *err)
{
    return open_old_build(call, path, old, err) &&
           (!old->is_from_product || build_has_partition_table(old) ||
            use_partition_table_flags(call, old, err));
}

static bool open_builds(struct results *results, struct err *err)
{
    struct call *call = results->call;
    const char *old_path = flag_value(call, "incremental_from");
    struct build *build = &results->product_build;
    return open_new_build(call, call->args.items[0], build, err) &&
           use_board_flags(call, build, err) && build_check_has_kernel(build, err) &&
           (!old_path || open_old(call, old_path, &results->old, err)) &&
           find_name_part(call, "product", build, "ro.product.name", &results->product, err) &&
           find_name_part(call, "tag", build, "ro.build.version.incremental", &results->tag, err);
}

/* A later block incremental must know every bit that devices got, so the images are stored. */
static bool assemble_product(struct results *results, struct err *err)
{
    struct build *build = &results->product_build;
    bool stores_images = package_uses_blocks(&results->packager.options, build, NULL) &&
                         release_has(&build->release, FEATURE_BLOCK_PACKAGES);
    return build_assemble(build, stores_images ? ASSEMBLE_MISSING_IMAGES : ASSEMBLE_BOOT_IMAGES,
                          &results->call->runtime, err);
}

static bool make_target_files(struct results *results, struct err *err)
{
    const struct runtime *runtime = &results->call->runtime;
    SCOPED_FREE char *path = NULL;
    if (!name_result(results, "target_files", &path, err) || !assemble_product(results, err) ||
        !directory_make(results->directory, err))
        return false;
    report_step(runtime, "Writing %s", path);
    struct storage *storage = &results->target_files.storage;
    if (!draft_open(&results->target_files, path, err) ||
        !build_write_target_files(&results->product_build, storage, runtime, err) ||
        !zipfile_open_storage(&results->target_files_zip, storage, err) ||
        !build_read_target_files(&results->new, &results->target_files_zip, NULL, err))
        return false;
    build_borrow_boot_images(&results->new, &results->product_build);
    build_copy_trust(&results->new, &results->product_build);
    /* Messages name what the user can correct. */
    free(results->new.origin);
    results->new.origin = str_copy(results->product_build.origin);
    return true;
}

static bool make_full(struct results *results, struct err *err)
{
    SCOPED_FREE char *path = NULL;
    return name_result(results, "ota", &path, err) &&
           make_package(&results->packager, &results->new, NULL, path, &results->full, err);
}

static bool make_incremental(struct results *results, struct err *err)
{
    struct build *old = &results->old;
    const char *old_tag = NULL;
    if (!old->origin)
        return true;
    if (!find_name_part(results->call, NULL, old, "ro.build.version.incremental", &old_tag, err))
        return false;
    SCOPED_FREE char *kind = str_format("incremental-%s", old_tag);
    SCOPED_FREE char *path = NULL;
    return name_result(results, kind, &path, err) &&
           make_package(&results->packager, &results->new, old, path, &results->incremental, err);
}

static bool copy_recovery_patch(struct results *results, struct err *err)
{
    SCOPED_RECOVERY_PATHS paths = {0};
    if (!recovery_paths_of(&results->new, &paths, err))
        return false;
    const struct node *patch = tree_find_file(&results->new.tree, paths.payload);
    SCOPED_FREE char *path = path_join(results->directory, "recovery_from_boot.p");
    if (!patch || !str_ends_with(patch->path, ".p")) {
        if (file_exists(path))
            report_warning(&results->call->runtime, "%s is stale: this build has no such patch",
                           path);
        return true;
    }
    return draft_open(&results->recovery_patch, path, err) &&
           content_stream(&patch->content, storage_sink, &results->recovery_patch.storage, err);
}

/* From the build as stored: on 4.x, system.img does not hold the recovery patch. */
static bool make_images(struct results *results, struct err *err)
{
    const struct runtime *runtime = &results->call->runtime;
    struct build *build = &results->product_build;
    SCOPED_STRINGS inputs = files_named_by_flags(results->call);
    const struct image_request all = {results->directory, .names = &(struct strings){0},
                                      .drafts = &results->outputs, .inputs = &inputs};
    SCOPED_FREE char *path = NULL;
    SCOPED_DRAFT zip = {0};
    if (!flag_given(results->call, "images"))
        return true;
    if (!name_result(results, "img", &path, err) ||
        !build_assemble(build, image_request_goal(&all), runtime, err) ||
        !build_save_images(build, &all, &results->images, runtime, err) ||
        !build_assemble(build, ASSEMBLE_MISSING_IMAGES, runtime, err) ||
        !draft_open(&zip, path, err) ||
        !build_write_image_zip(build, false, &zip.storage, runtime, err))
        return false;
    strings_add(&results->images, path);
    return draft_set_add(&results->outputs, &zip, err);
}

static bool commit(struct results *results, struct err *err)
{
    const struct draft *drafts[] = {&results->target_files, &results->full.draft,
                                    &results->incremental.draft, &results->recovery_patch};
    for (size_t i = 0; i < ARRAY_COUNT(drafts); i++) {
        if (!draft_set_add(&results->outputs, drafts[i], err))
            return false;
    }
    return draft_set_commit(&results->outputs, err);
}

static void print_file(const char *path, uint64_t size)
{
    if (path)
        print_text("%12" PRIu64 "  %s\n", size, path);
}

static void print_package(const struct package *package)
{
    print_file(package->draft.storage.name, package->draft.storage.size);
    if (package->signer)
        print_text("%12s  signed by %s\n", "", package->signer);
    if (package->verdict)
        print_text("%12s  %s: %s\n", "", package->is_verified ? "verified" : "checked in part",
                   package->verdict);
}

static bool print_summary(const struct results *results, struct err *err)
{
    print_file(results->target_files.storage.name, results->target_files.storage.size);
    print_package(&results->full);
    print_package(&results->incremental);
    print_file(results->recovery_patch.storage.name, results->recovery_patch.storage.size);
    for (size_t i = 0; i < results->images.count; i++) {
        SCOPED_CONTENT image = {0};
        if (!content_open_file(&image, results->images.items[i], err))
            return false;
        print_file(results->images.items[i], image.size);
    }
    return true;
}

static bool run(struct call *call, struct err *err)
{
    SCOPED(results_free) struct results results = {call, .directory = flag_value(call, "out")};
    if (!results.directory)
        return usage_error(call, err_set(err, "--out DIR is required"));
    return packager_start(&results.packager, call, !flag_given(call, "no-verify"), err) &&
           open_builds(&results, err) && make_target_files(&results, err) &&
           build_check_images_fit(&results.product_build, &call->runtime, err) &&
           make_full(&results, err) && make_incremental(&results, err) &&
           copy_recovery_patch(&results, err) && make_images(&results, err) &&
           commit(&results, err) && print_summary(&results, err);
}

const struct command command_otapackage = {
    .name = "otapackage",
    .rank = 1,
    .summary = "make target-files and signed, verified packages from a product directory",
    .arguments = "PRODUCT_OUT --out DIR",
    .details = "DIR gets PRODUCT-target_files-TAG.zip, PRODUCT-ota-TAG.zip, recovery_from_boot.p\n"
               "and, with -i, PRODUCT-incremental-OLDTAG-TAG.zip.",
    .example =
        "otaforge otapackage out/target/product/demo --out dist -k keys/releasekey -i old.zip",
    .flags = {FLAGS, VM_FLAGS, BOARD_FLAGS, OTA_FLAGS, FIRMWARE_FLAGS, SIGNING_FLAGS, BUILD_FLAGS},
    .min_args = 1,
    .max_args = 1,
    .run = run,
};
