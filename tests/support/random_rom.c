#include "tests/support/random_rom.h"

#include "archive/zipwriter.h"
#include "base/draft.h"
#include "image/fs/filesystem.h"
#include "tests/support/unit.h"

#define IMAGE_SIZE MIB

struct maker {
    struct random_rom *rom;
    struct rng rng;
    const char *branch_key; /* the property that the statement under way depends on, or NULL */
    struct err *err;
};

void random_rom_free(struct random_rom *rom)
{
    tree_free(&rom->entries);
    buffer_free(&rom->script);
    props_free(&rom->excuses);
    strings_free(&rom->calls);
}

#define say(maker, ...) buffer_printf(&(maker)->rom->script, __VA_ARGS__)

static bool one_in(struct maker *maker, size_t count)
{
    return rng_below(&maker->rng, count) == 0;
}

static void put_noise(struct maker *maker, struct tree *tree, const char *path)
{
    struct buffer bytes = {0};
    rng_add_noise(&maker->rng, &bytes, 100 + rng_below(&maker->rng, 5000));
    tree_put_file(tree, path, content_of_buffer(&bytes));
}

static void excuse(struct maker *maker, const char *subject, const char *word)
{
    const char *others = props_get(&maker->rom->excuses, subject);
    SCOPED_FREE char *words = str_format("%s|%s", others ? others : "", word);
    props_set(&maker->rom->excuses, subject, words);
}

static void excuse_by_branch(struct maker *maker, const char *subject)
{
    if (maker->branch_key)
        excuse(maker, subject, maker->branch_key);
}

static void check_name(struct maker *maker)
{
    static const char *const FORMS[] = {
        "assert(getprop(\"ro.product.device\") == \"wren\");\n",
        "getprop(\"ro.product.device\") == \"finch\" || getprop(\"ro.build.product\") == \"wren\" "
        "||\n  abort(\"This is a \" + getprop(\"ro.product.device\"));\n",
        "assert(\"wren\" == getprop(\"ro.build.product\") ||\n"
        "  getprop(\"ro.product.device\") == \"finch\" || abort(\"No.\"););\n",
        "if !is_substring(\"n\", getprop(\"ro.product.device\")) then abort(\"No.\"); endif;\n",
        "assert(getprop(\"ro.product.device\") == \"wren\" || getprop(\"ro.bootloader\") == "
        "\"B2\");\n",
    };
    say(maker, "%s", FORMS[rng_below(&maker->rng, ARRAY_COUNT(FORMS))]);
    maker->rom->checks_name = true;
}

static void check_boot_loader(struct maker *maker)
{
    static const char *const FORMS[] = {
        "assert(getprop(\"ro.bootloader\") == \"B1\" || getprop(\"ro.bootloader\") == \"B2\");\n",
        "getprop(\"ro.bootloader\") == \"B3\" && abort(\"Too old.\");\n",
        "ifelse(getprop(\"ro.bootloader\") != \"B1\", ui_print(\"Good.\"), abort(\"Too old.\"));\n",
        ("if getprop(\"ro.boot.radio\") == \"gsm\" then\n"
         "  assert(getprop(\"ro.bootloader\") == \"B2\");\nendif;\n"),
        "getprop(\"ro.bootloader\") != \"B3\" || (unmount(\"/data\"); abort(\"Too old.\"));\n",
    };
    say(maker, "%s", FORMS[rng_below(&maker->rng, ARRAY_COUNT(FORMS))]);
}

static void write_checks(struct maker *maker)
{
    if (!one_in(maker, 4))
        check_name(maker);
    if (one_in(maker, 2))
        check_boot_loader(maker);
    if (one_in(maker, 4)) {
        say(maker, "assert(acme.verify_trustzone(\"TZ.1\") == \"1\");\n");
        strings_add(&maker->rom->calls, "acme.verify_trustzone(\"TZ.1\")");
    }
}

static void format(struct maker *maker, const char *device, const char *mount_point)
{
    say(maker, "format(\"ext4\", \"EMMC\", \"%s\"", device);
    if (maker->rom->format_arguments >= 4)
        say(maker, ", \"0\"");
    if (maker->rom->format_arguments >= 5)
        say(maker, ", \"%s\"", mount_point);
    say(maker, ");\n");
}

static void mount(struct maker *maker, const char *device, const char *mount_point)
{
    say(maker, "mount(\"ext4\", \"EMMC\", \"%s\", \"%s\");\n", device, mount_point);
}

