/* Which way a script is followed where that depends on the device, and what is then said of it. */
#include "base/files.h"
#include "import/script/account.h"

/* More than any real script has. Beyond it a branch is still decided, and one warning says so. */
#define BRANCH_LIMIT 1000

/* A branch in one form, whether it is an "if", "||", "&&" or assert. */
struct parting {
    const struct expr *expr;
    struct excerpt condition;
    struct excerpt ways[2]; /* what runs if it is false, and if it is true */
    bool aborts[2];
};

static bool has_effects(struct excerpt excerpt)
{
    return excerpt_find_call(excerpt, call_has_effect) != NULL;
}

static bool may_abort(struct excerpt excerpt)
{
    return excerpt_find_call(excerpt, call_may_abort) != NULL;
}

/* The last operand of a chain that, from `index` on, is still part of its condition. */
static size_t end_of_condition(const struct expr *chain, size_t index)
{
    for (; index + 2 < chain->operands.count; index++) {
        struct excerpt next = excerpt_of(chain->operands.items[index + 1]);
        if (has_effects(next) || may_abort(next))
            break;
    }
    return index;
}

static struct parting parting_at(const struct expr *expr, size_t index)
{
    struct parting parting = {.expr = expr, .condition = excerpt_of(expr->operands.items[index])};
    if (expr->kind == EXPR_OR || expr->kind == EXPR_AND) {
        parting.condition = excerpt_of_operands(expr, 0, index + 1);
        parting.ways[expr->kind == EXPR_AND] = excerpt_of_operands(expr, index + 1, SIZE_MAX);
    } else if (!expr_calls(expr, "assert")) {
        parting.ways[true] = excerpt_of_operands(expr, 1, 2);
        parting.ways[false] = excerpt_of_operands(expr, 2, 3);
    }
    for (size_t truth = 0; truth < 2; truth++) {
        struct excerpt way = parting.ways[truth];
        parting.aborts[truth] = way.count > 0 && edify_always_aborts(excerpt_item(way, 0));
    }
    parting.aborts[false] = parting.aborts[false] || expr_calls(expr, "assert");
    return parting;
}

static bool check_contains(const struct check *check, const struct expr *expr)
{
    return excerpt_contains(check->statement, expr) || excerpt_contains(check->condition, expr);
}

static const struct expr *head_of(const struct check *check)
{
    return excerpt_item(check->statement.count > 0 ? check->statement : check->condition, 0);
}

static bool looks_for_part_of_prop(const struct expr *call)
{
    return expr_calls(call, "is_substring") && call->operands.count == 2 && call_literal(call, 0) &&
           expr_calls(call->operands.items[1], "getprop") &&
           call_literal(call->operands.items[1], 0);
}

static void guess_prop(struct account *account, const char *key, const char *value)
{
    if (!props_get(&account->guessed_props, key) && account->guessed_props.count < PROPS_LIMIT)
        props_set(&account->guessed_props, key, value);
}

/* The rest of the script runs only where the property has one of these values. */
static void learn_from_check(struct account *account, const struct check *check)
{
    SCOPED_STRINGS keys = {0};
    SCOPED_STRINGS values = {0};
    const struct expr *search = excerpt_find_call(check->condition, looks_for_part_of_prop);
    if (check->must_be && search)
        guess_prop(account, call_literal(search->operands.items[1], 0), call_literal(search, 0));
    if (!check->must_be || !excerpt_list_choices(check->condition, &keys, &values))
        return;
    bool has_one_value = true;
    for (size_t i = 0; i < keys.count; i++) {
        has_one_value = has_one_value && str_equal(values.items[i], values.items[0]);
        guess_prop(account, keys.items[i], values.items[i]);
    }
    for (size_t i = 0; has_one_value && i < keys.count; i++)
        strings_add_once(&account->settled_props, keys.items[i]);
}

/* One check may lie within another: `assert(A || abort())`. The first to be met counts. */
static void add_check(struct account *account, struct check check)
{
    for (size_t i = 0; i < account->checks.count; i++) {
        const struct check *known = &account->checks.items[i];
        bool only_wraps_it =
            check.condition.count == 1 &&
            check_contains(known, expr_unwrapped(excerpt_item(check.condition, 0)));
        if (only_wraps_it || check_contains(known, head_of(&check)))
            return;
    }
    if (account->checks.count < BRANCH_LIMIT)
        LIST_PUSH(&account->checks, check);
    learn_from_check(account, &check);
}

