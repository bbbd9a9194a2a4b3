/* Questions about the partitions that a script reached. */
#ifndef OTAFORGE_IMPORT_SCRIPT_CLAIMS_H
#define OTAFORGE_IMPORT_SCRIPT_CLAIMS_H

#include "import/script/account.h"

bool claim_is(const struct claim *claim, const char *name);
/* The user's or the device's, which no update replaces. */
bool claim_holds_own_data(const struct claim *claim);
/* The last call that wrote an image to the partition, or NULL. */
const struct expr *claim_image_call(const struct account *account, const struct claim *claim);
/* Whether that call adds the running slot's suffix to the device. */
bool claim_has_slots(const struct account *account, const struct claim *claim);
/* Only the blocks that the script wrote: devices hold anything at all in the others. */
struct virtual_file *claim_written_blocks(struct account *account, const struct claim *claim);

/* These three are NULL if there is none. */
const struct claim *find_kept_claim(const struct account *account, const char *name);
/* One of that name which the script formatted or cleared, by whichever of its paths. */
const struct claim *find_emptied_claim(const struct account *account, const char *name);
const struct claim *find_claim_reached_by(const struct account *account,
                                          const struct effect *effect);

#endif
