#include "resign/ota_keys.h"

#include "base/files.h"
#include "base/text.h"
#include "model/trust.h"
#include "resign/apkcerts.h"
#include "resign/key_map.h"
#include "resign/named_keys.h"

#define KEY_LIST "META/otakeys.txt"
#define EXTRA_KEYS_SETTING "extra_recovery_keys"
#define RECOVERY_ROOT "RECOVERY/RAMDISK"
#define OTACERTS "/etc/security/otacerts.zip"

void ota_keys_free(struct ota_keys *keys)
{
    strings_free(&keys->system);
    strings_free(&keys->recovery);
}

static bool read_key_list(const struct build *build, const struct signer_options *suffixes,
                          struct strings *names, struct err *err)
{
    SCOPED_BUFFER text = {0};
    if (tree_find_file(&build->tree, KEY_LIST) && !build_read_text(build, KEY_LIST, &text, err))
        return false;
    struct lines lines = lines_of(&text);
    for (const char *line; (line = lines_next(&lines));) {
        SCOPED_STRINGS paths = str_split(line, " \t");
        for (size_t i = 0; i < paths.count; i++) {
            char *name = key_of_certificate_path(paths.items[i], suffixes);
            if (!name)
                return err_set(err, "%s: " KEY_LIST ": %s does not end in " CERTIFICATE_SUFFIX,
                               build->origin, paths.items[i]);
            strings_add_owned(names, name);
        }
    }
    return true;
}

static bool check_unmapped_keys(const struct build *build, const struct strings *names,
                                const char *place, const struct props *map,
                                const struct signer_options *suffixes, struct err *err)
{
    if (build_setting_is_given(build, place))
        return true;
    for (size_t i = 0; i < names->count; i++) {
        if (!props_get(map, names->items[i]) &&
            !check_named_key(build, names->items[i], place, "map it with -k OLD=NEW", suffixes,
                             err))
            return false;
    }
    return true;
}

static bool find_builds_keys(const struct build *build, const struct props *map,
                             const struct signer_options *suffixes, struct strings *names,
                             struct err *err)
{
    if (!read_key_list(build, suffixes, names, err))
        return false;
    const char *place = names->count > 0 ? KEY_LIST : DEFAULT_KEY_SETTING;
    if (names->count == 0)
        strings_add(names, build_default_key(build));
    return check_unmapped_keys(build, names, place, map, suffixes, err);
}

static void add_certificates(struct strings *paths, const struct strings *names,
                             const struct props *map, const struct signer_options *suffixes)
{
    for (size_t i = 0; i < names->count; i++)
        strings_add_owned(paths,
                          signer_certificate_path(key_map_apply(map, names->items[i]), suffixes));
}

bool ota_keys_find(struct ota_keys *keys, const struct build *build, const struct strings *chosen,
                   const struct props *map, const struct signer_options *suffixes, struct err *err)
{
    SCOPED_STRINGS listed = {0};
    if (chosen->count == 0 && !find_builds_keys(build, map, suffixes, &listed, err))
        return false;
    const struct strings *names = chosen->count > 0 ? chosen : &listed;
    SCOPED_STRINGS extras = props_split(&build->settings, EXTRA_KEYS_SETTING, " \t");
    if (!check_unmapped_keys(build, &extras, EXTRA_KEYS_SETTING, map, suffixes, err))
        return false;
    add_certificates(&keys->system, names, map, suffixes);
    add_certificates(&keys->recovery, names, map, suffixes);
    add_certificates(&keys->recovery, &extras, map, suffixes);
    return true;
}

/* A file put in place of a symlink on the way would cut off all else that lies behind it. */
static bool check_path_is_free(const struct build *build, const char *path, struct err *err)
{
    SCOPED_FREE char *part = str_copy(path);
    for (char *slash; (slash = strrchr(part, '/'));) {
        *slash = '\0';
        const struct node *node = tree_find(&build->tree, part);
        if (node && node->kind != NODE_DIRECTORY)
            return err_set(err, "%s: cannot write %s, since %s is a %s", build->origin, path, part,
                           node_kind_name(node->kind));
    }
    return true;
}

static bool make_key_file(const struct release *release, const char *path,
                          const struct strings *certificates, struct buffer *out, struct err *err)
{
    if (str_ends_with(path, recovery_keys_path(release)))
        return recovery_keys_make(release, certificates, out, err);
    return str_ends_with(path, OTACERTS) ? otacerts_make(certificates, out, err)
                                         : res_keys_make(certificates, out, err);
}

static bool install_file(struct build *build, const char *path, const struct ota_keys *keys,
                         struct err *err)
{
    SCOPED_BUFFER bytes = {0};
    const struct strings *certificates =
        strstr(path, "/RAMDISK/") ? &keys->recovery : &keys->system;
    bool made = make_key_file(&build->release, path, certificates, &bytes, err);
    if (!made || !check_path_is_free(build, path, err))
        return false;
    build_put_file(build, path, content_of_buffer(&bytes));
    return true;
}

bool ota_keys_install(struct build *build, const struct ota_keys *keys, struct err *err)
{
    SCOPED_STRINGS paths = {0};
    strings_add(&paths, "SYSTEM" OTACERTS);
    if (tree_find(&build->tree, RECOVERY_ROOT))
        strings_add_owned(&paths, path_join(RECOVERY_ROOT, recovery_keys_path(&build->release)));
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        bool holds_keys =
            str_ends_with(node->path, OTACERTS) || str_ends_with(node->path, "/RAMDISK/res/keys");
        if (holds_keys && node->kind == NODE_FILE && !strings_contain(&paths, node->path))
            strings_add(&paths, node->path);
    }
    for (size_t i = 0; i < paths.count; i++) {
        if (!install_file(build, paths.items[i], keys, err))
            return false;
    }
    return true;
}
