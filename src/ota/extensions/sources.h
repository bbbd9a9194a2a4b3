/* The shim's Python, which is part of the program so that it works wherever that is. */
#ifndef OTAFORGE_OTA_EXTENSIONS_SOURCES_H
#define OTAFORGE_OTA_EXTENSIONS_SOURCES_H

struct shim_module {
    const char *name;
    const char *text;
};

extern const char SHIM_BOOTSTRAP[];
/* The list ends with a NULL name. */
extern const struct shim_module SHIM_MODULES[];

#endif
