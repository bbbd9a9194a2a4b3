/* APK signature schemes v2 and v3, which sign the bytes of the whole zip. */
#ifndef OTAFORGE_SIGN_APK_BLOCK_H
#define OTAFORGE_SIGN_APK_BLOCK_H

#include "base/pool.h"
#include "base/storage.h"
#include "sign/signer.h"

struct apk_block_signing {
    const struct signer *const *signers;
    size_t signer_count;
    bool with_v3; /* which has room for one signer only */
};

/* Inserts the signing block into a finished zip that has no comment and no zip64 records. */
bool apk_block_insert(struct storage *apk, uint64_t directory_offset,
                      const struct apk_block_signing *signing, struct pool *pool, struct err *err);

#endif
