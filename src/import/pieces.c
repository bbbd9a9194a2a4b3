#include "import/pieces.h"

#include <ctype.h>

#include "image/sparse.h"
#include "import/loose_files.h"
#include "import/sparse_chunks.h"

#define PIECE_LIMIT 1000
#define SPLIT_FILE_LIMIT 256
#define LETTER_COUNT 26

/* What may stand between the whole's name and a piece's number. Longer ones come first. */
static const char *const MARKS[] = {"_sparsechunk.", "_sparsechunk", ".part", "."};

/* Decimal, or as `split` counts: aa, ab, ... Those after az would clash with suffixes like br. */
static bool read_number(const char *text, uint64_t *number)
{
    if (text[0] != 'a' || !islower((unsigned char)text[1]) || text[2] != '\0')
        return isdigit((unsigned char)text[0]) && str_to_number(text, 10, number);
    *number = (uint64_t)(text[1] - 'a');
    return true;
}

static char *split_name(const char *name, uint64_t *number)
{
    for (size_t i = 0; i < ARRAY_COUNT(MARKS) && !strchr(name, '/'); i++) {
        for (const char *mark = name; (mark = strstr(mark, MARKS[i])); mark++) {
            if (read_number(mark + strlen(MARKS[i]), number))
                return str_of_span(span_of(name, (size_t)(mark - name)));
        }
    }
    return NULL;
}

char *whole_name_of_piece(const char *name)
{
    uint64_t number = 0;
    return split_name(name, &number);
}

struct strings list_split_files(const struct tree *files)
{
    struct strings wholes = {0};
    for (size_t i = 0; i < files->nodes.count && wholes.count < SPLIT_FILE_LIMIT; i++) {
        const struct node *node = files->nodes.items[i];
        SCOPED_FREE char *whole = whole_name_of_piece(node->path);
        if (whole && node->kind == NODE_FILE)
            strings_add_once(&wholes, whole);
    }
    return wholes;
}

/* Each at its number. */
struct pieces {
    const struct node *at[PIECE_LIMIT];
    size_t first;
    size_t end;
};

static bool find_pieces(const struct tree *files, const char *whole, struct pieces *pieces,
                        struct err *err)
{
    for (size_t i = 0; i < files->nodes.count; i++) {
        const struct node *node = files->nodes.items[i];
        uint64_t number = 0;
        SCOPED_FREE char *its_whole = split_name(node->path, &number);
        if (!str_equal(its_whole, whole))
            continue;
        if (node->kind != NODE_FILE)
            return err_set(err, "%s is no plain file", node->path);
        if (number >= PIECE_LIMIT)
            return err_set(err, "%s: a file may have %d pieces", node->path, PIECE_LIMIT);
        if (pieces->at[number])
            return err_set(err, "%s and %s have one number", pieces->at[number]->path, node->path);
        pieces->at[number] = node;
        pieces->end = MAX(pieces->end, number + 1);
    }
    return true;
}

/* The missing piece is spelled as the last one is. */
static bool report_missing(const struct pieces *pieces, size_t number, struct err *err)
{
    const char *last = pieces->at[pieces->end - 1]->path;
    int length = (int)strlen(last);
    if (!isdigit((unsigned char)last[length - 1]))
        return err_set(err, "%.*s%c is missing", length - 1, last, (int)('a' + number));
    int stem = length;
    while (isdigit((unsigned char)last[stem - 1]))
        stem--;
    int width = last[stem] == '0' ? length - stem : 0;
    return err_set(err, "%.*s%0*zu is missing", stem, last, width, number);
}

static bool check_no_gap(struct pieces *pieces, struct err *err)
{
    const char *last = pieces->at[pieces->end - 1]->path;
    bool has_letters = !isdigit((unsigned char)last[strlen(last) - 1]);
    /* Numbers start at 0 or at 1. */
    pieces->first = pieces->at[0] || has_letters ? 0 : 1;
    for (size_t i = pieces->first; i < pieces->end; i++) {
        if (!pieces->at[i])
            return report_missing(pieces, i, err);
    }
    return !has_letters || pieces->end < LETTER_COUNT ||
           err_set(err, "%s may not be the last piece; join them with cat", last);
}

static bool join(struct rom *rom, const char *whole, const struct pieces *pieces, struct err *err)
{
    const struct node *last = pieces->at[pieces->end - 1];
    bool are_chunks = strstr(last->path, "_sparsechunk") ||
                      content_has_magic(&last->content, sizeof(uint32_t), sparse_has_magic);
    struct virtual_file *joined = rom_new_file(rom);
    for (size_t i = pieces->first; i < pieces->end; i++) {
        SCOPED_FREE char *name = str_copy(pieces->at[i]->path);
        const struct content piece = rom_take_loose_file(rom, name);
        if (!are_chunks)
            virtual_file_add_range(joined, joined->size, &piece, 0, piece.size);
        else if (!sparse_chunk_add(joined, rom_new_file(rom), &piece, err))
            return err_wrap(err, "%s", name);
    }
    struct virtual_file *result = are_chunks ? rom_new_file(rom) : joined;
    if (are_chunks ? !sparse_chunks_finish(joined, whole, result, err)
                   : !virtual_file_unpack(joined, rom->runtime->pool, err))
        return false;
    tree_put_file(&rom->loose_files, whole, virtual_file_content(result));
    return true;
}

bool rom_join_pieces(struct rom *rom, const char *whole, size_t *count, struct err *err)
{
    struct pieces pieces = {0};
    const struct node *unnumbered = tree_find_file(&rom->loose_files, whole);
    *count = 0;
    if (!find_pieces(&rom->loose_files, whole, &pieces, err))
        return err_wrap(err, "%s", rom->build->origin);
    if (unnumbered && unnumbered->content.size > 0) {
        /* Some ROMs give the first piece of their block data no number. */
        if (pieces.at[0] || !strstr(whole, ".new.dat"))
            return true;
        pieces.at[0] = unnumbered;
    }
    if (pieces.end == 0)
        return true;
    if (!check_no_gap(&pieces, err) || !join(rom, whole, &pieces, err))
        return err_wrap(err, "%s", rom->build->origin);
    *count = pieces.end - pieces.first;
    return true;
}
