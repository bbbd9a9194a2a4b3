/* Installs a package on a simulated device or a virtual machine, and compares the result with the
 * build. */
#ifndef OTAFORGE_VERIFY_VERIFY_H
#define OTAFORGE_VERIFY_VERIFY_H

#include "base/str.h"
#include "device/fault.h"
#include "model/build.h"
#include "sign/signer.h"
#include "verify/vm/vm.h"

/* For `cut_limit`: cut at every write, however many there are. */
#define VERIFY_EVERY_CUT SIZE_MAX

/* Only `package` is required. The builds are assembled. Nothing is changed, and all stays the
 * caller's. */
struct verify_options {
    const struct storage *package;
    const struct build *target; /* what the device must hold afterwards */
    const struct build *source; /* what it holds before; without one it is blank */
    /* Whose signature counts: the signer, else the certificate, else recovery's own keys. */
    const struct signer *signer;
    const char *certificate_path;
    bool allow_unsigned; /* skip the signature */
    bool power_cuts;
    size_t cut_limit;   /* the most cuts in one series; 0 picks a number by the package's size */
    struct props props; /* what getprop answers, over what the builds and the package say */
    const struct vm_options *vm; /* NULL for the simulated device */
};

enum check_outcome {
    OUTCOME_SKIPPED,
    OUTCOME_PASSED,
    OUTCOME_FAILED,
    OUTCOME_NOT_RUN, /* of the install, where the virtual machine cannot run the package */
};

struct check_result {
    enum check_outcome outcome;
    char *summary; /* what was checked, or why it was not; may be NULL */
};

/* Empty when zeroed. */
struct verify_report {
    bool is_by_vm;
    struct check_result checks[CHECK_COUNT];
    LIST(struct fault) faults;  /* the first few */
    size_t fault_count;         /* all */
    struct strings not_checked; /* what keeps the package from counting as verified */
    struct strings not_simulated;
    struct strings notes;
    size_t cut_points; /* where the power could fail, over all series */
    size_t cuts_made;
};

#define SCOPED_VERIFY_REPORT SCOPED(verify_report_free) struct verify_report

void verify_report_free(struct verify_report *report);

/*
 * A fault of the package goes into the report. False means that the work could not be done: a
 * build or the certificate is unreadable, say. Free `report` either way.
 */
bool verify_package(const struct verify_options *options, const struct runtime *runtime,
                    struct verify_report *report, struct err *err);

/* Whether the package was run, and has no fault. */
bool verify_report_is_ok(const struct verify_report *report);
/* The same, with the first fault or the reason why it was not run as the error. */
bool verify_report_holds(const struct verify_report *report, struct err *err);
/* "a simulated device" or "a virtual machine" */
const char *verify_report_device(const struct verify_report *report);
/* Whether it holds, each partition of the target was compared, and recovery takes its signature. */
bool verify_report_is_complete(const struct verify_report *report);
/* These append the report: a few lines for people, or one JSON object. */
void verify_report_format(const struct verify_report *report, struct buffer *text);
void verify_report_format_json(const struct verify_report *report, const char *package_name,
                               struct buffer *text);

#endif
