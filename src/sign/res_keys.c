/* res/keys, the text in which recoveries up to Android 9 hold their keys. */
#include <inttypes.h>
#include <openssl/core_names.h>
#include <openssl/param_build.h>

#include "sign/key_store.h"
#include "sign/openssl_util.h"

#define RSA_WORDS 64
#define RSA_BYTES 256
#define EC_BYTES 32

/* A key as the file spells it: two numbers, each with its lowest byte first. */
struct key_numbers {
    int version;
    uint32_t inverse;          /* RSA: -1 / modulus, modulo 2^32 */
    uint8_t first[RSA_BYTES];  /* the modulus, or x */
    uint8_t second[RSA_BYTES]; /* 2^4096 modulo the modulus, or y */
};

/* How the two numbers are cut into decimal items. */
struct number_layout {
    size_t item_count;
    size_t item_size;
};

static bool is_rsa(const struct key_numbers *numbers)
{
    return key_kind_of_version(numbers->version).algorithm == KEY_RSA;
}

static struct number_layout layout_of(const struct key_numbers *numbers)
{
    if (is_rsa(numbers))
        return (struct number_layout){RSA_WORDS, sizeof(uint32_t)};
    return (struct number_layout){EC_BYTES, 1};
}

/* Fills in what Montgomery multiplication needs. The modulus must be odd. */
static void derive_rsa_numbers(struct key_numbers *numbers)
{
    uint32_t lowest = get_le32(numbers->first);
    uint32_t inverse = 1;
    /* Newton's method: each round doubles the number of correct bits. */
    for (int bits = 1; bits < 32; bits *= 2)
        inverse *= 2 - lowest * inverse;
    numbers->inverse = 0 - inverse;

    OWNED(BN_CTX) context = mem_checked(BN_CTX_new());
    OWNED(BIGNUM) modulus = mem_checked(BN_lebin2bn(numbers->first, RSA_BYTES, NULL));
    OWNED(BIGNUM) square = mem_checked(BN_new());
    BN_set_bit(square, 2 * 8 * RSA_BYTES);
    BN_mod(square, square, modulus, context);
    BN_bn2lebinpad(square, numbers->second, RSA_BYTES);
}

/* Writing */

static void get_number(const struct public_key *key, const char *name, uint8_t *out, int size)
{
    OWNED(BIGNUM) number = NULL;
    if (EVP_PKEY_get_bn_param(key->key, name, &number))
        BN_bn2lebinpad(number, out, size);
}

static void add_number(struct buffer *out, const uint8_t *number, struct number_layout layout)
{
    for (size_t i = 0; i < layout.item_count; i++) {
        uint32_t item = layout.item_size == 1 ? number[i] : get_le32(number + i * layout.item_size);
        buffer_printf(out, "%s%" PRIu32, i == 0 ? ",{" : ",", item);
    }
    buffer_add_text(out, "}");
}

static void add_key(struct buffer *out, const struct public_key *key)
{
    struct key_numbers numbers = {.version = key_kind_version(key->kind)};
    if (numbers.version > 1)
        buffer_printf(out, "v%d ", numbers.version);
    buffer_printf(out, "{%zu", layout_of(&numbers).item_count);
    if (is_rsa(&numbers)) {
        get_number(key, OSSL_PKEY_PARAM_RSA_N, numbers.first, RSA_BYTES);
        derive_rsa_numbers(&numbers);
        buffer_printf(out, ",0x%" PRIx32, numbers.inverse);
    } else {
        get_number(key, OSSL_PKEY_PARAM_EC_PUB_X, numbers.first, EC_BYTES);
        get_number(key, OSSL_PKEY_PARAM_EC_PUB_Y, numbers.second, EC_BYTES);
    }
    add_number(out, numbers.first, layout_of(&numbers));
    add_number(out, numbers.second, layout_of(&numbers));
    buffer_add_text(out, "}");
}

bool res_keys_format(const struct key_store *keys, struct buffer *out, struct err *err)
{
    SCOPED_KEY_STORE written = {0};
    buffer_resize(out, 0);
    for (size_t i = 0; i < keys->count; i++) {
        if (key_store_contains(&written, &keys->items[i]))
            continue;
        if (written.count > 0)
            buffer_add_text(out, ",\n");
        add_key(out, &keys->items[i]);
        key_store_add(&written, &keys->items[i]);
    }
    buffer_add_text(out, "\n");
    return written.count > 0 || err_set(err, "res/keys needs at least one certificate");
}

bool res_keys_make(const struct strings *paths, struct buffer *out, struct err *err)
{
    SCOPED_KEY_STORE keys = {0};
    for (size_t i = 0; i < paths->count; i++) {
        SCOPED_CERTIFICATE certificate = {0};
        if (!certificate_load(&certificate, paths->items[i], err))
            return false;
        const struct public_key *key = &certificate.public_key;
        if (key_kind_version(key->kind) == 0)
            return err_set(err, "%s: res/keys cannot hold this kind of key (%s)", paths->items[i],
                           key_kind_name(key->kind).text);
        key_store_add(&keys, key);
    }
    return res_keys_format(&keys, out, err);
}

/* Reading */

/* A cursor over NUL-ended text. Failure sticks. */
struct scanner {
    const char *at;
    bool bad;
};

static void skip_blanks(struct scanner *scanner)
{
    scanner->at += strspn(scanner->at, " \t\n\v\f\r");
}

static bool accept(struct scanner *scanner, const char *token)
{
    skip_blanks(scanner);
    const char *rest = str_after(scanner->at, token);
    if (rest)
        scanner->at = rest;
    return rest != NULL;
}

static void expect(struct scanner *scanner, const char *token)
{
    if (!accept(scanner, token))
        scanner->bad = true;
}

