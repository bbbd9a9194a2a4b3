#include "model/boot/boot_form.h"

#include "base/files.h"
#include "base/text.h"
#include "image/avb_footer.h"
#include "image/boot/boot_flags.h"
#include "model/format.h"

const struct boot_folder BOOT_FOLDERS[BOOT_FOLDER_COUNT] = {
    [FOLDER_BOOT] = {"boot", "BOOT"},
    [FOLDER_RECOVERY] = {"recovery", "RECOVERY"},
    [FOLDER_FACTORY] = {"factory", "FACTORY"},
};

/* Each holds the value of one flag of mkbootimg. They apply in this order. */
static const struct {
    const char *file;
    const char *flag;
} HEADER_FILES[] = {
    {"cmdline", "cmdline"},
    {"base", "base"},
    {"pagesize", "pagesize"},
    {"board", "board"},
    {"kernel_offset", "kernel_offset"},
    {"ramdisk_offset", "ramdisk_offset"},
    {"second_offset", "second_offset"},
    {"tags_offset", "tags_offset"},
    {"dtb_offset", "dtb_offset"},
    {"ramdiskaddr", "ramdiskaddr"},
    {"tagsaddr", "tags-addr"},
};

struct refusal {
    const char *name;
    const char *lack; /* follows "otaforge" */
};

static const struct refusal REFUSED_SWITCHES[] = {
    {"avb_enable", "makes no verity or AVB data"},
    {"board_avb_enable", "makes no verity or AVB data"},
    {"boot_signer", "makes no verity or AVB data"},
    {"vboot", "does not sign with vboot"},
    {"vendor_boot", "does not write boot header 3 or 4"},
    {"init_boot", "does not write boot header 3 or 4"},
};

static const struct refusal REFUSED_FILES[] = {
    {"ubootargs", "makes no U-Boot images"},
    {"dt_args", "does not read the device tree that it names"},
};

/* Android 5 has no boot_signer setting. */
static const struct sdk_range SIGNED_BY_VERITY_KEY = {21, 22};

static bool is_folder(const struct boot_folder *folder, enum boot_folder_id id)
{
    return folder == &BOOT_FOLDERS[id];
}

const struct boot_folder *boot_folder_named(const char *name)
{
    for (size_t i = 0; i < BOOT_FOLDER_COUNT; i++) {
        if (str_equal(BOOT_FOLDERS[i].name, name))
            return &BOOT_FOLDERS[i];
    }
    return NULL;
}

const struct node *boot_folder_file(const struct build *build, const struct boot_folder *folder,
                                    const char *name)
{
    SCOPED_FREE char *path = path_join(folder->path, name);
    return tree_find_file(&build->tree, path);
}

struct subtree boot_folder_ramdisk(const struct build *build, const struct boot_folder *folder)
{
    SCOPED_FREE char *path = path_join(folder->path, "RAMDISK");
    return tree_under(&build->tree, path);
}

const struct node *build_finished_boot_image(const struct build *build, const char *name)
{
    const struct node *image = build_image_in(build, "BOOTABLE_IMAGES", name);
    if (!image)
        image = build_image_in(build, "IMAGES", name);
    /* From a zip without the format mark, devices hold the image that its folder gives. */
    if (!image && (build_gets_corrected_bytes(build) || !build_can_make_boot_image(build, name)))
        image = build_image_in(build, "PREBUILT_IMAGES", name);
    return image;
}

bool boot_form_is_ext2(const struct build *build, const struct boot_folder *folder)
{
    return is_folder(folder, FOLDER_BOOT) && props_is_true(&build->settings, "bootimage_use_ext2");
}

bool boot_form_has_kernel(const struct build *build, const struct boot_folder *folder)
{
    if (!is_folder(folder, FOLDER_RECOVERY) ||
        !props_is_true(&build->settings, "exclude_kernel_from_recovery_image"))
        return true;
    /* From a zip without the format mark, devices hold a recovery with this kernel. */
    return boot_folder_file(build, folder, "kernel") && !build_gets_corrected_bytes(build);
}

bool boot_form_has_ramdisk(const struct build *build, const struct boot_folder *folder)
{
    const struct props *settings = &build->settings;
    if (!is_folder(folder, FOLDER_BOOT) || props_is_true(settings, "recovery_as_boot"))
        return true;
    /* The kernel mounts system.img as its root, or another partition holds the ramdisk. */
    return !props_is_true(settings, "system_root_image") &&
           !props_is_true(settings, "gki_boot_image_without_ramdisk") &&
           !props_is_true(settings, "init_boot");
}

