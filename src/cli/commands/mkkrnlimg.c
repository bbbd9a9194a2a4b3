#include "base/draft.h"
#include "base/files.h"
#include "cli/command.h"
#include "image/boot/rockchip.h"

static const struct flag FLAGS[] = {
    {'a', "add", NULL, "add the wrapper (the default)"},
    {'r', "remove", NULL, "check the CRC of a KRNL or PARM image, and take the wrapper off"},
    {'p', "parameter", NULL, "wrap a parameter file, as PARM"},
    {0},
};

static bool unwrap(struct span image, const char *input, const char *output, struct err *err)
{
    const char *tag = rockchip_has_tag(image, ROCKCHIP_PARAMETER_TAG) ? ROCKCHIP_PARAMETER_TAG
                                                                      : ROCKCHIP_KERNEL_TAG;
    struct span payload;
    if (!rockchip_unwrap(image, tag, &payload, err))
        return err_wrap(err, "%s", input);
    return file_write(output, payload, err);
}

static bool run(struct call *call, struct err *err)
{
    const char *input = call->args.items[0];
    const char *output = call->args.items[1];
    if (flag_given(call, "add") && flag_given(call, "remove"))
        return usage_error(call, err_set(err, "give -a or -r, not both"));
    SCOPED_BUFFER bytes = {0};
    if (!check_output_spares(output, input, err) || !file_read(input, FILE_SIZE_LIMIT, &bytes, err))
        return false;
    if (flag_given(call, "remove"))
        return unwrap(buffer_span(&bytes), input, output, err);

    const char *tag = flag_given(call, "parameter") ? ROCKCHIP_PARAMETER_TAG : ROCKCHIP_KERNEL_TAG;
    if (rockchip_has_tag(buffer_span(&bytes), tag))
        return err_set(err, "%s: it is a %s image already; -r takes the wrapper off", input, tag);
    SCOPED_BUFFER image = {0};
    rockchip_wrap(buffer_span(&bytes), tag, &image);
    return file_write(output, buffer_span(&image), err);
}

const struct command command_mkkrnlimg = {
    .name = "mkkrnlimg",
    .aosp_name = "mkkrnlimg",
    .summary = "put a kernel or a ramdisk into Rockchip's KRNL wrapper, or take it out",
    .arguments = "IN OUT",
    .example = "otaforge mkkrnlimg ramdisk.img boot.img",
    .flags = {FLAGS},
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
