#include "verify/vm/guest_files.h"

#include "base/files.h"
#include "base/process.h"

const char *const GUEST_MODULES[] = {
    "virtio", "virtio_ring", "virtio_mmio", "virtio_blk", "dax", "dm-mod", NULL,
};

char *guest_files_directory(struct err *err)
{
    const char *cache = getenv("XDG_CACHE_HOME");
    const char *home = getenv("HOME");
    if (cache && cache[0] == '/')
        return path_join(cache, "otaforge/vm");
    if (home && home[0] == '/')
        return path_join(home, ".cache/otaforge/vm");
    err_write(err, "the virtual machine's files have no place: set HOME or XDG_CACHE_HOME");
    return NULL;
}

bool guest_files_check(struct err *err)
{
    SCOPED_FREE char *directory = guest_files_directory(err);
    if (!directory)
        return false;
    SCOPED_FREE char *kernel = path_join(directory, GUEST_KERNEL_NAME);
    SCOPED_FREE char *busybox = path_join(directory, GUEST_BUSYBOX_NAME);
    bool has_files = file_exists(kernel) && file_exists(busybox);
    if (!process_is_on_path(QEMU_PROGRAM))
        return err_set(err,
                       "--vm needs " QEMU_PROGRAM ", which is not on the PATH; run: sudo apt-get "
                       "install qemu-system-arm%s",
                       has_files ? "" : " && otaforge setup-vm");
    return has_files ||
           err_set(err, "--vm needs a kernel and busybox in %s; run: otaforge setup-vm", directory);
}
