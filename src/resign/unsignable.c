#include "resign/unsignable.h"

#include "resign/build_apks.h"

static const struct {
    const char *setting;
    const char *feature;
} UNSIGNABLE_SETTINGS[] = {
    {"verity", "verity"},        {"boot_signer", "verity's boot signature"},
    {"vboot", "vboot"},          {"avb_enable", "AVB"},
    {"board_avb_enable", "AVB"}, {"ab_update", "A/B updates"},
};

static bool check_apexes(const struct build *build, const struct props *keys, struct err *err)
{
    SCOPED_STRINGS paths = {0};
    for (size_t i = 0; i < build->tree.nodes.count; i++) {
        const struct node *node = build->tree.nodes.items[i];
        if (node_is_apex(node) && !node_is_presigned(node, keys))
            strings_add(&paths, node->path);
    }
    SCOPED_FREE char *list = strings_join(&paths, ", ");
    return paths.count == 0 || err_set(err,
                                       "%s: otaforge cannot sign an APEX; " USE_ANDROID_TOOLS
                                       ", or keep a signature with "
                                       "-e NAME.apex=: %s",
                                       build->origin, list);
}

bool check_all_is_signable(const struct build *build, const struct props *keys, struct err *err)
{
    for (size_t i = 0; i < ARRAY_COUNT(UNSIGNABLE_SETTINGS); i++) {
        if (props_is_true(&build->settings, UNSIGNABLE_SETTINGS[i].setting))
            return err_set(err,
                           "%s: it uses %s (%s=true in misc_info.txt), whose keys otaforge cannot "
                           "replace; " USE_ANDROID_TOOLS,
                           build->origin, UNSIGNABLE_SETTINGS[i].feature,
                           UNSIGNABLE_SETTINGS[i].setting);
    }
    return check_apexes(build, keys, err);
}
