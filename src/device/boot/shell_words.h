/* Cutting a shell script into words, and expanding them. */
#ifndef OTAFORGE_DEVICE_BOOT_SHELL_WORDS_H
#define OTAFORGE_DEVICE_BOOT_SHELL_WORDS_H

#include "device/boot/shell.h"
#include "model/props.h"

/*
 * Adds each word as it is written, with its quotes, and the operators "&&", "||" and ";". A line
 * end, "|" and "&" become ";". Comments and redirections are left out.
 */
bool shell_split(const char *script, struct strings *tokens, struct err *err);
/* Removes the quotes, and replaces variables and $(getprop NAME). Other $(...) give nothing. */
char *shell_expand(const char *word, const struct props *variables, const struct shell_host *host);

#endif