static bool decide_check(struct account *account, const struct parting *parting)
{
    struct check check = {.condition = parting->condition, .must_be = parting->aborts[false]};
    if (!expr_calls(parting->expr, "assert") && !has_effects(excerpt_of(parting->expr)))
        check.statement = excerpt_of(parting->expr);
    /* That a program succeeds is no check of the device: the program itself is accounted for. */
    SCOPED_STRINGS keys = {0};
    excerpt_list_props(check.condition, &keys);
    if (!has_effects(check.condition) || keys.count > 0)
        add_check(account, check);
    return check.must_be;
}

static bool names_image(const struct expr *call, const char *word)
{
    for (size_t i = 0; i < call->operands.count; i++) {
        const char *argument = call_literal(call, i);
        if (argument && strcasestr(argument, word) && strstr(argument, ".img"))
            return true;
    }
    return false;
}

static bool installs_system(const struct expr *call)
{
    const char *new_data = call_literal(call, 2);
    if (expr_calls(call, "block_image_update"))
        return new_data && str_starts_with(new_data, "system.");
    if (expr_calls(call, "package_extract_dir"))
        return str_equal(call_literal(call, 0), "system");
    return expr_calls(call, "package_extract_file") &&
           str_equal(call_literal(call, 0), "system.img");
}

/* With the other way's, the device may not start at all. */
static bool installs_system_or_boot(const struct expr *call)
{
    return installs_system(call) || expr_calls(call, "block_image_update") ||
           (call_has_effect(call) && names_image(call, "boot"));
}

static bool restarts(const struct expr *call)
{
    return expr_calls(call, "reboot_now");
}

static bool asks_only_props(struct excerpt condition)
{
    return !excerpt_find_call(condition, call_needs_its_place) &&
           !excerpt_find_call(condition, call_asks_firmware);
}

static bool reads_only(struct excerpt condition, const struct props *given,
                       const struct strings *settled)
{
    SCOPED_STRINGS keys = {0};
    excerpt_list_props(condition, &keys);
    for (size_t i = 0; i < keys.count; i++) {
        if (!props_get(given, keys.items[i]) && !strings_contain(settled, keys.items[i]))
            return false;
    }
    return keys.count > 0 && asks_only_props(condition);
}

bool account_knows(const struct account *account, struct excerpt excerpt)
{
    return reads_only(excerpt, &account->given_props, &account->settled_props);
}

static bool passes_alone(const struct parting *parting, bool truth,
                         bool (*test)(const struct expr *call))
{
    return excerpt_find_call(parting->ways[truth], test) &&
           !excerpt_find_call(parting->ways[!truth], test);
}

static void add_guess(struct account *account, struct guess guess)
{
    /* A two-step script runs three times. */
    for (size_t i = 0; i < account->guesses.count; i++) {
        struct excerpt known = account->guesses.items[i].condition;
        if (excerpt_item(known, 0) == excerpt_item(guess.condition, 0) &&
            known.count == guess.condition.count)
            return;
    }
    if (account->guesses.count < BRANCH_LIMIT)
        LIST_PUSH(&account->guesses, guess);
}

static bool decide_guess(struct account *account, const struct parting *parting, bool truth)
{
    struct guess guess = {.condition = parting->condition};
    guess.is_settled = account_knows(account, guess.condition);
    if (!guess.is_settled &&
        (passes_alone(parting, !truth, installs_system) || passes_alone(parting, truth, restarts)))
        truth = !truth;
    guess.is_taken_as = truth;
    guess.taken = parting->ways[truth];
    guess.passed_over = parting->ways[!truth];
    guess.leads_to_system = passes_alone(parting, truth, installs_system);

    bool is_checked_already =
        reads_only(guess.condition, &(struct props){0}, &account->settled_props);
    bool is_vital = excerpt_find_call(guess.taken, installs_system_or_boot) ||
                    excerpt_find_call(guess.passed_over, installs_system_or_boot);
    guess.is_guarded = asks_only_props(guess.condition) && (guess.is_settled || is_vital);
    if (guess.is_guarded && !is_checked_already)
        add_check(account, (struct check){.condition = guess.condition, .must_be = truth});
    /* "If this is the right device, install; else say so" is a check, and no more. */
    if (!guess.is_guarded || !guess.leads_to_system || has_effects(guess.passed_over))
        add_guess(account, guess);
    return truth;
}

