/* A verify_report, for people and as JSON. */
#include "base/json.h"
#include "base/text.h"
#include "verify/verify.h"

#define FAULTS_SHOWN_PER_CHECK 10
#define LINES_SHOWN 10

static const struct {
    const char *key;
    const char *title;
} CHECKS[CHECK_COUNT] = {
    [CHECK_ZIP] = {"zip", "zip"},
    [CHECK_SIGNATURE] = {"signature", "signature"},
    [CHECK_SCRIPT] = {"script", "script"},
    [CHECK_INSTALL] = {"install", "install"},
    [CHECK_RECOVERY] = {"recovery", "recovery"},
    [CHECK_CONTENTS] = {"contents", "contents"},
    [CHECK_REINSTALL] = {"reinstall", "reinstall"},
    [CHECK_POWER_CUTS] = {"power_cuts", "power cuts"},
};

static const struct {
    const char *key;
    const char *title;
} OUTCOMES[] = {
    [OUTCOME_SKIPPED] = {"skipped", "not checked"},
    [OUTCOME_PASSED] = {"passed", "ok"},
    [OUTCOME_FAILED] = {"failed", "FAILED"},
    [OUTCOME_NOT_RUN] = {"not_run", "not run"},
};

void verify_report_free(struct verify_report *report)
{
    for (size_t i = 0; i < CHECK_COUNT; i++)
        free(report->checks[i].summary);
    for (size_t i = 0; i < report->faults.count; i++)
        fault_free(&report->faults.items[i]);
    free(report->faults.items);
    strings_free(&report->not_simulated);
    strings_free(&report->not_checked);
    strings_free(&report->notes);
    *report = (struct verify_report){0};
}

static bool was_run(const struct verify_report *report)
{
    return report->checks[CHECK_INSTALL].outcome != OUTCOME_NOT_RUN;
}

const char *verify_report_device(const struct verify_report *report)
{
    return report->is_by_vm ? "a virtual machine" : "a simulated device";
}

bool verify_report_is_ok(const struct verify_report *report)
{
    return report->fault_count == 0 && was_run(report);
}

bool verify_report_holds(const struct verify_report *report, struct err *err)
{
    if (report->fault_count == 0)
        return was_run(report) ||
               err_set(err, "not run: %s", report->checks[CHECK_INSTALL].summary);
    const struct fault *first = &report->faults.items[0];
    SCOPED_BUFFER text = {0};
    fault_format(first, &text);
    if (report->fault_count > 1)
        buffer_printf(&text, " (and %zu more)", report->fault_count - 1);
    return err_set(err, "%s: %s", CHECKS[first->check].title, buffer_text(&text));
}

bool verify_report_is_complete(const struct verify_report *report)
{
    return verify_report_is_ok(report) && report->not_checked.count == 0;
}

/* Names and messages come from the package, and must not steer a terminal or forge a line. */
static void add_line(struct buffer *text, const char *lead, const char *line)
{
    buffer_add_text(text, lead);
    buffer_add_printable(text, line);
    buffer_add_byte(text, '\n');
}

static size_t format_faults(const struct verify_report *report, enum verify_check check,
                            struct buffer *text)
{
    size_t shown = 0;
    for (size_t i = 0; i < report->faults.count && shown < FAULTS_SHOWN_PER_CHECK; i++) {
        if (report->faults.items[i].check != check)
            continue;
        SCOPED_BUFFER line = {0};
        fault_format(&report->faults.items[i], &line);
        add_line(text, "  ", buffer_text(&line));
        shown++;
    }
    return shown;
}

static void format_lines(const struct strings *lines, const char *lead, struct buffer *text)
{
    for (size_t i = 0; i < MIN(lines->count, LINES_SHOWN); i++)
        add_line(text, lead, lines->items[i]);
    if (lines->count > LINES_SHOWN)
        buffer_printf(text, "%sand more, which --json lists\n", lead);
}

static void format_verdict(const struct verify_report *report, size_t shown, struct buffer *text)
{
    size_t count = report->fault_count;
    if (count == 0 && !was_run(report))
        buffer_add_text(text, "The package was not run, so nothing shows that it installs.\n");
    else if (count == 0)
        buffer_printf(text, "The package installs on %s%s%s.%s\n", verify_report_device(report),
                      report->is_by_vm ? " with its own updater" : "",
                      report->not_simulated.count > 0 ? ", as far as it was simulated" : "",
                      verify_report_is_complete(report) ? "" : " Not everything was checked.");
    else if (shown < count)
        buffer_printf(text, "The package has %zu faults, of which %zu are shown.\n", count, shown);
    else
        buffer_printf(text, "The package has %zu fault%s.\n", count, count == 1 ? "" : "s");
}

void verify_report_format(const struct verify_report *report, struct buffer *text)
{
    size_t shown = 0;
    for (enum verify_check check = 0; check < CHECK_COUNT; check++) {
        const struct check_result *result = &report->checks[check];
        if (result->outcome == OUTCOME_SKIPPED && !result->summary)
            continue;
        SCOPED_FREE char *lead =
            str_format("%-12s%s%s", CHECKS[check].title, OUTCOMES[result->outcome].title,
                       result->summary ? ": " : "");
        add_line(text, lead, result->summary ? result->summary : "");
        shown += format_faults(report, check, text);
    }
    format_lines(&report->not_checked, "not checked: ", text);
    format_lines(&report->not_simulated, "not simulated: ", text);
    format_lines(&report->notes, "note: ", text);
    format_verdict(report, shown, text);
}

static void add_fault_object(struct json *json, const struct fault *fault)
{
    json_open_object(json, NULL);
    json_add_string(json, "check", CHECKS[fault->check].key);
    if (fault->line > 0)
        json_add_number(json, "line", fault->line);
    else
        json_add_string(json, "line", NULL);
    json_add_string(json, "path", fault->path);
    json_add_string(json, "message", fault->message);
    json_add_string(json, "expected", fault->expected);
    json_add_string(json, "found", fault->found);
    json_close_object(json);
}

void verify_report_format_json(const struct verify_report *report, const char *package_name,
                               struct buffer *text)
{
    struct json json = {.out = text};
    json_open_object(&json, NULL);
    json_add_string(&json, "package", package_name);
    json_add_bool(&json, "ok", verify_report_is_ok(report));
    json_add_bool(&json, "complete", verify_report_is_complete(report));
    json_add_string(&json, "device", report->is_by_vm ? "vm" : "simulated");
    json_open_object(&json, "checks");
    for (size_t i = 0; i < CHECK_COUNT; i++) {
        json_open_object(&json, CHECKS[i].key);
        json_add_string(&json, "outcome", OUTCOMES[report->checks[i].outcome].key);
        json_add_string(&json, "summary", report->checks[i].summary);
        json_close_object(&json);
    }
    json_close_object(&json);
    json_add_number(&json, "fault_count", report->fault_count);
    json_open_array(&json, "faults");
    for (size_t i = 0; i < report->faults.count; i++)
        add_fault_object(&json, &report->faults.items[i]);
    json_close_array(&json);
    json_add_strings(&json, "not_checked", &report->not_checked);
    json_add_strings(&json, "not_simulated", &report->not_simulated);
    json_add_strings(&json, "notes", &report->notes);
    json_add_number(&json, "cut_points", report->cut_points);
    json_add_number(&json, "cuts_made", report->cuts_made);
    json_close_object(&json);
}
