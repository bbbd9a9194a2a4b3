/* A boot image of any header, its trailer, and the wrappers and compression of its ramdisk. */
#include "image/boot/boot_flags.h"
#include "image/boot/finished_boot.h"
#include "image/boot/vendor_boot.h"
#include "tests/fuzz/fuzz.h"

/* What was read can be described by flags, and written again. */
static void write_again(struct boot_image image)
{
    struct err err;
    SCOPED_STRINGS flags = {0};
    boot_add_layout_flags(&flags, &BOOT_DEFAULT_SETTINGS, &image.settings);
    boot_add_version_flags(&flags, &BOOT_DEFAULT_SETTINGS, &image.settings);
    SCOPED_FREE char *line = strings_join(&flags, " ");
    if (!boot_settings_apply(&image.settings, line, &err))
        abort();
    SCOPED_BUFFER written = {0};
    if (image.settings.header_version <= BOOT_NEWEST_WRITTEN_VERSION &&
        (!boot_image_write(&image, (struct boot_dialect){0}, &written, &err) ||
         written.size != boot_image_size(&image)))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    SCOPED_FINISHED_BOOT finished = {0};
    buffer_add(&finished.bytes, span_of(data, size));
    if (!finished_boot_parse(&finished, &err)) {
        struct vendor_boot vendor = {0};
        bool is_vendor_boot = vendor_boot_parse(span_of(data, size), &vendor, &err);
        ramdisk_unpack(is_vendor_boot ? vendor.ramdisk : span_of(data, size), &finished.archive,
                       &err);
        return 0;
    }
    struct subtree files;
    finished_boot_read_ramdisk(&finished, &files, &err);
    finished_boot_check_form(&finished, false, &err);
    write_again(finished.image);
    return 0;
}
