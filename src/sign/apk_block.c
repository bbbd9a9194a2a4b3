#include "sign/apk_block.h"

#include "archive/zip_format.h"
#include "sign/apk_block_format.h"

#define CHUNK_SIZE MIB
#define CHUNK_MARK 0xA5
#define CHUNK_LIST_MARK 0x5A

#define ALGORITHM_RSA_SHA256 0x0103U
#define ALGORITHM_ECDSA_SHA256 0x0201U
/* In a v2 signature, this says that there is a v3 one too, so that it cannot be stripped. */
#define ATTRIBUTE_NEWER_SCHEME 0xBEEFF00DU
#define V3_FIRST_SDK 28U
/* Of the directory's offset, from the start of the end record. */
#define END_OFFSET_FIELD 16U

struct chunk {
    uint64_t offset;
    size_t size;
    struct digest digest;
};

struct chunks {
    const struct storage *apk;
    LIST(struct chunk) list;
};

static void chunks_free(struct chunks *chunks)
{
    free(chunks->list.items);
}

static void cut_section(struct chunks *chunks, uint64_t start, uint64_t end)
{
    for (uint64_t at = start; at < end; at += CHUNK_SIZE)
        LIST_PUSH(&chunks->list, (struct chunk){.offset = at, .size = MIN(end - at, CHUNK_SIZE)});
}

static struct hasher start_marked_hash(uint8_t mark, size_t count)
{
    uint8_t prefix[1 + sizeof(uint32_t)] = {mark};
    put_le32(prefix + 1, (uint32_t)count);
    struct hasher hasher = hasher_start(HASH_SHA256);
    hasher_add(&hasher, span_of(prefix, sizeof prefix));
    return hasher;
}

static bool hash_chunk(void *context, size_t index, struct err *err)
{
    struct chunks *chunks = context;
    struct chunk *chunk = &chunks->list.items[index];
    SCOPED_HASHER hasher = start_marked_hash(CHUNK_MARK, chunk->size);
    bool ok = storage_stream(chunks->apk, chunk->offset, chunk->size, hasher_sink, &hasher, err);
    chunk->digest = hasher_finish(&hasher);
    return ok;
}

/* The entries, the directory and the end record are each cut into chunks on their own. */
static bool hash_contents(const struct storage *apk, uint64_t directory_offset, struct pool *pool,
                          struct digest *digest, struct err *err)
{
    SCOPED(chunks_free) struct chunks chunks = {.apk = apk};
    cut_section(&chunks, 0, directory_offset);
    cut_section(&chunks, directory_offset, apk->size - ZIP_END_SIZE);
    cut_section(&chunks, apk->size - ZIP_END_SIZE, apk->size);
    if (!pool_for_each(pool, chunks.list.count, hash_chunk, &chunks, err))
        return false;
    struct hasher hasher = start_marked_hash(CHUNK_LIST_MARK, chunks.list.count);
    for (size_t i = 0; i < chunks.list.count; i++) {
        const struct digest *part = &chunks.list.items[i].digest;
        hasher_add(&hasher, span_of(part->bytes, part->size));
    }
    *digest = hasher_finish(&hasher);
    return true;
}

/* Leaves room for a length. Returns what close_part needs to fill it in. */
static size_t open_part(struct buffer *out)
{
    buffer_add_le32(out, 0);
    return out->size;
}

static void close_part(struct buffer *out, size_t start)
{
    put_le32(out->data + start - sizeof(uint32_t), (uint32_t)(out->size - start));
}

static void add_part(struct buffer *out, struct span bytes)
{
    buffer_add_le32(out, (uint32_t)bytes.size);
    buffer_add(out, bytes);
}

/* Digests and signatures both come as a list, here of one, with the algorithm before each. */
static void add_by_algorithm(struct buffer *out, const struct signer *signer, struct span bytes)
{
    bool is_rsa = signer_key_kind(signer).algorithm == KEY_RSA;
    size_t list = open_part(out);
    size_t item = open_part(out);
    buffer_add_le32(out, is_rsa ? ALGORITHM_RSA_SHA256 : ALGORITHM_ECDSA_SHA256);
    add_part(out, bytes);
    close_part(out, item);
    close_part(out, list);
}

