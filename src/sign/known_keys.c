#include "sign/known_keys.h"

#include "base/str.h"

/* As public_key_fingerprint gives them. AOSP keeps its own in build/target/product/security/. */
static const struct known_key TEST_KEYS[] = {
    {"testkey", "otaforge's test key",
     "225d7854f1a29dc570c96e1870c5fe3c0e0e83dc118817eaf69d645dc4bc02ed"},
    {"testkey", "AOSP's test key",
     "ef57b690165cb561b5026922c00d2d6574e8b184fa7d161e076f06e06e6d35db"},
    {"platform", "AOSP's platform test key",
     "3d3df7dc9bf26e02d4cd76256d41d45e41a4dedebe7feb95c40e3697681be8a7"},
    {"shared", "AOSP's shared test key",
     "2b59625f19b7d0d143a69fb7a02d42b151480ddfe60b0572070ac24afca212a0"},
    {"media", "AOSP's media test key",
     "091377d6fd00e4e217b750571d45cbe1a32c7fa74075138fc529fdf162b5416f"},
    {"networkstack", "AOSP's networkstack test key",
     "7bfcc5541e9f18e3738b1d5fa0b8524d44bac99424cfdcc6594d9386d4daaf15"},
    {"bluetooth", "AOSP's bluetooth test key",
     "de5b1ddc59331bbdeee26d6467dd4f9fc09719098ba7dcb6a973045781a0e36c"},
    {"sdk_sandbox", "AOSP's sdk_sandbox test key",
     "d2e67bf7c0aaa67f3a4f7dc35dd2d45aa111a91e06a2cc517eaf9c249de31454"},
};

const struct known_key *known_test_key(const struct public_key *key)
{
    struct hex_digest fingerprint = public_key_fingerprint(key);
    for (size_t i = 0; i < ARRAY_COUNT(TEST_KEYS); i++) {
        if (str_equal(TEST_KEYS[i].fingerprint, fingerprint.text))
            return &TEST_KEYS[i];
    }
    return NULL;
}
