#include "ota/extensions/sources.h"

/* Defines `symbol` as the text of a file in this folder. mk/extensions.mk tells make of them. */
#define EMBED(symbol, file)                                                                        \
    __asm__(".pushsection .rodata\n"                                                               \
            ".globl " #symbol "\n" #symbol ":\n"                                                   \
            ".incbin \"src/ota/extensions/" file "\"\n"                                            \
            ".byte 0\n"                                                                            \
            ".popsection");                                                                        \
    extern const char(symbol)[]

EMBED(SHIM_BOOTSTRAP, "bootstrap.py");
EMBED(SHIM_BUILDS, "shim_builds.py");
EMBED(SHIM_CHANNEL, "shim_channel.py");
EMBED(SHIM_COMMON, "common.py");
EMBED(SHIM_EDIFY_GENERATOR, "edify_generator.py");
EMBED(SHIM_HOOKS, "shim_hooks.py");
EMBED(SHIM_PYTHON2, "shim_python2.py");

const struct shim_module SHIM_MODULES[] = {
    {"shim_builds", SHIM_BUILDS},
    {"shim_channel", SHIM_CHANNEL},
    {"common", SHIM_COMMON},
    {"edify_generator", SHIM_EDIFY_GENERATOR},
    {"shim_hooks", SHIM_HOOKS},
    {"shim_python2", SHIM_PYTHON2},
    {0},
};
