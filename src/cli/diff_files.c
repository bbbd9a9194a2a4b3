#include "cli/diff_files.h"

#include "base/draft.h"
#include "base/files.h"

bool diff_files(struct call *call, struct diff_options options, struct err *err)
{
    const char *source_path = call->args.items[0];
    const char *target_path = call->args.items[1];
    const char *patch_path = call->args.items[2];
    SCOPED_BUFFER source = {0};
    SCOPED_BUFFER target = {0};
    SCOPED_DRAFT draft = {0};
    if (!check_output_spares(patch_path, source_path, err) ||
        !check_output_spares(patch_path, target_path, err) ||
        !file_read(source_path, FILE_SIZE_LIMIT, &source, err) ||
        !file_read(target_path, FILE_SIZE_LIMIT, &target, err) ||
        !draft_open(&draft, patch_path, err))
        return false;

    options.pool = call->runtime.pool;
    SCOPED_BUFFER patch = {0};
    if (!diff_make(buffer_span(&source), buffer_span(&target), &options, &patch, err))
        return err_wrap(err, "diffing %s and %s", source_path, target_path);
    return storage_append(&draft.storage, buffer_span(&patch), err) && draft_commit(&draft, err);
}