static void put_files(struct maker *maker, struct tree *tree, const char *top, const char *name)
{
    for (size_t i = 1 + rng_below(&maker->rng, 3); i > 0; i--) {
        SCOPED_FREE char *path = str_format("%s/lib/file%zu", top, i);
        put_noise(maker, tree, path);
    }
    if (!str_equal(name, "system"))
        return;
    /* A port keeps the name of the phone that it came from. */
    const char *device = maker->rom->checks_name && one_in(maker, 3) ? "donor" : "wren";
    SCOPED_FREE char *path = str_format("%s/build.prop", top);
    SCOPED_FREE char *text = str_format(
        "ro.build.version.sdk=%d\nro.product.device=%s\nro.build.product=%s\n"
        "ro.build.fingerprint=acme/wren/wren:1/A/1:user/test-keys\nro.build.date.utc=5\n",
        maker->rom->sdk, device, device);
    tree_put_file(tree, path, content_of_text(text));
}

static void set_modes(struct maker *maker, const char *mount_point)
{
    if (maker->rom->sdk < 19)
        say(maker, "set_perm_recursive(0, 2000, 0755, 0640, \"%s\");\n", mount_point);
    else
        say(maker,
            "set_metadata_recursive(\"%s\", \"uid\", 0, \"gid\", 2000, \"dmode\", 0755, \"fmode\", "
            "0640, \"selabel\", \"u:object_r:system_file:s0\");\n",
            mount_point);
}

static void write_by_files(struct maker *maker, const char *name, const char *device, bool formats)
{
    SCOPED_FREE char *mount_point = str_format("/%s", name);
    SCOPED_FREE char *folder = str_format("%s%s", one_in(maker, 3) ? "META-INF/files/" : "", name);
    put_files(maker, &maker->rom->entries, folder, name);
    if (formats)
        format(maker, device, mount_point);
    if (formats && maker->rom->format_arguments == 5 && one_in(maker, 3))
        say(maker, "run_program(\"/sbin/busybox\", \"mount\", \"%s\");\n", mount_point);
    else
        mount(maker, device, mount_point);
    if (!formats)
        say(maker, "delete_recursive(\"%s\");\n", mount_point);
    say(maker, "package_extract_dir(\"%s\", \"%s\");\n", folder, mount_point);
    say(maker, "symlink(\"file1\", \"%s/lib/link\");\n", mount_point);
    set_modes(maker, mount_point);
}

static bool put_image(struct maker *maker, const char *entry, const char *name)
{
    SCOPED_TREE tree = {0};
    SCOPED_FS_IMAGE image = {0};
    struct buffer bytes = {0};
    put_files(maker, &tree, "top", name);
    struct subtree files = tree_under(&tree, "top");
    struct fs_options options = {.mount_point = name, .size = IMAGE_SIZE, .ext.no_journal = true};
    if (!fs_image_build(&image, &files, &options, &(struct runtime){0}, maker->err))
        return false;
    struct content raw = virtual_file_content(&image.raw);
    bool is_loaded = content_load(&raw, &bytes, maker->err);
    tree_put_file(&maker->rom->entries, entry, content_of_buffer(&bytes));
    return is_loaded;
}

/* `device` is NULL for a dynamic partition. */
static bool write_by_blocks(struct maker *maker, const char *name, const char *device)
{
    SCOPED_FREE char *list = str_format("%s.transfer.list", name);
    SCOPED_FREE char *data = str_format("%s.new.dat", name);
    SCOPED_FREE char *patches = str_format("%s.patch.dat", name);
    SCOPED_FREE char *place =
        device ? str_format("\"%s\"", device) : str_format("map_partition(\"%s\")", name);
    tree_put_file(&maker->rom->entries, list, content_of_text("4\n256\n0\n0\nnew 2,0,256\n"));
    tree_put_file(&maker->rom->entries, patches, content_of_text(""));
    say(maker, "block_image_update(%s, package_extract_file(\"%s\"), \"%s\", \"%s\") || abort();\n",
        place, list, data, patches);
    return put_image(maker, data, name);
}

