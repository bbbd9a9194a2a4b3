#include "resign/stored_boot_images.h"

#include "base/files.h"
#include "image/boot/cpio.h"
#include "model/boot/boot_files.h"
#include "model/recovery_keys.h"
#include "resign/unsignable.h"

#define KEEPS_OLD_KEYS "%s: %s is prebuilt, and would keep the old OTA keys; "

/* Adds the keys in an image's or a ramdisk's key file. False if it has none that can be read. */
static bool read_keys_in(const struct release *release, struct span bytes, struct key_store *store)
{
    struct err unreadable;
    struct boot_image image;
    if (boot_has_magic(bytes) && boot_image_parse(bytes, &image, &unreadable))
        bytes = image.parts[BOOT_RAMDISK];
    SCOPED_BUFFER archive = {0};
    SCOPED_TREE files = {0};
    if (!ramdisk_unpack(bytes, &archive, &unreadable) ||
        !cpio_read(buffer_span(&archive), &files, "RAMDISK", &unreadable))
        return false;
    SCOPED_FREE char *path = path_join("RAMDISK", recovery_keys_path(release));
    const struct node *node = tree_find_file(&files, path);
    SCOPED_BUFFER file = {0};
    return node && content_load(&node->content, &file, &unreadable) &&
           recovery_keys_parse(release, buffer_span(&file), store, &unreadable);
}

static bool includes_all(const struct key_store *store, const struct key_store *keys)
{
    for (size_t i = 0; i < keys->count; i++) {
        if (!key_store_contains(store, &keys->items[i]))
            return false;
    }
    return true;
}

static bool find_if_keys_suit(const struct build *build, const struct boot_folder *folder,
                              const struct node *prebuilt, const struct key_store *trusted,
                              bool *suits, struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    SCOPED_KEY_STORE held = {0};
    if (!content_load(&prebuilt->content, &bytes, err))
        return false;
    if (read_keys_in(&build->release, buffer_span(&bytes), &held))
        *suits = includes_all(&held, trusted) && includes_all(trusted, &held);
    else
        *suits = folder != &BOOT_FOLDERS[FOLDER_RECOVERY];
    return true;
}

static bool prepare_remaking(struct build *build, const struct boot_folder *folder, struct err *err)
{
    if (build_adopt_boot_form(build, folder->name, err))
        return true;
    SCOPED_FREE char *cause = str_copy(err->text);
    return err_set(
        err, "%s; move it to BOOTABLE_IMAGES/ to keep it as it is, or " USE_ANDROID_TOOLS, cause);
}

static bool replace_prebuilt(struct build *build, const struct boot_folder *folder,
                             const struct node *prebuilt, struct err *err)
{
    SCOPED_FREE char *path = str_copy(prebuilt->path);
    struct err cause = {"there are no files to make it from"};
    if (prebuilt != build_finished_boot_image(build, folder->name) ||
        !build_adopt_boot_form(build, folder->name, &cause))
        return err_set(err, KEEPS_OLD_KEYS "make it with the new keys in /%s (%s)", build->origin,
                       path, recovery_keys_path(&build->release), cause.text);
    /* Builds store such an image only for its trailer. Any other is the user's own choice. */
    if (!boot_folder_file(build, folder, BOOT_TRAILER_FILE))
        return err_set(err,
                       KEEPS_OLD_KEYS "move it to IMAGES/ of the target-files zip to have it made "
                                      "again from %s/",
                       build->origin, path, folder->path);
    build_remove(build, path);
    return true;
}

static bool prepare_boot_image(struct build *build, const struct boot_folder *folder,
                               const struct key_store *trusted, const struct runtime *runtime,
                               struct err *err)
{
    const struct node *image = build_finished_boot_image(build, folder->name);
    bool is_remade =
        image && path_is_within(image->path, "IMAGES") && boot_folder_file(build, folder, "kernel");
    if (is_remade && !prepare_remaking(build, folder, err))
        return false;

    /* The image, or the finished ramdisk, that no change to the tree would reach. */
    const struct node *prebuilt = is_remade ? NULL : image;
    if (!prebuilt && !boot_folder_ramdisk(build, folder).top)
        prebuilt = boot_folder_file(build, folder, "ramdisk");
    if (!prebuilt)
        return true;
    bool suits = true;
    if (trusted && !find_if_keys_suit(build, folder, prebuilt, trusted, &suits, err))
        return false;
    if (!suits)
        return replace_prebuilt(build, folder, prebuilt, err);
    report_warning(runtime, "%s is prebuilt, so its properties keep their tags", prebuilt->path);
    return true;
}

bool prepare_boot_images(struct build *build, const struct key_store *trusted,
                         const struct runtime *runtime, struct err *err)
{
    return prepare_boot_image(build, &BOOT_FOLDERS[FOLDER_BOOT], trusted, runtime, err) &&
           prepare_boot_image(build, &BOOT_FOLDERS[FOLDER_RECOVERY], trusted, runtime, err);
}
