#include "import/image_files.h"

#include "base/files.h"
#include "image/container/lz4_frame.h"
#include "image/container/mtk_signed.h"
#include "image/container/tar.h"
#include "import/image_names.h"
#include "import/loose_files.h"
#include "import/pieces.h"
#include "input/containers.h"
#include "model/partitions/standard_partitions.h"

typedef bool (*name_test)(const char *file_name);

static struct strings top_files(const struct tree *files, name_test is_wanted)
{
    struct strings names = {0};
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        if (node->kind == NODE_FILE && !strchr(node->path, '/') && is_wanted(node->path))
            strings_add(&names, node->path);
    }
    return names;
}

/* Enters the one folder that has such a file. The top wins over folders. */
static bool enter_folder_with(struct rom *rom, name_test is_wanted, struct err *err)
{
    SCOPED_STRINGS folders = {0};
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        if (node->kind == NODE_DIRECTORY || !is_wanted(path_basename(node->path)))
            continue;
        SCOPED_FREE char *folder = path_parent(node->path);
        if (*folder == '\0')
            return true;
        if (folders.count < 2)
            strings_add_once(&folders, folder);
    }
    if (folders.count > 1)
        return err_set(err, "%s: holds images in %s/ and also in %s/; give one of those folders",
                       rom->build->origin, folders.items[0], folders.items[1]);
    if (folders.count == 1)
        rom_enter_folder(rom, folders.items[0]);
    return true;
}

/* Samsung's archives of one release share some names, such as vbmeta.img and cache.img. */
static bool add_member(struct rom *rom, const char *archive, const struct node *member,
                       struct strings *left_out, struct err *err)
{
    const struct node *earlier = tree_find(&rom->loose_files, member->path);
    bool is_same = false;
    if (!earlier && member->kind == NODE_FILE) {
        tree_put_file(&rom->loose_files, member->path, content_borrow(&member->content));
        return true;
    }
    if (earlier && !contents_equal(&earlier->content, &member->content, &is_same, err))
        return false;
    if (!is_same && is_system_image_name(member->path))
        return err_set(err, "its %s is not the only one; give the archives of one ROM",
                       member->path);
    if (!is_same)
        strings_add_owned(left_out, path_join(archive, member->path));
    return true;
}

static bool expand_tar(struct rom *rom, const char *name, struct err *err)
{
    SCOPED_TREE members = {0};
    SCOPED_STRINGS left_out = {0};
    const struct content stored = rom_take_loose_file(rom, name);
    const struct content *archive = rom_open_seekable(rom, &stored, err);
    if (!archive || !tar_read_tree(&members, archive, err))
        return false;
    for (size_t i = 0; i < members.nodes.count; i++) {
        const struct node *member = members.nodes.items[i];
        if (member->kind != NODE_DIRECTORY && !add_member(rom, name, member, &left_out, err))
            return false;
    }
    rom_warn_left_out(rom, "as a symlink or a second file of its name", &left_out);
    return true;
}

static bool expand_tars(struct rom *rom, struct err *err)
{
    if (!enter_folder_with(rom, is_tar_name, err))
        return false;
    SCOPED_STRINGS names = top_files(&rom->loose_files, is_tar_name);
    for (size_t i = 0; i < names.count; i++) {
        if (!expand_tar(rom, names.items[i], err))
            return err_wrap(err, "%s: %s", rom->build->origin, names.items[i]);
    }
    return true;
}

static bool find_images(struct rom *rom, struct err *err)
{
    const char *origin = rom->build->origin;
    if (tree_find(&rom->loose_files, "SYSTEM") && tree_find(&rom->loose_files, "META"))
        return err_set(err, "%s: not a ROM: it is target-files, which need no import", origin);
    if (!enter_folder_with(rom, is_system_image_name, err))
        return false;
    if (!holds_system_image(&rom->loose_files) &&
        (!expand_tars(rom, err) || !enter_folder_with(rom, is_system_image_name, err)))
        return false;
    if (holds_system_image(&rom->loose_files))
        return true;
    return refuse_inner_container(origin, &rom->loose_files, err) &&
           err_set(err,
                   "%s: not a ROM: it has neither " PACKAGE_SCRIPT " nor system.img or super.img; "
                   "if the system's image has another name, rename it",
                   origin);
}

/* Those of a folder on the host were followed when it was listed. */
static bool refuse_symlinks(const struct rom *rom, struct err *err)
{
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        if (node->kind == NODE_SYMLINK && !strchr(node->path, '/') &&
            is_read_among_images(node->path))
            return err_set(err, "%s: %s is a symlink to %.300s; put the file itself in its place",
                           rom->build->origin, node->path, node->link_target);
    }
    return true;
}

static bool join_images(struct rom *rom, struct err *err)
{
    SCOPED_STRINGS wholes = list_split_files(&rom->loose_files);
    for (size_t i = 0; i < wholes.count; i++) {
        size_t count = 0;
        if (is_read_among_images(wholes.items[i]) &&
            !rom_join_pieces(rom, wholes.items[i], &count, err))
            return false;
        if (count > 0)
            report_detail(rom->runtime, "%s is joined from %zu pieces", wholes.items[i], count);
    }
    return true;
}

static bool has_signature_header(const struct content *image)
{
    return content_has_magic(image, sizeof(uint32_t), mtk_signed_has_magic);
}

