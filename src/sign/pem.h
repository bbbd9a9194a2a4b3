/* PEM as people save it. OpenSSL takes neither UTF-16 nor the indents that mail and editors add. */
#ifndef OTAFORGE_SIGN_PEM_H
#define OTAFORGE_SIGN_PEM_H

#include "base/bytes.h"

/* Appends the first block whose label ends in `label`, in the form that OpenSSL reads. */
bool pem_extract(struct span raw, const char *label, struct buffer *pem);

#endif
