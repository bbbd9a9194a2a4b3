#include "assemble/ramdisks.h"

#include "base/files.h"
#include "image/boot/cpio.h"
#include "image/boot/gzip.h"
#include "image/boot/mtk.h"
#include "model/board.h"
#include "model/boot/boot_form.h"

static bool archive_folder(const struct build *build, const struct subtree *folder,
                           struct cpio_writer *writer, struct err *err)
{
    if (!cpio_add_tree(writer, folder, "", err))
        return err_wrap(err, "%s", build->origin);
    /* Given a list of modes, mkbootfs looks the trailer up too, and falls back on the root's line.
     */
    bool has_list = release_has(&build->release, FEATURE_RAMDISK_CONFIG);
    cpio_finish(writer, has_list ? folder->top->attrs.mode : CPIO_STANDARD_TRAILER_MODE);
    return true;
}

static bool holds_archive(struct span ramdisk, struct span archive)
{
    SCOPED_BUFFER held = {0};
    struct err unreadable;
    return ramdisk_unpack(ramdisk, &held, &unreadable) && span_equal(buffer_span(&held), archive);
}

/* That of an outdated finished ramdisk, which the kernel is known to read; else gzip. */
static enum compression usual_compression(struct span finished)
{
    enum compression compression = COMPRESSION_GZIP;
    struct err unknown;
    bool is_compressed =
        ramdisk_compression(finished, &compression, &unknown) && compression != COMPRESSION_NONE;
    return is_compressed ? compression : COMPRESSION_GZIP;
}

/* Devices hold the finished file's bytes, so it wins for as long as it agrees with the folder. */
static bool pack_ramdisk(const struct build *build, const struct boot_folder *folder,
                         enum ramdisk_effort effort, struct buffer *ramdisk, struct err *err)
{
    const struct node *finished = boot_folder_file(build, folder, "ramdisk");
    buffer_resize(ramdisk, 0);
    if (finished && !content_load(&finished->content, ramdisk, err))
        return false;
    const struct subtree files = boot_folder_ramdisk(build, folder);
    if (!files.top)
        return true;

    SCOPED_CPIO_WRITER writer = {0};
    if (!archive_folder(build, &files, &writer, err))
        return false;
    struct span archive = buffer_span(&writer.archive);
    if (holds_archive(buffer_span(ramdisk), archive))
        return true;
    enum compression compression = usual_compression(buffer_span(ramdisk));
    if (!boot_form_read_compression(build, folder, &compression, err))
        return false;
    if (effort == RAMDISK_STORED)
        gzip_pack(archive, GZIP_STORED_LEVEL, ramdisk);
    else
        ramdisk_pack(archive, compression, ramdisk);
    return true;
}

bool build_ramdisk_with_effort(const struct build *build, const char *name,
                               enum ramdisk_effort effort, struct buffer *ramdisk, struct err *err)
{
    const struct boot_folder *folder = boot_folder_named(name);
    if (!folder)
        return err_set(err, "no ramdisk is called \"%s\"", name);
    const struct board *board = NULL;
    if (!board_of(build, &board, err) || !pack_ramdisk(build, folder, effort, ramdisk, err))
        return false;
    if (board->wraps_boot_parts)
        mtk_wrap_once(ramdisk, str_equal(name, "recovery") ? "RECOVERY" : "ROOTFS");
    return true;
}

bool build_ramdisk(const struct build *build, const char *name, struct buffer *ramdisk,
                   struct err *err)
{
    return build_ramdisk_with_effort(build, name, RAMDISK_COMPRESSED, ramdisk, err);
}

static bool refresh_ramdisk(struct build *build, const struct boot_folder *folder, struct err *err)
{
    SCOPED_BUFFER ramdisk = {0};
    SCOPED_FREE char *path = path_join(folder->path, "ramdisk");
    if (!build_ramdisk(build, folder->name, &ramdisk, err))
        return false;
    if (ramdisk.size > 0)
        build_put_file(build, path, content_of_buffer(&ramdisk));
    return true;
}

bool build_refresh_ramdisks(struct build *build, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(build, &board, err))
        return false;
    return !board->wraps_boot_parts ||
           (refresh_ramdisk(build, &BOOT_FOLDERS[FOLDER_BOOT], err) &&
            refresh_ramdisk(build, &BOOT_FOLDERS[FOLDER_RECOVERY], err));
}
