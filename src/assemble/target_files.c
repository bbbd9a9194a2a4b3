#include "assemble/target_files.h"

#include "tree/tree_zip.h"

bool build_write_target_files(const struct build *build, struct storage *out,
                              const struct runtime *runtime, struct err *err)
{
    SCOPED_ZIPWRITER writer = {.out = out, .runtime = runtime};
    struct subtree everything = tree_under(&build->tree, "");
    return tree_write_zip(&everything, &writer, err) && zipwriter_finish(&writer, err);
}