static bool write_dynamic_partitions(struct maker *maker)
{
    static const char *const NAMES[] = {"system", "vendor", "vendor_dlkm", "my_extra"};
    bool lays_out_all = one_in(maker, 2);
    struct buffer operations = {0};
    if (lays_out_all)
        buffer_add_text(&operations, "remove_all_groups\nadd_group other 33554432\n");
    say(maker, "assert(update_dynamic_partitions(package_extract_file(\"operations\")));\n");
    bool is_written = true;
    for (size_t i = 0; is_written && i < ARRAY_COUNT(NAMES); i++) {
        bool is_needed = i == 0 || (lays_out_all && i == 1);
        bool phone_has_it = i < 3;
        if (!is_needed && (one_in(maker, 2) || !(lays_out_all || phone_has_it)))
            continue;
        if (lays_out_all)
            buffer_printf(&operations, "add %s other\n", NAMES[i]);
        buffer_printf(&operations, "resize %s %u\n", NAMES[i],
                      one_in(maker, 2) ? 1048576 : 1572864);
        is_written = write_by_blocks(maker, NAMES[i], NULL);
    }
    if (!lays_out_all && !strstr(buffer_text(&operations), "dlkm") && one_in(maker, 4)) {
        buffer_add_text(&operations, "remove vendor_dlkm\n");
        excuse(maker, "vendor_dlkm", "remove vendor_dlkm");
    }
    tree_put_file(&maker->rom->entries, "operations", content_of_buffer(&operations));
    return is_written;
}

static bool write_file_systems(struct maker *maker)
{
    if (maker->rom->is_dynamic)
        return write_dynamic_partitions(maker);
    if (maker->rom->sdk >= 25)
        return write_by_blocks(maker, "system", PHONE_SYSTEM) &&
               (one_in(maker, 2) || write_by_blocks(maker, "vendor", PHONE_VENDOR)) &&
               (!one_in(maker, 4) || write_by_blocks(maker, "preload", PHONE_PRELOAD));
    bool formats = !one_in(maker, 4);
    write_by_files(maker, "system", PHONE_SYSTEM, formats);
    if (one_in(maker, 4))
        write_by_files(maker, "preload", PHONE_PRELOAD, formats);
    if (one_in(maker, 4)) {
        write_by_files(maker, "vendor", PHONE_VENDOR, formats);
    } else if (one_in(maker, 3)) {
        put_noise(maker, &maker->rom->entries, "extras/vendor/added");
        mount(maker, PHONE_VENDOR, "/vendor");
        say(maker, "package_extract_dir(\"extras/vendor\", \"/vendor\");\n");
    }
    return true;
}

static void write_image(struct maker *maker, const char *entry, const char *device)
{
    put_noise(maker, &maker->rom->entries, entry);
    excuse_by_branch(maker, device);
    size_t way = rng_below(&maker->rng, 5);
    if (way >= 2) {
        say(maker, "package_extract_file(\"%s\", \"%s\");\n", entry, device);
        return;
    }
    say(maker, "package_extract_file(\"%s\", \"/tmp/image\");\n", entry);
    if (way == 0)
        say(maker, "run_program(\"/sbin/dd\", \"if=/tmp/image\", \"of=%s\");\n", device);
    else
        say(maker,
            "run_program(\"/sbin/sh\", \"-c\", \"busybox dd if=/tmp/image of=%s bs=4096\");\n",
            device);
}

static void write_some_image(struct maker *maker, size_t index)
{
    static const struct {
        const char *entry;
        const char *device;
    } IMAGES[] = {
        {"dtbo.img", "/dev/block/by-name/dtbo"},
        {"images/vbmeta.img", "/dev/block/sde17"},
        {"recovery.img", "/dev/block/mmcblk0p8"},
        {"firmware/NON-HLOS.bin", "/dev/block/by-name/modem"},
        {"firmware/xbl.elf", "/dev/block/by-name/xbl"},
        {"firmware/xbl.elf", "/dev/block/by-name/xblbak"},
        {"META-INF/logo.bin", "/dev/block/mmcblk0p3"},
        {"persist.img", "/dev/block/by-name/persist"},
    };
    write_image(maker, IMAGES[index % ARRAY_COUNT(IMAGES)].entry,
                IMAGES[index % ARRAY_COUNT(IMAGES)].device);
}

static void change_user_data(struct maker *maker)
{
    excuse_by_branch(maker, "/data");
    if (maker->rom->sdk < 25 && one_in(maker, 3)) {
        say(maker, "unmount(\"/data\");\n");
        format(maker, PHONE_DATA, "/data");
        excuse(maker, "/data", "only with -w");
        return;
    }
    mount(maker, PHONE_DATA, "/data");
    if (maker->rom->sdk < 26 && one_in(maker, 2)) {
        say(maker, "delete(\"/data/earlier\");\n");
    } else {
        put_noise(maker, &maker->rom->entries, "META-INF/extras/tuning.conf");
        say(maker,
            "package_extract_file(\"META-INF/extras/tuning.conf\", \"/data/tuning.conf\");\n");
    }
}

