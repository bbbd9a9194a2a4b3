#include "resign/signature_report.h"

#include "base/files.h"
#include "model/recovery_keys.h"
#include "resign/apk_index.h"
#include "sign/known_keys.h"
#include "tree/tree_host.h"

bool certificate_names_add(struct props *names, const char *directory, struct err *err)
{
    SCOPED_TREE files = {0};
    if (!tree_add_host_directory(&files, "", directory, err))
        return false;
    for (size_t i = 0; i < files.nodes.count; i++) {
        SCOPED_FREE char *path = path_join(directory, files.nodes.items[i]->path);
        SCOPED_CERTIFICATE certificate = {0};
        struct err not_one;
        if (str_ends_with(path, CERTIFICATE_SUFFIX) &&
            certificate_load(&certificate, path, &not_one))
            props_set(names, certificate_fingerprint(&certificate).text, path);
    }
    return true;
}

static char *name_signers(const struct apk_signers *signers, const struct props *names)
{
    SCOPED_STRINGS parts = {0};
    for (size_t i = 0; i < signers->certificates.count; i++) {
        const struct certificate *certificate = &signers->certificates.items[i];
        struct hex_digest fingerprint = certificate_fingerprint(certificate);
        const struct known_key *known = known_test_key(&certificate->public_key);
        const char *path = props_get(names, fingerprint.text);
        char *name = known ? str_format("%s (%.16s)", known->title, fingerprint.text)
                           : str_format("\"%s\" (%.16s)", certificate->subject, fingerprint.text);
        if (path) {
            strings_add_owned(&parts, str_format("%s: %s", path, name));
            free(name);
        } else {
            strings_add_owned(&parts, name);
        }
    }
    return parts.count > 0 ? strings_join(&parts, " and ") : str_copy("no one");
}

static const struct known_key *test_key_of(const struct apk_signers *signers)
{
    for (size_t i = 0; i < signers->certificates.count; i++) {
        const struct known_key *known = known_test_key(&signers->certificates.items[i].public_key);
        if (known)
            return known;
    }
    return NULL;
}

static char *describe_apk(const struct surveyed_apk *apk)
{
    struct buffer line = {0};
    SCOPED_FREE char *schemes = apk_signers_schemes(&apk->signers);
    buffer_printf(&line, "  %s (%s)", apk->node->path, apk->damage ? "damaged" : schemes);
    if (apk->manifest.package)
        buffer_printf(&line, " %s", apk->manifest.package);
    if (apk->manifest.shared_user_id)
        buffer_printf(&line, ", user id %s", apk->manifest.shared_user_id);
    return buffer_take_text(&line);
}

static void list_recovery_keys(const struct build *build, struct strings *lines)
{
    SCOPED_KEY_STORE store = {0};
    struct err unreadable;
    if (!recovery_keys_read(build, &store, &unreadable))
        return;
    strings_add(lines, "Recovery trusts:");
    for (size_t i = 0; i < store.count; i++) {
        const struct public_key *key = &store.items[i];
        const struct known_key *known = known_test_key(key);
        strings_add_owned(lines,
                          str_format("  key %.16s (%s)%s%s", public_key_fingerprint(key).text,
                                     key_kind_name(key->kind).text, known ? ", TEST KEY: " : "",
                                     known ? known->title : ""));
    }
}

void signatures_list(const struct signature_survey *survey, const struct props *names,
                     struct strings *lines)
{
    const struct surveyed_apk *apks = survey->apks.items;
    SCOPED_FREE bool *is_listed = mem_alloc(survey->apks.count, sizeof *is_listed);
    for (size_t i = 0; i < survey->apks.count; i++) {
        if (is_listed[i])
            continue;
        SCOPED_FREE char *who = name_signers(&apks[i].signers, names);
        const char *mark = test_key_of(&apks[i].signers) ? ", a TEST KEY" : "";
        strings_add_owned(lines, str_format("Signed by %s%s:", who, mark));
        for (size_t k = i; k < survey->apks.count; k++) {
            if (!is_listed[k] && apk_signers_equal(&apks[i].signers, &apks[k].signers)) {
                strings_add_owned(lines, describe_apk(&apks[k]));
                is_listed[k] = true;
            }
        }
    }
    if (survey->apks.count == 0)
        strings_add(lines, "The build has no APKs.");
    list_recovery_keys(survey->build, lines);
}