static bool is_lz4_name(const char *file_name)
{
    return str_ends_with(file_name, ".lz4") && is_read_among_images(file_name);
}

static bool unpack_lz4_files(struct rom *rom, struct err *err)
{
    SCOPED_STRINGS names = top_files(&rom->loose_files, is_lz4_name);
    uint64_t room = ZIPFILE_EXPANDED_LIMIT;
    for (size_t i = 0; i < names.count; i++) {
        SCOPED_FREE char *plain_name = str_before(names.items[i], ".lz4");
        if (tree_find(&rom->loose_files, plain_name))
            continue;
        const struct content packed = rom_take_loose_file(rom, names.items[i]);
        struct virtual_file *plain = rom_new_file(rom);
        if (!lz4_frame_unpack(plain, &packed, room, err))
            return err_wrap(err, "%s: %s", rom->build->origin, names.items[i]);
        room -= plain->size;
        tree_put_file(&rom->loose_files, plain_name, virtual_file_content(plain));
    }
    return true;
}

static bool is_image_name(const char *file_name)
{
    SCOPED_IMAGE_NAME name = image_name_of(file_name);
    return name.partition && !str_ends_with(file_name, ".lz4");
}

static bool is_boot_like(const char *partition)
{
    const struct standard_partition *standard = standard_partition(partition);
    return standard && standard->kind == PARTITION_BOOT;
}

/*
 * How well a file stands for its partition; 0 if it does not. A signature at the end is written
 * with the image, so that file is the best. One in a header is not.
 */
static int rank_of(const struct node *file, const struct image_name *name)
{
    if (name->is_signed && is_boot_like(name->partition) && !has_signature_header(&file->content))
        return 4;
    if (str_equal(str_after(file->path, name->partition), ".img"))
        return 3;
    if (!name->needs_magic)
        return name->is_signed ? 1 : 2;
    const struct container_format *format = container_format_of_content("", &file->content);
    return format && format->kind == CONTAINER_IMAGE ? 2 : 0;
}

/* `best` stays NULL if no file is that partition's. */
static bool choose_file(const struct rom *rom, const struct strings *files, const char *partition,
                        const char **best, struct err *err)
{
    int best_rank = 0;
    const char *rival = NULL;
    for (size_t i = 0; i < files->count; i++) {
        SCOPED_IMAGE_NAME name = image_name_of(files->items[i]);
        if (!str_equal(name.partition, partition))
            continue;
        int rank = rank_of(tree_find_file(&rom->loose_files, files->items[i]), &name);
        if (rank > best_rank) {
            best_rank = rank;
            *best = files->items[i];
            rival = NULL;
        } else if (rank > 0 && rank == best_rank) {
            rival = files->items[i];
        }
    }
    return !rival || err_set(err, "%s: %s and %s may both be %s; rename the right one to %s.img",
                             rom->build->origin, *best, rival, partition, partition);
}

static bool unwrap_signed(struct rom *rom, struct content *image, struct err *err)
{
    const struct content *file = rom_open_seekable(rom, image, err);
    return file && mtk_signed_unwrap(file, image, err);
}

static bool rename_image(struct rom *rom, const char *file, const char *partition, struct err *err)
{
    SCOPED_FREE char *usual = str_format("%s.img", partition);
    struct content image = rom_take_loose_file(rom, file);
    if (tree_find(&rom->loose_files, usual))
        report_warning(rom->runtime, "%s: %s is left out, as %s is used", rom->build->origin, usual,
                       file);
    if (has_signature_header(&image)) {
        if (is_boot_like(partition))
            rom_put_firmware(rom, file, &image);
        if (!unwrap_signed(rom, &image, err))
            return err_wrap(err, "%s: %s", rom->build->origin, file);
    }
    tree_put_file(&rom->loose_files, usual, image);
    return true;
}

static void warn_of_signature(const struct rom *rom, const char *file)
{
    SCOPED_IMAGE_NAME name = image_name_of(file);
    if (is_boot_like(name.partition) &&
        has_signature_header(&tree_find_file(&rom->loose_files, file)->content))
        report_warning(rom->runtime,
                       "%s: packages write %s without MediaTek's signature, which %s has. A device "
                       "with secure boot will not start that image; flash the signed file instead",
                       rom->build->origin, name.partition, file);
}

static bool rename_images(struct rom *rom, struct err *err)
{
    SCOPED_STRINGS files = top_files(&rom->loose_files, is_image_name);
    SCOPED_STRINGS partitions = {0};
    for (size_t i = 0; i < files.count && partitions.count <= STANDARD_PARTITION_COUNT * 2; i++) {
        SCOPED_IMAGE_NAME name = image_name_of(files.items[i]);
        strings_add_once(&partitions, name.partition);
        warn_of_signature(rom, files.items[i]);
    }
    for (size_t i = 0; i < partitions.count; i++) {
        const char *file = NULL;
        if (!choose_file(rom, &files, partitions.items[i], &file, err) ||
            (file && !rename_image(rom, file, partitions.items[i], err)))
            return false;
    }
    return true;
}

bool rom_unwrap_images(struct rom *rom, struct err *err)
{
    return find_images(rom, err) && refuse_symlinks(rom, err) && join_images(rom, err) &&
           unpack_lz4_files(rom, err) && rename_images(rom, err);
}
