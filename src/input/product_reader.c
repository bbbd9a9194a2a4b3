/* Reading a product directory (out/target/product/NAME) into a build. */
#include "base/files.h"
#include "base/text.h"
#include "input/build_io.h"
#include "input/product.h"
#include "input/product_boot_images.h"
#include "model/attrs/build_attrs.h"
#include "model/attrs/fs_config.h"
#include "model/format.h"
#include "tree/tree_host.h"

static const char *const OTA_TOOLS[] = {"applypatch", "applypatch_static", "check_prereq",
                                        "sqlite3"};

bool product_has_file(const struct product *product, const char *name)
{
    SCOPED_FREE char *path = path_join(product->directory, name);
    return file_exists(path);
}

bool product_add_tree(struct product *product, const char *name, const char *folder,
                      struct err *err)
{
    SCOPED_FREE char *path = path_join(product->directory, name);
    return !directory_exists(path) ||
           tree_add_host_directory(&product->build->tree, folder, path, err);
}

bool product_add_file(struct product *product, const char *path, const char *named,
                      const char *usual, struct err *err)
{
    if (!named && !(usual && product_has_file(product, usual)))
        return true;
    SCOPED_FREE char *host_path = named ? str_copy(named) : path_join(product->directory, usual);
    struct content content = {0};
    if (!content_open_file(&content, host_path, err))
        return false;
    struct node *node = tree_put_file(&product->build->tree, path, content);
    node->attrs.mode = str_starts_with(path, "OTA/bin/") ? 0755 : 0644;
    return true;
}

void product_add_line(struct product *product, const char *path, const char *line)
{
    SCOPED_FREE char *text = str_format("%s\n", line);
    tree_put_file(&product->build->tree, path, content_of_text(text));
}

void product_warn_of_leftover(const struct product *product, const char *name, const char *lack)
{
    report_warning(product->runtime,
                   "%s: %s is left out: an earlier run wrote it, and the directory lacks %s; move "
                   "it to %s/IMAGES/ to have it used as it is",
                   product->directory, name, lack, product->directory);
}

static bool read_settings(struct product *product, const struct props *overrides, struct err *err)
{
    const char *named = product->options->misc_info;
    SCOPED_FREE char *path =
        named ? str_copy(named) : path_join(product->directory, "misc_info.txt");
    SCOPED_BUFFER text = {0};
    if ((named || file_exists(path)) && !text_read_file(path, &text, err))
        return false;
    props_set(&product->settings, "recovery_api_version", "3");
    if (!props_parse(&product->settings, buffer_span(&text), PROPS_SETTINGS, err))
        return err_wrap(err, "%s", path);
    props_set(&product->settings, FORMAT_SETTING, FORMAT_CURRENT);
    props_set_all(&product->settings, overrides);
    return true;
}

/* The trees that every build has, and that say which others there are. */
static bool add_main_trees(struct product *product, struct err *err)
{
    if (!product_add_tree(product, "system", "SYSTEM", err) ||
        !product_add_tree(product, "factory/root", "FACTORY/RAMDISK", err) ||
        !product_add_tree(product, "install", "INSTALL", err))
        return false;
    if (!props_is_true(&product->settings, "no_recovery") &&
        !product_add_tree(product, "recovery/root", "RECOVERY/RAMDISK", err))
        return false;
    /* Where root/ is part of the system image, the boot ramdisk has a tree of its own, or none. */
    SCOPED_FREE char *ramdisk = path_join(product->directory, "ramdisk");
    if (directory_exists(ramdisk) || props_is_true(&product->settings, "system_root_image"))
        return product_add_tree(product, "root", "ROOT", err) &&
               product_add_tree(product, "ramdisk", "BOOT/RAMDISK", err);
    return product_add_tree(product, "root", "BOOT/RAMDISK", err);
}

static bool add_tool(struct product *product, const char *name, const char *named, struct err *err)
{
    SCOPED_FREE char *path = path_join("OTA/bin", name);
    SCOPED_FREE char *built = str_format("obj/EXECUTABLES/%s_intermediates/%s", name, name);
    bool use_installed = str_equal(name, "updater") && !product_has_file(product, built);
    return product_add_file(product, path, named, use_installed ? "system/bin/updater" : built,
                            err);
}

static bool add_ota_folder(struct product *product, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(OTA_TOOLS); i++) {
        if (!add_tool(product, OTA_TOOLS[i], NULL, err))
            return false;
    }
    return add_tool(product, "updater", product->options->updater, err) &&
           product_add_file(product, "OTA/android-info-extra.txt", NULL, "android-info-extra.txt",
                            err) &&
           product_add_file(product, "OTA/android-info.txt", product->options->android_info,
                            "android-info.txt", err);
}

static bool add_apkcerts(struct product *product, struct err *err)
{
    if (product->options->apkcerts)
        return product_add_file(product, "META/apkcerts.txt", product->options->apkcerts, NULL,
                                err);
    SCOPED_FREE char *folder =
        path_join(product->directory, "obj/PACKAGING/apkcerts_intermediates");
    SCOPED_STRINGS names = {0};
    if (directory_exists(folder) && !directory_list(folder, &names, err))
        return false;
    SCOPED_BUFFER all = {0};
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_FREE char *path = path_join(folder, names.items[i]);
        SCOPED_BUFFER text = {0};
        if (str_ends_with(path, ".txt") && !text_read_file(path, &text, err))
            return false;
        buffer_add(&all, buffer_span(&text));
    }
    tree_put_file(&product->build->tree, "META/apkcerts.txt", content_of_buffer(&all));
    return true;
}

