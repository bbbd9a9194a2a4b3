/* Writing images into the product directory that they are made from, without losing an input. */
#ifndef OTAFORGE_ASSEMBLE_PRODUCT_OUTPUTS_H
#define OTAFORGE_ASSEMBLE_PRODUCT_OUTPUTS_H

#include "base/draft_set.h"
#include "input/output_record.h"
#include "model/build.h"

struct product_outputs {
    const struct build *build;
    struct draft_set *drafts;
    const struct runtime *runtime;
    struct output_record record;
};

/*
 * Adds the draft of `name` to the drafts and to the record, unless the file there is to stay. It
 * fails if the draft would replace a file that otaforge cannot make again. `copied_from` is the
 * host file of which the draft is a copy, or NULL.
 */
bool product_outputs_add(struct product_outputs *outputs, const char *name,
                         const struct draft *draft, const char *copied_from, struct err *err);
/* Adds the record itself to the drafts. */
bool product_outputs_finish(const struct product_outputs *outputs, struct err *err);

#endif