static bool admits_test_keys(const struct build *build)
{
    SCOPED_STRINGS tags = props_split(&build->props, "ro.build.tags", ",");
    return strings_contain(&tags, "test-keys") || strings_contain(&tags, "dev-keys");
}

static void find_test_keys(const struct signature_survey *survey, struct strings *problems)
{
    for (size_t i = 0; i < survey->apks.count; i++) {
        const struct surveyed_apk *apk = &survey->apks.items[i];
        const struct known_key *known = test_key_of(&apk->signers);
        if (known)
            strings_add_owned(problems,
                              str_format("%s still carries %s", apk->node->path, known->title));
    }
    SCOPED_KEY_STORE store = {0};
    struct err unreadable;
    if (!recovery_keys_read(survey->build, &store, &unreadable))
        return;
    for (size_t i = 0; i < store.count; i++) {
        const struct known_key *known = known_test_key(&store.items[i]);
        if (known)
            strings_add_owned(problems, str_format("recovery still trusts %s", known->title));
    }
}

/* Android lets the first app that it meets keep the user id, and drops those with other keys. */
static void find_split_user_id(const struct apk_index *index, const struct surveyed_apk *apk,
                               const struct props *names, struct strings *problems)
{
    const char *user_id = apk->manifest.shared_user_id;
    const struct surveyed_apk *first = apk_index_find(index, APK_USER_ID, user_id);
    if (apk_signers_equal(&first->signers, &apk->signers))
        return;
    SCOPED_FREE char *first_signer = name_signers(&first->signers, names);
    SCOPED_FREE char *signer = name_signers(&apk->signers, names);
    strings_add_owned(
        problems, str_format("%s and %s share the user id %s but not a key: %s against %s",
                             first->node->path, apk->node->path, user_id, first_signer, signer));
}

void signatures_find_problems(const struct signature_survey *survey, const struct props *names,
                              struct strings *problems)
{
    SCOPED_APK_INDEX index = apk_index_of(survey);
    for (size_t i = 0; i < survey->apks.count; i++) {
        const struct surveyed_apk *apk = &survey->apks.items[i];
        if (apk->damage)
            strings_add(problems, apk->damage);
        else if (apk->signers.certificates.count == 0)
            strings_add_owned(problems, str_format("%s is not signed", apk->node->path));
        if (apk->manifest.shared_user_id)
            find_split_user_id(&index, apk, names, problems);
    }
    SCOPED_KEY_STORE store = {0};
    struct err unreadable;
    if (recovery_keys_node(survey->build) &&
        !recovery_keys_read(survey->build, &store, &unreadable))
        strings_add(problems, unreadable.text);
    if (!admits_test_keys(survey->build))
        find_test_keys(survey, problems);
}

/*
 * An app is its package, wherever the file lies. Without a manifest, go by the file's name. Of
 * several files of one app, the one at the same path counts.
 */
static const struct surveyed_apk *find_app(const struct apk_index *index,
                                           const struct surveyed_apk *wanted)
{
    const char *package = wanted->manifest.package;
    const char *name = path_basename(wanted->node->path);
    const struct surveyed_apk *found = apk_index_find(index, APK_PATH, wanted->node->path);
    if (found &&
        (!package || !found->manifest.package || str_equal(package, found->manifest.package)))
        return found;
    if (!package)
        return apk_index_find(index, APK_FILE_NAME, name);
    found = apk_index_find(index, APK_PACKAGE, package);
    return found ? found : apk_index_find(index, APK_FILE_NAME_WITHOUT_PACKAGE, name);
}

void signatures_find_changes(const struct signature_survey *survey,
                             const struct signature_survey *older, const struct props *names,
                             struct strings *problems)
{
    SCOPED_APK_INDEX old_index = apk_index_of(older);
    for (size_t i = 0; i < survey->apks.count; i++) {
        const struct surveyed_apk *apk = &survey->apks.items[i];
        const struct surveyed_apk *before = find_app(&old_index, apk);
        if (!before || apk_signers_equal(&before->signers, &apk->signers))
            continue;
        SCOPED_FREE char *was = name_signers(&before->signers, names);
        SCOPED_FREE char *now = name_signers(&apk->signers, names);
        strings_add_owned(problems, str_format("the key of %s changed: it was %s, and is now %s",
                                               apk->node->path, was, now));
    }
}
