/* For the commands that apply the standard table of owners and modes to loose paths. */
#ifndef OTAFORGE_CLI_RULE_FLAGS_H
#define OTAFORGE_CLI_RULE_FLAGS_H

#include "cli/command.h"
#include "model/attrs/fs_config.h"

/* Reads the flags "sdk", "product_out" and "file_contexts", of which a command may lack any. */
bool attr_rules_of_flags(struct call *call, struct attr_rules *rules, struct err *err);
/* The same, for a command that takes the last two as arguments. Either may be NULL. */
bool attr_rules_of_paths(struct call *call, const char *directory, const char *contexts_path,
                         struct attr_rules *rules, struct err *err);

#endif
