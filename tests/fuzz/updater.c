/* A package on the simulated device. The input is its script, a NUL, and its transfer list. */
#include "archive/zipwriter.h"
#include "assemble/assemble.h"
#include "device/update_zip.h"
#include "diff/diff.h"
#include "input/build_io.h"
#include "tests/fuzz/fuzz.h"
#include "verify/verify.h"

#define OLD_TEXT "old text\n"
#define NEW_TEXT "new text\n"

static void make_build(struct build *build, int sdk)
{
    struct err err;
    struct tree *tree = &build->tree;
    SCOPED_FREE char *props = str_format("ro.build.version.sdk=%d\n", sdk);
    build->origin = str_copy("build");
    tree_put_file(tree, "SYSTEM/build.prop", content_of_text(props));
    tree_put_file(tree, "SYSTEM/bin/a", content_of_text(OLD_TEXT));
    tree_put_symlink(tree, "SYSTEM/bin/b", "a");
    tree_put_file(tree, "BOOTABLE_IMAGES/boot.img", content_of_text(OLD_TEXT));
    tree_put_file(tree, "BOOTABLE_IMAGES/recovery.img", content_of_text(OLD_TEXT));
    tree_put_file(tree, "META/misc_info.txt", content_of_text("system_size=8M\ncache_size=1M\n"));
    tree_put_file(tree, "RECOVERY/RAMDISK/etc/recovery.fstab",
                  content_of_text("/boot emmc /dev/boot\n/recovery mtd recovery\n"
                                  "/misc emmc /dev/misc\n/system ext4 /dev/system\n"
                                  "/cache ext4 /dev/cache\n"));
    assert(build_interpret(build, NULL, &err));
    assert(build_assemble(build, ASSEMBLE_BOOT_IMAGES, &(struct runtime){0}, &err));
}

static struct span text_patch(void)
{
    static struct buffer patch;
    struct err err;
    if (patch.size == 0)
        assert(diff_make(span_of_text(OLD_TEXT), span_of_text(NEW_TEXT), &(struct diff_options){0},
                         &patch, &err));
    return buffer_span(&patch);
}

static void make_package(struct storage *package, struct span script, struct span list)
{
    static const uint8_t BLOCKS[2 * 4096] = {1};
    struct zip_item items[] = {
        {.name = UPDATE_BINARY_ENTRY, .content = content_of_span(span_of_text("updater"))},
        {.name = UPDATER_SCRIPT_ENTRY, .content = content_of_span(script)},
        {.name = UPDATE_METADATA_ENTRY,
         .content = content_of_span(span_of_text("ota-type=BLOCK\n"))},
        {.name = "blocks", .content = content_of_span(span_of(BLOCKS, sizeof BLOCKS))},
        {.name = "list", .content = content_of_span(list)},
        {.name = "patch", .content = content_of_span(text_patch())},
        {.name = "system/bin/c", .content = content_of_span(span_of_text(NEW_TEXT))},
    };
    for (size_t i = 0; i < ARRAY_COUNT(items); i++)
        items[i].packing = ZIP_PACK_STORE;
    struct err err;
    SCOPED_ZIPWRITER writer = {.out = package, .runtime = &(struct runtime){0}};
    assert(zipwriter_add(&writer, items, ARRAY_COUNT(items), &err));
    assert(zipwriter_finish(&writer, &err));
}

/* A script that starts with "#A" is for the oldest release, "#B" for the next, and so on. */
static int sdk_of(struct span script)
{
    int sdk = script.size > 1 ? SDK_OLDEST + script.data[1] - 'A' : 0;
    return MIN(MAX(sdk, SDK_OLDEST), SDK_NEWEST);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span script = span_of(data, strnlen((const char *)data, size));
    SCOPED_STORAGE package = storage_in_memory("package");
    make_package(&package, script, span_from(span_of(data, size), script.size + 1));
    SCOPED_BUILD build = {0};
    make_build(&build, sdk_of(script));

    struct verify_options options = {.package = &package, .source = &build, .allow_unsigned = true};
    struct err err;
    SCOPED_VERIFY_REPORT report = {0};
    SCOPED_BUFFER text = {0};
    if (verify_package(&options, NULL, &report, &err))
        verify_report_format(&report, &text);
    return 0;
}
