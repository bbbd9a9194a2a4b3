/* A script's checks of the device become those of the packages. */
#include "import/script/account.h"

struct kept_checks {
    struct account *account;
    struct strings device_names;
    struct strings props;
    struct buffer text;
};

static void kept_checks_free(struct kept_checks *kept)
{
    strings_free(&kept->device_names);
    strings_free(&kept->props);
    buffer_free(&kept->text);
}

/* `!less_than_int(DATE, getprop("ro.build.date.utc"))`, which every full package has. */
static bool is_date_check(const struct check *check)
{
    if (check->condition.count != 1)
        return false;
    const struct expr *test = expr_unwrapped(excerpt_item(check->condition, 0));
    bool is_negated = test->kind == EXPR_NOT;
    if (is_negated)
        test = expr_unwrapped(test->operands.items[0]);
    if (is_negated != check->must_be || !expr_calls(test, "less_than_int") ||
        test->operands.count != 2 || !call_literal(test, 0))
        return false;
    const struct expr *date = test->operands.items[1];
    return expr_calls(date, "getprop") && str_equal(call_literal(date, 0), "ro.build.date.utc");
}

/* Leaves `names` empty unless the check is a list of device names, and a setting can hold them. */
static void list_device_names(const struct check *check, struct strings *names)
{
    SCOPED_STRINGS keys = {0};
    SCOPED_STRINGS values = {0};
    bool is_list = check->must_be && excerpt_list_choices(check->condition, &keys, &values);
    for (size_t i = 0; is_list && i < keys.count; i++) {
        bool is_name = str_equal(keys.items[i], "ro.product.device") ||
                       str_equal(keys.items[i], "ro.build.product");
        is_list = is_name && rom_is_plain_word(values.items[i]) && !strchr(values.items[i], ',');
        strings_add_once(names, values.items[i]);
    }
    if (!is_list)
        strings_free(names);
}

static bool keep_device_names(struct kept_checks *kept, const struct check *check)
{
    SCOPED_STRINGS names = {0};
    list_device_names(check, &names);
    if (names.count == 0)
        return false;
    if (kept->device_names.count == 0) {
        kept->device_names = names;
        names = (struct strings){0};
        return true;
    }
    /* A later list adds nothing if it has all the names of the first. */
    for (size_t i = 0; i < kept->device_names.count; i++) {
        if (!strings_contain(&names, kept->device_names.items[i]))
            return false;
    }
    return true;
}

static bool follows_an_image(const struct account *account, const struct expr *call)
{
    const struct effect_list *effects = account->device.effects;
    for (size_t i = 0; i < effects->count && effects->items[i].call != call; i++) {
        if (effects->items[i].kind == EFFECT_IMAGE &&
            effects->items[i].call->start.offset < call->start.offset)
            return true;
    }
    return false;
}

static bool can_move_to_top(const struct account *account, struct excerpt excerpt)
{
    const struct expr *question = excerpt_find_call(excerpt, call_asks_firmware);
    return excerpt.count > 0 && !excerpt_find_call(excerpt, call_needs_its_place) &&
           !(question && follows_an_image(account, question));
}

static bool keep_as_edify(struct kept_checks *kept, const struct check *check)
{
    const struct edify_script *script = kept->account->device.script;
    bool is_whole = can_move_to_top(kept->account, check->statement);
    struct excerpt part = is_whole ? check->statement : check->condition;
    if (!can_move_to_top(kept->account, part))
        return false;
    SCOPED_FREE char *source = excerpt_source(script, part);
    if (is_whole)
        buffer_printf(&kept->text, "%s;\n", source);
    else
        buffer_printf(&kept->text, check->must_be ? "assert(%s);\n" : "assert(!(%s));\n", source);
    excerpt_list_props(part, &kept->props);
    return true;
}

static void keep_check(struct kept_checks *kept, const struct check *check)
{
    struct account *account = kept->account;
    struct excerpt shown = check->condition.count > 0 ? check->condition : check->statement;
    bool is_reached = !account_doubts(account, excerpt_item(shown, 0));
    if (is_reached &&
        (is_date_check(check) || keep_device_names(kept, check) || keep_as_edify(kept, check)))
        return;
    SCOPED_FREE char *quote = excerpt_quote(account->device.script, shown);
    rom_add_difference(account->rom, "line %u: packages do not check `%s`", excerpt_line(shown),
                       quote);
}

void account_keep_checks(struct account *account)
{
    SCOPED(kept_checks_free) struct kept_checks kept = {.account = account};
    struct rom *rom = account->rom;
    for (size_t i = 0; i < account->checks.count; i++)
        keep_check(&kept, &account->checks.items[i]);
    SCOPED_FREE char *names = strings_join(&kept.device_names, ",");
    if (*names)
        props_set(&rom->settings, ONLY_DEVICES_SETTING, names);
    for (size_t i = 0; i < kept.props.count; i++) {
        if (rom_is_plain_word(kept.props.items[i]))
            rom_add_to_setting(rom, CHECKED_PROPS_SETTING, kept.props.items[i]);
    }
    if (kept.text.size > 0)
        tree_put_file(&rom->files, ROM_CHECKS_PATH, content_of_buffer(&kept.text));
}
