#include "import/rom_input.h"

#include <sys/stat.h>

#include "base/files.h"
#include "image/container/tar.h"
#include "import/image_names.h"
#include "import/loose_files.h"
#include "import/pieces.h"
#include "input/containers.h"
#include "tree/tree_host.h"
#include "tree/tree_zip.h"

/* Firmware lies in NAME/images/ at the deepest. */
#define SUBFOLDER_DEPTH 2

static const char *const INSTALLER_FILES[] = {PACKAGE_SCRIPT, PACKAGE_UPDATER};

bool zip_is_package(const struct zipfile *zip)
{
    return zipfile_find(zip, PACKAGE_SCRIPT) || zipfile_find(zip, PACKAGE_UPDATER) ||
           zipfile_find(zip, PACKAGE_PAYLOAD);
}

static bool holds(const struct tree *files, const char *folder, const char *name)
{
    SCOPED_FREE char *path = path_join(folder, name);
    return tree_find(files, path) != NULL;
}

static bool holds_installer(const struct tree *files, const char *folder)
{
    return holds(files, folder, PACKAGE_SCRIPT) || holds(files, folder, PACKAGE_UPDATER);
}

/* "" if the top is a package's, else each folder at the top that is. */
static struct strings find_packages(const struct tree *files)
{
    struct strings folders = {0};
    if (holds_installer(files, "") || tree_find_file(files, PACKAGE_PAYLOAD)) {
        strings_add(&folders, "");
        return folders;
    }
    /* A build, or a ROM of images, may carry some small package along. */
    if (tree_find(files, "SYSTEM") || holds_system_image(files))
        return folders;
    for (size_t i = 0; i < files->nodes.count; i++) {
        const char *path = files->nodes.items[i]->path;
        if (!strchr(path, '/') && holds_installer(files, path))
            strings_add(&folders, path);
    }
    return folders;
}

static bool is_unpacked_package(const char *folder)
{
    for (size_t i = 0; i < ARRAY_COUNT(INSTALLER_FILES); i++) {
        SCOPED_FREE char *path = path_join(folder, INSTALLER_FILES[i]);
        if (file_exists(path))
            return true;
    }
    return false;
}

bool is_ota_package(const char *path)
{
    if (directory_exists(path))
        return is_unpacked_package(path);
    SCOPED_ZIPFILE zip = {0};
    SCOPED_TREE files = {0};
    struct err reported_later;
    if (!zipfile_open(&zip, path, &reported_later))
        return false;
    if (zip_is_package(&zip))
        return true;
    if (zipfile_find(&zip, "SYSTEM/build.prop") ||
        !tree_read_zip(&files, &zip, "META-INF", &reported_later))
        return false;
    SCOPED_STRINGS folders = find_packages(&files);
    return folders.count > 0;
}

static void release_storage(void *storage)
{
    storage_close(storage);
    free(storage);
}

/* NAME.new.dat or NAME.new.dat.br: the entries that grow too large for some hosts and zips. */
static bool is_block_data(const char *name)
{
    return str_ends_with(name, ".new.dat") || str_ends_with(name, ".new.dat.br");
}

/* Outputs copy an entry as it is packed here. Block data goes into none, so it is not deflated. */
static bool write_zip(const struct subtree *files, struct storage *out,
                      const struct runtime *runtime, struct err *err)
{
    SCOPED_STRINGS names = {0};
    SCOPED_FREE struct zip_item *items = mem_alloc(files->count, sizeof *items);
    for (size_t i = 0; i < files->count; i++) {
        const struct node *node = files->nodes[i];
        char *name =
            str_format("%s%s", subtree_path(files, node), node->kind == NODE_DIRECTORY ? "/" : "");
        strings_add_owned(&names, name);
        items[i] = (struct zip_item){
            .name = name,
            .content = node->kind == NODE_SYMLINK ? content_of_span(span_of_text(node->link_target))
                                                  : content_borrow(&node->content),
            .unix_mode =
                node_type_bits(node->kind) | (node->kind == NODE_SYMLINK ? 0777 : node->attrs.mode),
            .packing = is_block_data(name) ? ZIP_PACK_STORE : ZIP_PACK_AUTO,
        };
    }
    SCOPED_ZIPWRITER writer = {.out = out, .runtime = runtime};
    return zipwriter_add(&writer, items, files->count, err) && zipwriter_finish(&writer, err);
}

/* The simulated device installs only zips. */
static bool reopen_as_zip(struct rom *rom, struct err *err)
{
    struct storage *scratch = mem_alloc(1, sizeof *scratch);
    build_keep(rom->build, scratch, release_storage);
    struct subtree files = tree_under(&rom->loose_files, "");
    if (!storage_open_unnamed(scratch, NULL, rom->build->origin, err) ||
        !write_zip(&files, scratch, rom->runtime, err))
        return err_wrap(err, "making a temporary zip");
    tree_free(&rom->loose_files);
    zipfile_close(&rom->zip);
    return zipfile_open_storage(&rom->zip, scratch, err) &&
           tree_read_zip(&rom->loose_files, &rom->zip, "META-INF", err);
}