static void call_something_unknown(struct maker *maker)
{
    static const char *const CALLS[] = {"run_program(\"/sbin/tweak.sh\", \"fast\")",
                                        "acme.write_loader(\"loader.bin\")", "wipe_cache()"};
    const char *call = CALLS[rng_below(&maker->rng, ARRAY_COUNT(CALLS))];
    say(maker, "%s;\n", call);
    if (!maker->branch_key)
        strings_add(&maker->rom->calls, call);
}

static void write_step(struct maker *maker)
{
    size_t kind = rng_below(&maker->rng, 8);
    if (kind < 4) {
        write_some_image(maker, rng_below(&maker->rng, 100));
    } else if (kind == 4) {
        change_user_data(maker);
    } else if (kind == 5 && maker->rom->sdk < 25) {
        say(maker, "delete(\"/system/lib/file1\");\n");
        excuse_by_branch(maker, "/system/lib/file1");
    } else if (kind == 6 && maker->branch_key) {
        write_image(maker, one_in(maker, 2) ? "boot_gsm.img" : "boot_none.img",
                    "/dev/block/mmcblk0p7");
    } else {
        call_something_unknown(maker);
    }
}

static void write_branch(struct maker *maker)
{
    static const char *const FORMS[][3] = {
        {"if getprop(\"ro.boot.radio\") == \"none\" then\n", "else\n", "endif;\n"},
        {"ifelse(!is_substring(\"gs\", getprop(\"ro.boot.radio\")), (\n", "), (\n", "));\n"},
        {"getprop(\"ro.boot.radio\") == \"none\" && (\n", NULL, ");\n"},
        {"getprop(\"ro.boot.radio\") == \"lte\" || getprop(\"ro.boot.radio\") == \"gsm\" || (\n",
         NULL, ");\n"},
    };
    const char *const *form = FORMS[rng_below(&maker->rng, ARRAY_COUNT(FORMS))];
    maker->branch_key = "ro.boot.radio";
    say(maker, "%s", form[0]);
    write_step(maker);
    if (form[1]) {
        say(maker, "%s", form[1]);
        write_step(maker);
    }
    say(maker, "%s", form[2]);
    maker->branch_key = NULL;
}

static bool write_zip(struct random_rom *rom, const char *path, struct err *err)
{
    SCOPED_STORAGE zip = storage_in_memory(path);
    SCOPED_ZIPWRITER writer = {.out = &zip, .runtime = &(struct runtime){0}};
    for (size_t i = 0; i < rom->entries.nodes.count; i++) {
        const struct node *node = rom->entries.nodes.items[i];
        struct zip_item item = {.name = node->path, .content = content_borrow(&node->content)};
        if (node->kind == NODE_FILE && !zipwriter_add(&writer, &item, 1, err))
            return false;
    }
    return zipwriter_finish(&writer, err) && file_write(path, buffer_span(&zip.memory), err);
}

bool random_rom_write(struct random_rom *rom, uint64_t seed, const char *path, struct err *err)
{
    static const int SDKS[] = {17, 19, 25, 28, 30, 33};
    struct maker maker = {.rom = rom, .rng = {seed + 1}, .err = err};
    rom->sdk = SDKS[seed % ARRAY_COUNT(SDKS)];
    rom->is_dynamic = rom->sdk >= 29;
    rom->format_arguments = rom->sdk < 25 ? 3 + (unsigned)rng_below(&maker.rng, 3) : 5;

    write_checks(&maker);
    if (!write_file_systems(&maker))
        return false;
    if (!one_in(&maker, 8))
        write_image(&maker, "boot.img", "/dev/block/mmcblk0p7");
    for (size_t steps = rng_below(&maker.rng, 5); steps > 0; steps--) {
        if (one_in(&maker, 4))
            write_branch(&maker);
        else
            write_step(&maker);
    }
    tree_put_file(&rom->entries, "META-INF/com/google/android/update-binary",
                  content_of_text("a stand-in"));
    tree_put_file(&rom->entries, "META-INF/com/google/android/updater-script",
                  content_of_text(buffer_text(&rom->script)));
    return write_zip(rom, path, err);
}
