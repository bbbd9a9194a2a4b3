/* Finding a device's releasetools.py on this machine. */
#ifndef OTAFORGE_INPUT_PRODUCT_HOOKS_H
#define OTAFORGE_INPUT_PRODUCT_HOOKS_H

/* `place` is a folder, a file, or a module's name. NULL if nothing is there. Free the result. */
char *hooks_file_at(const char *place);

#endif
