/* BSDIFF40 and IMGDIFF2 patches. */
#include <inttypes.h>

#include "diff/bspatch.h"
#include "diff/imgdiff_format.h"
#include "inspect/formats.h"

bool describe_bsdiff(struct sheet *sheet, struct span bytes, struct err *err)
{
    struct bsdiff_patch patch;
    if (!bspatch_parse(bytes, &patch, err))
        return false;
    SCOPED_SHARES blocks = {0};
    shares_add(&blocks, "control", NULL, patch.control.size);
    shares_add(&blocks, "diff", NULL, patch.diff.size);
    shares_add(&blocks, "extra", NULL, patch.extra.size);
    sheet_add_text(sheet, "kind", "patch");
    sheet_add_text(sheet, "format", "bsdiff");
    sheet_add_number(sheet, "target_size", patch.target_size);
    sheet_add_shares(sheet, "contents", &blocks);
    return true;
}

/* A patch has no stated length: it reaches to the start of the next. */
static bool add_chunk_rows(const struct chunks *chunks, struct shares *rows, struct err *err)
{
    size_t following = 0;
    for (size_t i = chunks->list.count; i-- > 0;) {
        const struct chunk *chunk = &chunks->list.items[i];
        struct bsdiff_patch patch;
        if (chunk->kind == CHUNK_RAW) {
            SCOPED_FREE char *name = str_format("chunk %zu", i);
            shares_add(rows, name, "raw", chunk->body.size);
            continue;
        }
        if (!bspatch_parse(chunk->body, &patch, err))
            return err_wrap(err, "chunk %zu", i);
        SCOPED_FREE char *name = str_format("chunk %zu, from %" PRIu64 " bytes at %" PRIu64, i,
                                            chunk->source_size, chunk->source_offset);
        shares_add(rows, name, chunk->kind == CHUNK_DEFLATE ? "deflate" : "normal",
                   chunk->body.size - MIN(following, chunk->body.size));
        following = chunk->body.size;
    }
    return true;
}

bool describe_imgdiff(struct sheet *sheet, struct span bytes, struct err *err)
{
    SCOPED_CHUNKS chunks = {0};
    SCOPED_SHARES rows = {0};
    if (!imgdiff_parse(bytes, &chunks, err) || !add_chunk_rows(&chunks, &rows, err))
        return false;
    sheet_add_text(sheet, "kind", "patch");
    sheet_add_text(sheet, "format", "imgdiff");
    sheet_add_number(sheet, "chunks", chunks.list.count);
    sheet_add_shares(sheet, "contents", &rows);
    return true;
}