static bool join_block_data(struct rom *rom, bool *has_joined, struct err *err)
{
    SCOPED_STRINGS wholes = list_split_files(&rom->loose_files);
    for (size_t i = 0; i < wholes.count; i++) {
        size_t count = 0;
        if (!is_block_data(wholes.items[i]))
            continue;
        if (!rom_join_pieces(rom, wholes.items[i], &count, err))
            return false;
        if (count == 0)
            continue;
        *has_joined = true;
        report_warning(rom->runtime,
                       "%s: %s is joined from %zu pieces. Android's updater does not join them, so "
                       "the ROM as it is installs only if its own updater does",
                       rom->build->origin, wholes.items[i], count);
    }
    return true;
}

/* Some vendors' zips are plain, and only their entries are encrypted. */
static bool refuse_encrypted_entries(const struct rom *rom, struct err *err)
{
    for (size_t i = 0; i < rom->loose_files.nodes.count; i++) {
        const struct node *node = rom->loose_files.nodes.items[i];
        if (!is_block_data(node->path) && !str_equal(node->path, "boot.img"))
            continue;
        const struct container_format *format = container_format_of_content("", &node->content);
        if (format && str_equal(format->name_pattern, "*.ozip"))
            return err_set(err, "%s: is %s, as %s shows; %s", rom->build->origin,
                           format->description, node->path, format->remedy);
    }
    return true;
}

static bool open_package(struct rom *rom, const struct strings *folders, struct err *err)
{
    const char *origin = rom->build->origin;
    if (folders->count > 1)
        return err_set(err, "%s: holds a ROM in %s/ and another in %s/; unzip it, and give one",
                       origin, folders->items[0], folders->items[1]);
    rom_enter_folder(rom, folders->items[0]);
    if (tree_find_file(&rom->loose_files, PACKAGE_PAYLOAD))
        return err_set(err,
                       "%s: is an A/B package (it has " PACKAGE_PAYLOAD
                       "), and otaforge serves only non-A/B devices",
                       origin);
    bool has_joined = false;
    if (!join_block_data(rom, &has_joined, err) || !refuse_encrypted_entries(rom, err))
        return false;
    bool is_usable = rom->zip.storage && zip_is_package(&rom->zip) && !has_joined;
    return is_usable || reopen_as_zip(rom, err);
}

/* Names that an updater reads as one file. Any other symlink is one that the device gets. */
static bool is_read_by_installer(const char *path)
{
    return !strchr(path, '/') || path_is_within(path, "META-INF") || str_ends_with(path, ".img");
}

static bool read_unpacked_package(struct rom *rom, const char *folder, struct err *err)
{
    struct tree *files = &rom->loose_files;
    if (!tree_add_host_directory(files, "", folder, err))
        return false;
    tree_remove(files, ".git");
    /* An output in there would be a part of the ROM in the next run. */
    strings_add(&rom->build->tree.host_directories, folder);
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        if (node->kind == NODE_SYMLINK && is_read_by_installer(node->path) &&
            !rom_follow_host_link(rom, folder, node->path, err))
            return false;
    }
    return true;
}

static bool read_folder_of_images(struct rom *rom, const char *folder, struct err *err)
{
    struct tree *files = &rom->loose_files;
    if (!list_host_files(files, folder, 0, err))
        return false;
    if (!holds_system_image(files) && !list_host_files(files, folder, SUBFOLDER_DEPTH, err))
        return false;
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        SCOPED_FREE char *host_path = path_join(folder, node->path);
        if (!strchr(node->path, '/') && is_unpacked_package(host_path) &&
            !holds_system_image(files))
            return err_set(err, "%s: the ROM is in its folder %s; give that", folder, host_path);
        if (node->kind == NODE_SYMLINK && is_read_among_images(path_basename(node->path)) &&
            !rom_follow_host_link(rom, folder, node->path, err))
            return false;
    }
    return true;
}

static bool read_file(struct rom *rom, const char *path, struct err *err)
{
    SCOPED_CONTENT file = {0};
    SCOPED_BUFFER start = {0};
    if (!content_open_file(&file, path, err) ||
        !content_load_start(&file, TAR_BLOCK_SIZE, &start, err))
        return false;
    if (!tar_has_magic(buffer_span(&start)) ||
        span_starts_with(buffer_span(&start), span_of_text("PK\3\4")))
        return refuse_container(path, err) && zipfile_open(&rom->zip, path, err) &&
               tree_read_zip(&rom->loose_files, &rom->zip, "META-INF", err);
    const struct content *archive = rom_open_seekable(rom, &file, err);
    return archive && (tar_read_tree(&rom->loose_files, archive, err) || err_wrap(err, "%s", path));
}

static bool read_input(struct rom *rom, const char *path, struct err *err)
{
    if (!directory_exists(path))
        return read_file(rom, path, err);
    return is_unpacked_package(path) ? read_unpacked_package(rom, path, err)
                                     : read_folder_of_images(rom, path, err);
}

bool rom_open_input(struct rom *rom, const char *path, bool *is_package, struct err *err)
{
    if (!read_input(rom, path, err))
        return false;
    SCOPED_STRINGS folders = find_packages(&rom->loose_files);
    *is_package = folders.count > 0;
    return !*is_package || open_package(rom, &folders, err);
}