bool build_can_make_boot_image(const struct build *build, const char *name)
{
    const struct boot_folder *folder = boot_folder_named(name);
    if (!folder)
        return false;
    if (boot_form_has_kernel(build, folder) && !boot_folder_file(build, folder, "kernel"))
        return false;
    return !boot_form_has_ramdisk(build, folder) || boot_folder_ramdisk(build, folder).top ||
           boot_folder_file(build, folder, "ramdisk");
}

static bool asks_for(const struct build *build, const struct boot_folder *folder, const char *key)
{
    return is_folder(folder, FOLDER_RECOVERY) && props_is_true(&build->settings, key);
}

static const struct node *find_overlay(const struct build *build, const struct boot_folder *folder)
{
    const struct node *own = boot_folder_file(build, folder, "recovery_acpio");
    if (!own)
        own = boot_folder_file(build, folder, "recovery_dtbo");
    if (own || !asks_for(build, folder, "include_recovery_dtbo"))
        return own;
    const struct node *prebuilt = build_image_in(build, "PREBUILT_IMAGES", "dtbo");
    return prebuilt ? prebuilt : build_image_in(build, "IMAGES", "dtbo");
}

static const struct node *find_part(const struct build *build, const struct boot_folder *folder,
                                    enum boot_part part)
{
    if (part == BOOT_RECOVERY_DTBO)
        return find_overlay(build, folder);
    if (part == BOOT_RAMDISK || part == BOOT_SIGNATURE ||
        (part == BOOT_KERNEL && !boot_form_has_kernel(build, folder)))
        return NULL;
    return boot_folder_file(build, folder, boot_part_name(part));
}

bool boot_form_read_part(const struct build *build, const struct boot_folder *folder,
                         enum boot_part part, struct buffer *bytes, struct err *err)
{
    const struct node *file = find_part(build, folder, part);
    buffer_resize(bytes, 0);
    if (!file)
        return true;
    if (!content_load(&file->content, bytes, err))
        return false;
    /* The dtbo partition's image is padded to that partition's size, for its footer. */
    if (!path_is_within(file->path, folder->path))
        buffer_resize(bytes, avb_footer_of(buffer_span(bytes)).data_size);
    return true;
}

static bool read_header_file(const struct build *build, const char *path, const char *flag,
                             struct boot_settings *settings, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (!build_read_text(build, path, &text, err))
        return false;
    SCOPED_STRINGS kept = {0};
    struct lines lines = lines_of(&text);
    for (const char *line; (line = lines_next_raw(&lines));) {
        char first = line[strspn(line, " \t")];
        if (first != '\0' && first != '#')
            strings_add(&kept, line);
    }
    SCOPED_FREE char *value = strings_join(&kept, "\n");
    /* Blanks at the ends of a command line are part of the image. */
    const char *meant = str_equal(flag, "cmdline") ? value : str_trim(value);
    bool may_be_empty = str_equal(flag, "cmdline") || str_equal(flag, "board");
    if (!*meant && !may_be_empty)
        return true;
    return boot_settings_set(settings, flag, meant, err) ||
           err_wrap(err, "%s: %s", build->origin, path);
}

static char *flags_key(const struct build *build, const struct boot_folder *folder)
{
    SCOPED_FREE char *own_key = str_format("%s_mkbootimg_args", folder->name);
    return str_copy(props_get(&build->settings, own_key) ? own_key : "mkbootimg_args");
}

const char *boot_form_flags(const struct build *build, const struct boot_folder *folder)
{
    SCOPED_FREE char *key = flags_key(build, folder);
    return props_get(&build->settings, key);
}

static bool apply_flags_of(const struct build *build, const char *key,
                           struct boot_settings *settings, struct err *err)
{
    const char *flags = props_get(&build->settings, key);
    return !flags || boot_settings_apply(settings, flags, err) ||
           err_wrap(err, "%s: %s", build->origin, key);
}

bool boot_form_read_header(const struct build *build, const struct boot_folder *folder,
                           struct boot_settings *settings, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(HEADER_FILES); i++) {
        const struct node *file = boot_folder_file(build, folder, HEADER_FILES[i].file);
        if (file && !read_header_file(build, file->path, HEADER_FILES[i].flag, settings, err))
            return false;
    }
    SCOPED_FREE char *key = flags_key(build, folder);
    return apply_flags_of(build, key, settings, err) &&
           apply_flags_of(build, "mkbootimg_version_args", settings, err);
}