bool account_decide(void *context, const struct edify_branch *branch)
{
    struct account *account = context;
    const struct expr *expr = branch->expr;
    bool is_chain = expr->kind == EXPR_OR || expr->kind == EXPR_AND;
    size_t end = is_chain ? end_of_condition(expr, branch->index) : branch->index;
    struct parting parting = parting_at(expr, end);
    if (parting.aborts[false] != parting.aborts[true])
        return decide_check(account, &parting);
    if (has_effects(parting.ways[false]) || has_effects(parting.ways[true])) {
        bool goes_on_to_next = end > branch->index && branch->guess == (expr->kind == EXPR_AND);
        return goes_on_to_next ? branch->guess : decide_guess(account, &parting, branch->guess);
    }
    /* Checks that depend on each other, as in `if A then assert(B) endif`, stay together. */
    bool aborts_if_true = may_abort(parting.ways[true]);
    if (!aborts_if_true && !may_abort(parting.ways[false]))
        return branch->guess;
    add_check(account, (struct check){.statement = excerpt_of(expr)});
    return !aborts_if_true;
}

/* Qualcomm's scripts write all firmware if this call succeeds, on every device alike. */
static bool only_prepares_writes(struct excerpt condition)
{
    return condition.count == 1 &&
           expr_calls(expr_unwrapped(excerpt_item(condition, 0)), "msm.boot_update");
}

bool account_doubts(const struct account *account, const struct expr *expr)
{
    for (size_t i = 0; i < account->guesses.count; i++) {
        const struct guess *guess = &account->guesses.items[i];
        bool is_safe =
            guess->is_guarded || guess->leads_to_system || only_prepares_writes(guess->condition);
        if (!is_safe && excerpt_contains(guess->taken, expr))
            return true;
    }
    return false;
}

static void describe_way_not_taken(const struct account *account, const struct guess *guess,
                                   struct buffer *text)
{
    if (!has_effects(guess->passed_over))
        return;
    unsigned first = excerpt_line(guess->passed_over);
    unsigned last = excerpt_last_line(account->device.script, guess->passed_over);
    if (first == last)
        buffer_printf(text, ", so the branch in line %u is left out", first);
    else
        buffer_printf(text, ", so the branch in lines %u to %u is left out", first, last);
}

static void name_guess(struct account *account, const struct guess *guess)
{
    SCOPED_FREE char *condition = excerpt_quote(account->device.script, guess->condition);
    SCOPED_STRINGS keys = {0};
    SCOPED_BUFFER text = {0};
    buffer_printf(&text, "what the ROM installs depends on `%s`; that is taken to be %s", condition,
                  guess->is_taken_as ? "true" : "false");
    describe_way_not_taken(account, guess, &text);
    if (guess->is_guarded)
        buffer_add_text(&text, "; packages refuse other devices");
    excerpt_list_props(guess->condition, &keys);
    for (size_t i = 0; i < keys.count; i++)
        buffer_printf(&text, "%s --prop %s=VALUE", i == 0 ? "; to choose, read the ROM with" : "",
                      keys.items[i]);
    rom_add_difference(account->rom, "line %u: %s", excerpt_line(guess->condition),
                       buffer_text(&text));
}

void account_name_guesses(struct account *account)
{
    for (size_t i = 0; i < account->guesses.count; i++) {
        if (!account->guesses.items[i].is_settled)
            name_guess(account, &account->guesses.items[i]);
    }
    if (account->guesses.count == BRANCH_LIMIT || account->checks.count == BRANCH_LIMIT)
        rom_add_difference(account->rom,
                           "its script has over %d checks or branches on the device; packages have "
                           "none of the later checks, and the later branches are guessed",
                           BRANCH_LIMIT);
}
