/* Properties, fstab, filesystem_config, file_contexts and apkcerts.txt, in any encoding. */
#include "base/text.h"
#include "model/attrs/fs_config.h"
#include "model/fstab.h"
#include "model/init_props.h"
#include "resign/apkcerts.h"
#include "resign/build_tags.h"
#include "tests/fuzz/fuzz.h"

static void decode(struct span input)
{
    struct err err;
    SCOPED_BUFFER text = {0};
    if (!text_decode(input, &text, &err))
        return;
    assert(strcspn(buffer_text(&text), "\r") == text.size);
    assert(text.size == 0 || text.data[text.size - 1] == '\n');
    SCOPED_STRINGS words = {0};
    str_split_quoted(buffer_text(&text), &words, &err);
    text_is_utf8(buffer_text(&text));
}

static void read_props(struct span input)
{
    struct err err;
    SCOPED_PROPS settings = {0};
    props_parse(&settings, input, PROPS_SETTINGS, &err);
    SCOPED_PROPS props = {0};
    props_parse(&props, input, PROPS_ANDROID, &err);
    uint64_t size;
    props_get_size(&props, "boot_size", &size, &err);
    struct release release;
    release_for_sdk(&release, 25, &props, &err);

    SCOPED_STRINGS changes = {0};
    SCOPED_BUFFER retagged = {0};
    assert(tag_changes_parse(&changes, RELEASE_TAG_CHANGES, &err));
    props_retag(input, &changes, &retagged);
}

static void follow_imports(struct span input)
{
    struct err err;
    SCOPED_BUILD build = {.origin = str_copy("build")};
    SCOPED_PROPS variables = {0};
    tree_put_file(&build.tree, "SYSTEM/build.prop", content_of_span(input));
    tree_put_file(&build.tree, "VENDOR/a.prop", content_of_text("ro.product.vendor.device=a\n"));
    tree_put_symlink(&build.tree, "SYSTEM/vendor", "/vendor");
    tree_put_symlink(&build.tree, "SYSTEM/loop", "loop");
    props_set(&variables, "ro.boot.sku", "a");
    assert(release_for_sdk(&build.release, 33, NULL, &err));
    build_read_props(&build, &variables, &build.props, &err);
}

static void read_fstab(struct span input)
{
    struct err err;
    SCOPED_FSTAB fstab = {0};
    if (!fstab_parse(&fstab, input, &err))
        return;
    fstab_choose_rows(&fstab, &(struct props){0});
    for (size_t i = 0; i < fstab.count; i++) {
        assert(fstab_find(&fstab, fstab.items[i].mount_point));
        volume_has_flag(&fstab.items[i], "verify");
    }
}

static void read_rules(struct span input)
{
    struct err err;
    SCOPED_ATTR_RULES rules = {0};
    assert(release_for_sdk(&rules.release, 29, NULL, &err));
    if (config_lines_parse(&rules.exact, input, &err)) {
        for (size_t i = 0; i < rules.exact.count; i++)
            assert(config_lines_find(&rules.exact, rules.exact.items[i].path));
    } else {
        config_lines_free(&rules.exact);
    }
    fs_rows_parse(&rules.device_files, input, &err);
    file_contexts_parse(&rules.contexts, input, &err);
    struct attrs attrs = {0};
    attr_rules_apply(&rules, "system/bin/sh", NODE_FILE, &attrs);
    assert(attrs.mode <= 07777);
    free(attrs.label);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct span input = span_of(data, size);
    decode(input);
    read_props(input);
    follow_imports(input);
    read_fstab(input);
    read_rules(input);

    struct err err;
    SCOPED_PROPS keys = {0};
    apkcerts_parse(&keys, input, &(struct signer_options){0}, &err);
    return 0;
}
