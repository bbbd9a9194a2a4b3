#include "assemble/ramdisks.h"

#include "base/str.h"
#include "image/cpio.h"
#include "image/gzip.h"
#include "image/mtk.h"
#include "image/ramdisk.h"
#include "model/board.h"

struct ramdisk_kind {
    const char *name;
    const char *folder;
    const char *finished_file; /* NULL if target-files never has one */
    const char *wrapper_name;
};

static const struct ramdisk_kind KINDS[] = {
    {"boot", "BOOT/RAMDISK", "BOOT/ramdisk", "ROOTFS"},
    {"recovery", "RECOVERY/RAMDISK", "RECOVERY/ramdisk", "RECOVERY"},
    {"factory", "FACTORY/RAMDISK", NULL, "ROOTFS"},
};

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

/* Devices hold the finished file's bytes, so it wins for as long as it agrees with the folder. */
static bool pack_ramdisk(const struct build *build, const struct ramdisk_kind *kind, int gzip_level,
                         struct buffer *ramdisk, struct err *err)
{
    buffer_resize(ramdisk, 0);
    if (kind->finished_file && tree_find_file(&build->tree, kind->finished_file) &&
        !build_read_file(build, kind->finished_file, ramdisk, err))
        return false;
    struct subtree folder = tree_under(&build->tree, kind->folder);
    if (!folder.top)
        return true;

    SCOPED_CPIO_WRITER writer = {0};
    if (!archive_folder(build, &folder, &writer, err))
        return false;
    if (holds_archive(buffer_span(ramdisk), buffer_span(&writer.archive)))
        return true;
    if (props_is_true(&build->settings, "lz4_ramdisks"))
        return err_set(err, "%s: LZ4 ramdisks are not made; put the finished %s.img in IMAGES/",
                       build->origin, kind->name);
    gzip_pack(buffer_span(&writer.archive), gzip_level, ramdisk);
    return true;
}

bool build_ramdisk_at_level(const struct build *build, const char *name, int gzip_level,
                            struct buffer *ramdisk, struct err *err)
{
    const struct ramdisk_kind *kind = NULL;
    for (size_t i = 0; i < ARRAY_COUNT(KINDS); i++) {
        if (str_equal(KINDS[i].name, name))
            kind = &KINDS[i];
    }
    if (!kind)
        return err_set(err, "no ramdisk is called \"%s\"", name);
    const struct board *board = NULL;
    if (!board_of(build, &board, err) || !pack_ramdisk(build, kind, gzip_level, ramdisk, err))
        return false;
    if (board->wraps_boot_parts)
        mtk_wrap_once(ramdisk, kind->wrapper_name);
    return true;
}

bool build_ramdisk(const struct build *build, const char *name, struct buffer *ramdisk,
                   struct err *err)
{
    return build_ramdisk_at_level(build, name, GZIP_STANDARD_LEVEL, ramdisk, err);
}

bool build_refresh_ramdisks(struct build *build, struct err *err)
{
    const struct board *board = NULL;
    if (!board_of(build, &board, err))
        return false;
    for (size_t i = 0; board->wraps_boot_parts && i < ARRAY_COUNT(KINDS); i++) {
        SCOPED_BUFFER ramdisk = {0};
        if (KINDS[i].finished_file && !build_ramdisk(build, KINDS[i].name, &ramdisk, err))
            return false;
        if (ramdisk.size > 0)
            build_put_file(build, KINDS[i].finished_file, content_of_buffer(&ramdisk));
    }
    return true;
}
