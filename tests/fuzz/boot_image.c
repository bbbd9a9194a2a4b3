/* A boot image, and the wrappers and gzip of its ramdisk. */
#include "image/boot.h"
#include "image/boot_flags.h"
#include "image/ramdisk.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct err err;
    struct boot_image image;
    SCOPED_BUFFER archive = {0};
    if (!boot_image_parse(span_of(data, size), &image, &err)) {
        ramdisk_unpack(span_of(data, size), &archive, &err);
        return 0;
    }
    ramdisk_unpack(image.parts[BOOT_RAMDISK], &archive, &err);

    /* What was read can be described, and written again. */
    SCOPED_FREE char *flags = boot_settings_extra_flags(&image.settings);
    SCOPED_BUFFER written = {0};
    if (!boot_settings_apply(&image.settings, flags, &err) ||
        !boot_image_write(&image, (struct boot_dialect){0}, &written, &err) ||
        written.size != boot_image_size(&image))
        abort();
    return 0;
}
