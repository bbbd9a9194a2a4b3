#include "base/files.h"
#include "cli/command.h"
#include "image/boot/mtk.h"

static bool run(struct call *call, struct err *err)
{
    const char *path = call->args.items[0];
    const char *name = call->args.items[1];
    if (!*name || strlen(name) >= MTK_NAME_SIZE)
        return usage_error(call, err_set(err, "NAME must have 1 to %d bytes", MTK_NAME_SIZE - 1));
    SCOPED_BUFFER image = {0};
    if (!file_read(path, FILE_SIZE_LIMIT, &image, err))
        return false;
    if (image.size == 0)
        return err_set(err, "%s: the file is empty", path);
    if (mtk_has_magic(buffer_span(&image))) {
        struct mtk_image wrapped;
        if (!mtk_unwrap(buffer_span(&image), &wrapped, err))
            return err_wrap(err, "%s", path);
        if (!str_equal(wrapped.name, name))
            return err_set(err, "%s: it has MediaTek's header already, with the name %s", path,
                           wrapped.name);
        report_warning(&call->runtime, "%s has its header already, and is left as it is", path);
    }
    mtk_wrap_once(&image, name);
    return write_stdout_data(buffer_span(&image), err);
}

const struct command command_mkimage = {
    .name = "mkimage",
    .aosp_name = "mkimage",
    .summary = "print a file with MediaTek's header before it",
    .arguments = "FILE NAME",
    .details = "NAME is KERNEL, ROOTFS, RECOVERY or LOGO. A file never gets a second header.",
    .example = "otaforge mkimage ramdisk.img ROOTFS > ramdisk-wrapped.img",
    .min_args = 2,
    .max_args = 2,
    .run = run,
};
