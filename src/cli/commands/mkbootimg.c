#include "base/draft.h"
#include "base/files.h"
#include "cli/command.h"
#include "image/boot/boot_flags.h"

static const struct flag FILE_FLAGS[] = {
    {'o', "output", "FILE", "the image to write"},
    {0, "kernel", "FILE", "the kernel"},
    {0, "ramdisk", "FILE", "the ramdisk, or NONE"},
    {0, "second", "FILE", "the second-stage boot loader"},
    {0, "recovery_dtbo", "FILE", "recovery's device tree overlay (header version 1 or 2)"},
    {0, "recovery_acpio", "FILE", "recovery's ACPI overlay, in place of that"},
    {0, "dtb", "FILE", "the device tree (header version 2)"},
    {0, "dt", "FILE", "Qualcomm's table of device trees (header version 0)"},
    {0, "id", NULL, "print the image's id"},
    {0},
};

static const struct flag HEADER_FLAGS[] = {
    {0, "cmdline", "TEXT", "the kernel's command line, at most 1536 bytes"},
    {0, "board", "NAME", "the board's name, at most 16 bytes"},
    {0, "base", "HEX", "what the offsets are added to (default: 0x10000000)"},
    {0, "kernel_offset", "HEX", "default: 0x00008000"},
    {0, "ramdisk_offset", "HEX", "default: 0x01000000"},
    {0, "second_offset", "HEX", "default: 0x00f00000"},
    {0, "tags_offset", "HEX", "default: 0x00000100"},
    {0, "dtb_offset", "HEX", "default: 0x01f00000"},
    {0, "ramdiskaddr", "HEX", "the ramdisk's address, in place of its offset"},
    {0, "tags-addr", "HEX", "the address of the kernel's tags, in place of their offset"},
    {0, "pagesize", "BYTES", "the flash page size (default: 2048)"},
    {0, "os_version", "A.B.C", "the Android version"},
    {0, "os_patch_level", "DATE", "the security patch level, as YYYY-MM-DD"},
    {0, "header_version", "N", "0, 1 or 2 (default: 0)"},
    {0},
};

static bool read_header_flags(struct call *call, struct boot_settings *settings, struct err *err)
{
    *settings = BOOT_DEFAULT_SETTINGS;
    for (const struct flag *flag = HEADER_FLAGS; flag->name; flag++) {
        const char *value = flag_value(call, flag->name);
        if (value && !boot_settings_set(settings, flag->name, value, err))
            return usage_error(call, false);
    }
    return true;
}

/* NULL if the part is not given. */
static const char *path_of_part(const struct call *call, enum boot_part part)
{
    const char *path = flag_value(call, boot_part_name(part));
    if (part == BOOT_RAMDISK && str_equal(path, "NONE"))
        return NULL;
    return part == BOOT_RECOVERY_DTBO && !path ? flag_value(call, "recovery_acpio") : path;
}

static bool print_id(struct span image, struct err *err)
{
    struct span id = boot_image_id(image);
    SCOPED_BUFFER line = {0};
    buffer_add_text(&line, "0x");
    for (size_t i = 0; i < id.size; i++)
        buffer_printf(&line, "%02x", id.data[i]);
    buffer_add_byte(&line, '\n');
    return write_stdout(buffer_span(&line), err);
}

static bool run(struct call *call, struct err *err)
{
    const char *output = flag_value(call, "output");
    if (!output || !flag_given(call, "kernel"))
        return usage_error(call, err_set(err, "--kernel and --output are needed"));
    if (flag_given(call, "recovery_dtbo") && flag_given(call, "recovery_acpio"))
        return usage_error(call,
                           err_set(err, "give --recovery_dtbo or --recovery_acpio, not both"));
    struct boot_image image = {0};
    if (!read_header_flags(call, &image.settings, err))
        return false;

    SCOPED(boot_parts_free) struct boot_parts parts = {0};
    for (size_t i = 0; i <= BOOT_DT; i++) {
        const char *path = path_of_part(call, i);
        if (path && !(check_output_spares(output, path, err) &&
                      file_read(path, FILE_SIZE_LIMIT, &parts.bytes[i], err)))
            return false;
        image.parts[i] = buffer_span(&parts.bytes[i]);
    }
    SCOPED_BUFFER bytes = {0};
    return boot_image_write(&image, (struct boot_dialect){0}, &bytes, err) &&
           file_write(output, buffer_span(&bytes), err) &&
           (!flag_given(call, "id") || print_id(buffer_span(&bytes), err));
}

const struct command command_mkbootimg = {
    .name = "mkbootimg",
    .aosp_name = "mkbootimg",
    .summary = "make a boot image from a kernel and a ramdisk",
    .arguments = "--kernel FILE -o OUT.img",
    .details = "The bytes are those of Android 7 to 10. Addresses are hex, with or without 0x.",
    .example = "otaforge mkbootimg --kernel kernel --ramdisk ramdisk.img -o boot.img",
    .flags = {FILE_FLAGS, HEADER_FLAGS},
    .run = run,
};