/* Old versions of AOSP's dumpkey print words with a sign, which wraps around. */
static uint32_t scan_item(struct scanner *scanner, int base)
{
    skip_blanks(scanner);
    char *end = NULL;
    uint32_t value = (uint32_t)strtoull(scanner->at, &end, base);
    if (end == scanner->at)
        scanner->bad = true;
    scanner->at = end;
    return value;
}

static void scan_number(struct scanner *scanner, uint8_t *number, struct number_layout layout)
{
    expect(scanner, ",");
    for (size_t i = 0; i < layout.item_count; i++) {
        expect(scanner, i == 0 ? "{" : ",");
        uint32_t item = scan_item(scanner, 10);
        if (layout.item_size == 1)
            number[i] = (uint8_t)item;
        else
            put_le32(number + i * layout.item_size, item);
    }
    expect(scanner, "}");
}

static bool scan_key(struct scanner *scanner, struct key_numbers *numbers, struct err *err)
{
    numbers->version = 1;
    if (accept(scanner, "v")) {
        uint32_t version = scan_item(scanner, 10);
        if (version < 2 || version > KEY_VERSION_NEWEST)
            return err_set(err, "its version, %" PRIu32 ", is not one of v2 to v5", version);
        numbers->version = (int)version;
    }
    struct number_layout layout = layout_of(numbers);
    expect(scanner, "{");
    uint32_t length = scan_item(scanner, 0);
    if (!scanner->bad && length != layout.item_count)
        return err_set(err, "its length is %" PRIu32 ", not %zu", length, layout.item_count);
    if (is_rsa(numbers)) {
        expect(scanner, ",");
        expect(scanner, "0x");
        numbers->inverse = scan_item(scanner, 16);
    }
    scan_number(scanner, numbers->first, layout);
    scan_number(scanner, numbers->second, layout);
    expect(scanner, "}");
    return !scanner->bad || err_set(err, "it is missing, cut short or not in the form of res/keys");
}

static EVP_PKEY *key_of_parameters(const char *algorithm, OSSL_PARAM_BLD *builder)
{
    OSSL_PARAM *parameters = mem_checked(OSSL_PARAM_BLD_to_param(builder));
    OWNED(EVP_PKEY_CTX) context = mem_checked(EVP_PKEY_CTX_new_from_name(NULL, algorithm, NULL));
    EVP_PKEY *key = NULL;
    if (EVP_PKEY_fromdata_init(context) == 1)
        EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, parameters);
    OSSL_PARAM_free(parameters);
    OSSL_PARAM_BLD_free(builder);
    ERR_clear_error();
    return key;
}

/* NULL unless the derived numbers are right too: recoveries up to 6.0 compute with them. */
static EVP_PKEY *rsa_key_of(const struct key_numbers *numbers)
{
    if (numbers->first[0] % 2 == 0)
        return NULL;
    struct key_numbers derived = *numbers;
    derive_rsa_numbers(&derived);
    if (derived.inverse != numbers->inverse ||
        memcmp(derived.second, numbers->second, RSA_BYTES) != 0)
        return NULL;

    OWNED(BIGNUM) modulus = mem_checked(BN_lebin2bn(numbers->first, RSA_BYTES, NULL));
    OSSL_PARAM_BLD *builder = mem_checked(OSSL_PARAM_BLD_new());
    OSSL_PARAM_BLD_push_BN(builder, OSSL_PKEY_PARAM_RSA_N, modulus);
    OSSL_PARAM_BLD_push_uint(builder, OSSL_PKEY_PARAM_RSA_E,
                             key_kind_of_version(numbers->version).exponent);
    return key_of_parameters("RSA", builder);
}

static EVP_PKEY *ec_key_of(const struct key_numbers *numbers)
{
    uint8_t point[1 + 2 * EC_BYTES] = {POINT_CONVERSION_UNCOMPRESSED};
    for (size_t i = 0; i < EC_BYTES; i++) {
        point[EC_BYTES - i] = numbers->first[i];
        point[2 * EC_BYTES - i] = numbers->second[i];
    }
    OSSL_PARAM_BLD *builder = mem_checked(OSSL_PARAM_BLD_new());
    OSSL_PARAM_BLD_push_utf8_string(builder, OSSL_PKEY_PARAM_GROUP_NAME, SN_X9_62_prime256v1, 0);
    OSSL_PARAM_BLD_push_octet_string(builder, OSSL_PKEY_PARAM_PUB_KEY, point, sizeof point);
    return key_of_parameters("EC", builder);
}

static bool read_key(struct scanner *scanner, struct key_store *store, struct err *err)
{
    struct key_numbers numbers = {0};
    if (!scan_key(scanner, &numbers, err))
        return false;
    OWNED(EVP_PKEY) key = is_rsa(&numbers) ? rsa_key_of(&numbers) : ec_key_of(&numbers);
    if (!key)
        return err_set(err, "it is damaged: its numbers do not make a key");
    SCOPED_PUBLIC_KEY wrapped = public_key_wrap(key, key_kind_of_version(numbers.version).hash);
    key_store_add(store, &wrapped);
    return true;
}

bool key_store_add_res_keys(struct key_store *store, struct span text, struct err *err)
{
    if (text.size > KEY_STORE_SIZE_LIMIT)
        return err_set(err, "too large to be a list of keys");
    SCOPED_FREE char *copy = str_of_span(text);
    struct scanner scanner = {copy, false};
    size_t number = 0;
    do {
        number++;
        if (!read_key(&scanner, store, err))
            return err_wrap(err, "key %zu", number);
    } while (accept(&scanner, ","));
    if (scanner.at != copy + text.size)
        return err_set(err, "key %zu is followed by something other than a comma", number);
    return true;
}
