/* The kinds of file that can be described. Only src/inspect/ uses this. */
#ifndef OTAFORGE_INSPECT_FORMATS_H
#define OTAFORGE_INSPECT_FORMATS_H

#include "archive/content.h"
#include "base/runtime.h"
#include "inspect/sheet.h"
#include "sign/certificate.h"

/* Each describe_ function that gets a whole file starts with the fact "kind". */

/* Zips. Errors name the file. */
bool describe_zip(struct sheet *sheet, const struct storage *file, struct err *err);
bool describe_package(struct sheet *sheet, const struct zipfile *zip, struct err *err);
bool describe_target_files(struct sheet *sheet, const struct zipfile *zip, struct err *err);

/* The others. Errors do not name the file. */
bool describe_boot_image(struct sheet *sheet, struct span bytes, struct err *err);
bool describe_wrapped_image(struct sheet *sheet, struct span bytes, struct err *err);
bool describe_ramdisk(struct sheet *sheet, struct span bytes, struct err *err);
bool describe_bsdiff(struct sheet *sheet, struct span bytes, struct err *err);
bool describe_imgdiff(struct sheet *sheet, struct span bytes, struct err *err);
bool describe_partition_image(struct sheet *sheet, const struct content *image,
                              const struct runtime *runtime, struct err *err);
/* Whether the bytes start like a key, a certificate or res/keys, even a damaged one. */
bool looks_like_key_file(struct span bytes);
bool describe_key_file(struct sheet *sheet, struct span bytes, struct err *err);
bool describe_otacerts(struct sheet *sheet, struct span bytes, struct err *err);

/* Facts that several kinds share. */
void add_certificate_facts(struct sheet *sheet, const struct certificate *certificate);
/* "signature" and "signer", for a zip's whole-file signature. */
void add_signature_facts(struct sheet *sheet, const struct storage *zip);
/* "device", "fingerprint" and "android", from a build's properties. */
void add_build_facts(struct sheet *sheet, const struct props *props);

#endif