/* One scheme's signature over one APK. */
struct scheme {
    uint32_t id;
    const struct apk_block_signing *signing;
    struct digest contents;
};

static void add_sdk_range(struct buffer *out, const struct scheme *scheme)
{
    if (scheme->id == APK_BLOCK_ID_V3) {
        buffer_add_le32(out, V3_FIRST_SDK);
        buffer_add_le32(out, INT32_MAX);
    }
}

static void make_signed_data(const struct scheme *scheme, const struct signer *signer,
                             struct buffer *out)
{
    add_by_algorithm(out, signer, span_of(scheme->contents.bytes, scheme->contents.size));
    size_t certificates = open_part(out);
    add_part(out, buffer_span(&signer_certificate(signer)->der));
    close_part(out, certificates);
    add_sdk_range(out, scheme);

    size_t attributes = open_part(out);
    if (scheme->id == APK_BLOCK_ID_V2 && scheme->signing->with_v3) {
        size_t attribute = open_part(out);
        buffer_add_le32(out, ATTRIBUTE_NEWER_SCHEME);
        buffer_add_le32(out, 3);
        close_part(out, attribute);
    }
    close_part(out, attributes);
}

static bool add_signer(struct buffer *out, const struct scheme *scheme, const struct signer *signer,
                       struct err *err)
{
    SCOPED_BUFFER signed_data = {0};
    make_signed_data(scheme, signer, &signed_data);
    struct digest digest = hash_of(HASH_SHA256, buffer_span(&signed_data));
    SCOPED_BUFFER signature = {0};
    if (!signer_sign(signer, &digest, &signature, err))
        return false;

    size_t whole = open_part(out);
    add_part(out, buffer_span(&signed_data));
    add_sdk_range(out, scheme);
    add_by_algorithm(out, signer, buffer_span(&signature));
    size_t public_key = open_part(out);
    public_key_encode(&signer_certificate(signer)->public_key, out);
    close_part(out, public_key);
    close_part(out, whole);
    return true;
}

static bool add_scheme(struct buffer *pairs, const struct scheme *scheme, struct err *err)
{
    SCOPED_BUFFER pair = {0};
    buffer_add_le32(&pair, scheme->id);
    size_t signers = open_part(&pair);
    for (size_t i = 0; i < scheme->signing->signer_count; i++) {
        if (!add_signer(&pair, scheme, scheme->signing->signers[i], err))
            return false;
    }
    close_part(&pair, signers);
    buffer_add_le64(pairs, pair.size);
    buffer_add(pairs, buffer_span(&pair));
    return true;
}

bool apk_block_insert(struct storage *apk, uint64_t directory_offset,
                      const struct apk_block_signing *signing, struct pool *pool, struct err *err)
{
    struct digest contents;
    if (!hash_contents(apk, directory_offset, pool, &contents, err))
        return false;
    struct scheme v2 = {APK_BLOCK_ID_V2, signing, contents};
    struct scheme v3 = {APK_BLOCK_ID_V3, signing, contents};
    SCOPED_BUFFER pairs = {0};
    if (!add_scheme(&pairs, &v2, err) || (signing->with_v3 && !add_scheme(&pairs, &v3, err)))
        return false;

    SCOPED_BUFFER tail = {0};
    buffer_add_le64(&tail, pairs.size + APK_BLOCK_FOOTER_SIZE);
    buffer_add(&tail, buffer_span(&pairs));
    buffer_add_le64(&tail, pairs.size + APK_BLOCK_FOOTER_SIZE);
    buffer_add_text(&tail, APK_BLOCK_MAGIC);
    uint64_t moved_offset = directory_offset + tail.size;
    if (moved_offset >= ZIP_MAX32)
        return err_set(err, "%s: too large for an APK", apk->name);

    size_t moved_size = apk->size - directory_offset;
    if (!storage_read(apk, directory_offset, buffer_extend(&tail, moved_size), moved_size, err))
        return false;
    put_le32(tail.data + tail.size - ZIP_END_SIZE + END_OFFSET_FIELD, (uint32_t)moved_offset);
    return storage_write(apk, directory_offset, buffer_span(&tail), err);
}