char *boot_compression_key(const struct boot_folder *folder)
{
    return str_format("%s_ramdisk_compression", folder->name);
}

bool boot_form_read_compression(const struct build *build, const struct boot_folder *folder,
                                enum compression *compression, struct err *err)
{
    SCOPED_FREE char *key = boot_compression_key(folder);
    const char *name = props_get(&build->settings, key);
    if (name)
        return compression_named(name, compression, err) ||
               err_wrap(err, "%s: %s", build->origin, key);
    if (props_is_true(&build->settings, "lz4_ramdisks"))
        *compression = COMPRESSION_LZ4;
    else if (props_is_true(&build->settings, "xz_ramdisks"))
        *compression = COMPRESSION_XZ;
    return true;
}

static bool check_names(const struct build *build, const struct boot_folder *folder,
                        struct err *err)
{
    const struct props *settings = &build->settings;
    for (size_t i = 0; i < ARRAY_COUNT(REFUSED_SWITCHES); i++) {
        if (props_is_true(settings, REFUSED_SWITCHES[i].name))
            return err_set(err, "%s is set, and otaforge %s", REFUSED_SWITCHES[i].name,
                           REFUSED_SWITCHES[i].lack);
    }
    for (size_t i = 0; i < ARRAY_COUNT(REFUSED_FILES); i++) {
        const struct node *file = boot_folder_file(build, folder, REFUSED_FILES[i].name);
        if (file)
            return err_set(err, "there is %s, and otaforge %s", file->path, REFUSED_FILES[i].lack);
    }
    if (props_get(settings, "custom_bootimg_mk"))
        return err_set(err, "custom_bootimg_mk is set, and otaforge runs no makefile");
    if (props_get(settings, "verity_key") && release_within(&build->release, SIGNED_BY_VERITY_KEY))
        return err_set(err, "verity_key is set, and otaforge makes no verity or AVB data");
    return true;
}

static bool check_overlay(const struct build *build, const struct boot_folder *folder,
                          const char *key, const struct boot_settings *header, struct err *err)
{
    if (!asks_for(build, folder, key))
        return true;
    if (!find_overlay(build, folder))
        return err_set(err, "%s is set, and the build has no %s%s", key, str_after(key, "include_"),
                       str_ends_with(key, "dtbo") ? " and no dtbo.img" : "");
    if (header->header_version == 0)
        return err_set(err, "%s is set, and mkbootimg_args lacks --header_version 1 or 2", key);
    return true;
}

/* The setting says what the compression is not. A zip without the format mark keeps its gzip. */
static bool check_compression(const struct build *build, const struct boot_folder *folder,
                              struct err *err)
{
    enum compression compression = COMPRESSION_GZIP;
    if (!boot_form_read_compression(build, folder, &compression, err))
        return false;
    if (compression == COMPRESSION_GZIP && asks_for(build, folder, "no_gzip_recovery_ramdisk") &&
        build_gets_corrected_bytes(build))
        return err_set(
            err,
            "%s: no_gzip_recovery_ramdisk is set, and recovery_ramdisk_compression names "
            "no other compression",
            build->origin);
    return true;
}

static bool check_parts(const struct build *build, const struct boot_folder *folder,
                        const struct boot_settings *header, struct err *err)
{
    SCOPED_FREE char *key = flags_key(build, folder);
    if (header->header_version > BOOT_NEWEST_WRITTEN_VERSION)
        return err_set(err, "%s asks for header version %u, and otaforge writes only 0 to %d", key,
                       header->header_version, BOOT_NEWEST_WRITTEN_VERSION);
    for (enum boot_part part = 0; part < BOOT_PART_COUNT; part++) {
        if (header->names_file[part] && !find_part(build, folder, part))
            return err_set(err, "%s has --%s with a file outside the build, and there is no %s/%s",
                           key, boot_part_name(part), folder->path, boot_part_name(part));
    }
    return check_overlay(build, folder, "include_recovery_dtbo", header, err) &&
           check_overlay(build, folder, "include_recovery_acpio", header, err);
}

bool boot_form_check(const struct build *build, const struct boot_folder *folder, struct err *err)
{
    struct boot_settings header = BOOT_DEFAULT_SETTINGS;
    if (!check_names(build, folder, err))
        return err_wrap(err, "%s", build->origin);
    if (!boot_form_read_header(build, folder, &header, err) ||
        !check_compression(build, folder, err))
        return false;
    return check_parts(build, folder, &header, err) || err_wrap(err, "%s", build->origin);
}