static bool add_meta_folder(struct product *product, struct err *err)
{
    const struct product_options *options = product->options;
    const char *ota_keys =
        options->ota_keys ? options->ota_keys : props_get(&product->settings, "ota_public_keys");
    product_add_line(product, "META/otakeys.txt", ota_keys ? ota_keys : "");
    if (!add_apkcerts(product, err) || !product_add_hooks(product, err) ||
        !product_add_file(product, "META/apexkeys.txt", NULL,
                          "obj/PACKAGING/apexkeys_intermediates/apexkeys.txt", err))
        return false;
    if (options->file_contexts)
        return product_add_file(product, "META/file_contexts", options->file_contexts, NULL, err);
    return product_add_file(product, "META/file_contexts.bin", NULL,
                            "obj/ETC/file_contexts.bin_intermediates/file_contexts.bin", err);
}

static bool add_extra(struct product *product, const char *extra, struct err *err)
{
    const char *equals = strchr(extra, '=');
    SCOPED_FREE char *name = str_of_span(span_of(extra, equals ? (size_t)(equals - extra) : 0));
    SCOPED_STRINGS parts = str_split(name, "/");
    if (parts.count == 0 || strings_contain(&parts, "..") || strings_contain(&parts, "."))
        return err_set(err, "--add %s: expected PATH/IN/ZIP=FILE", extra);
    SCOPED_FREE char *path = strings_join(&parts, "/");
    return product_add_file(product, path, extra + strlen(name) + 1, NULL, err);
}

static bool add_listed_radio_files(struct product *product, struct err *err)
{
    SCOPED_STRINGS names = props_split(&product->settings, "radio_files", " \t");
    for (size_t i = 0; i < names.count; i++) {
        if (strchr(names.items[i], '/'))
            return err_set(err, "%s: radio_files: %s is no name at the top of that directory",
                           product->directory, names.items[i]);
        SCOPED_FREE char *path = path_join("RADIO", names.items[i]);
        SCOPED_FREE char *host_path = path_join(product->directory, names.items[i]);
        if (!product_add_file(product, path, host_path, NULL, err))
            return err_wrap(err, "radio_files");
    }
    return true;
}

static bool add_named_files(struct product *product, struct err *err)
{
    const struct product_options *options = product->options;
    if (!add_listed_radio_files(product, err))
        return false;
    for (size_t i = 0; i < options->radio_images.count; i++) {
        const char *image = options->radio_images.items[i];
        SCOPED_FREE char *path = path_join("RADIO", path_basename(image));
        if (!product_add_file(product, path, image, NULL, err))
            return false;
    }
    for (size_t i = 0; i < options->extras.count; i++) {
        if (!add_extra(product, options->extras.items[i], err))
            return false;
    }
    return true;
}

static bool read_overrides(struct product *product, struct err *err)
{
    const char *path = product->options->fs_config;
    struct build *build = product->build;
    SCOPED_BUFFER text = {0};
    if (!path)
        return true;
    if (!text_read_file(path, &text, err))
        return false;
    build->rules = mem_alloc(1, sizeof *build->rules);
    return config_lines_parse(&build->rules->exact, buffer_span(&text), err) ||
           err_wrap(err, "%s", path);
}

/* What AOSP's own tools need to be told in order to read the zip as we do. */
static void complete_settings(struct build *build)
{
    bool is_version_2 = build->fstab.count > 0 && *build->fstab.items[0].mount_options;
    if (is_version_2 && !props_get(&build->settings, "fstab_version"))
        build_set_setting(build, "fstab_version", "2");
    if (release_has(&build->release, FEATURE_SET_METADATA) &&
        !props_get(&build->settings, "use_set_metadata"))
        build_set_setting(build, "use_set_metadata", "1");
}

/* As a setting it stays with the zip, so that no package made from that is called verified. */
static void record_stale_images(const struct product *product)
{
    SCOPED_FREE char *names = strings_join(&product->stale_images, " ");
    if (*names || props_get(&product->build->settings, STALE_IMAGES_SETTING))
        build_set_setting(product->build, STALE_IMAGES_SETTING, names);
}

static bool read_product(struct product *product, const struct props *overrides, struct err *err)
{
    if (!product_has_file(product, "system/build.prop"))
        return err_set(err, "%s: not a product directory: it has no system/build.prop",
                       product->directory);
    if (!output_record_read(&product->outputs, product->directory, err) ||
        !read_settings(product, overrides, err) || !add_main_trees(product, err) ||
        !build_describe(product->build, &product->settings, err) ||
        !product_add_partitions(product, err) || !product_add_boot_parts(product, err) ||
        !add_ota_folder(product, err) || !add_meta_folder(product, err) ||
        !add_named_files(product, err) || !read_overrides(product, err) ||
        !build_interpret(product->build, &product->settings, err))
        return false;
    complete_settings(product->build);
    for (size_t i = 0; i < product->build->areas.count; i++)
        build_write_config(product->build, product->build->areas.items[i]);
    if (!product_take_boot_images(product, err))
        return false;
    record_stale_images(product);
    return product_add_board_files(product, err);
}

bool build_read_product(struct build *build, const char *directory,
                        const struct build_options *options, const struct runtime *runtime,
                        struct err *err)
{
    static const struct build_options DEFAULTS = {0};
    if (!options)
        options = &DEFAULTS;
    build->origin = str_copy(directory);
    build->is_from_product = true;
    build->is_unassembled_product = true;
    struct product product = {
        .build = build, .directory = directory, .options = &options->product, .runtime = runtime};
    bool ok = read_product(&product, &options->settings, err);
    props_free(&product.settings);
    output_record_free(&product.outputs);
    free(product.kernel);
    strings_free(&product.stale_images);
    return ok;
}
