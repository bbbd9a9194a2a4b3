#include "ota/extensions/sources.h"

#include "base/embed.h"

EMBED(SHIM_BOOTSTRAP, "src/ota/extensions/bootstrap.py");
EMBED(SHIM_BUILDS, "src/ota/extensions/shim_builds.py");
EMBED(SHIM_CHANNEL, "src/ota/extensions/shim_channel.py");
EMBED(SHIM_COMMON, "src/ota/extensions/common.py");
EMBED(SHIM_EDIFY_GENERATOR, "src/ota/extensions/edify_generator.py");
EMBED(SHIM_HOOKS, "src/ota/extensions/shim_hooks.py");
EMBED(SHIM_PYTHON2, "src/ota/extensions/shim_python2.py");

const struct shim_module SHIM_MODULES[] = {
    {"shim_builds", SHIM_BUILDS},
    {"shim_channel", SHIM_CHANNEL},
    {"common", SHIM_COMMON},
    {"edify_generator", SHIM_EDIFY_GENERATOR},
    {"shim_hooks", SHIM_HOOKS},
    {"shim_python2", SHIM_PYTHON2},
    {0},
};
