/* A file system image that lies in a product directory, and how it relates to its folder there. */
#ifndef OTAFORGE_INPUT_FINISHED_IMAGE_H
#define OTAFORGE_INPUT_FINISHED_IMAGE_H

#include "image/virtual_file.h"
#include "model/build.h"

/* Empty when zeroed. It must not move once it is open. */
struct finished_image {
    const struct build *build;
    const struct partition *partition;
    struct virtual_file raw;
    const char *type;   /* "ext", "EROFS" or "f2fs"; NULL for any other */
    bool has_more_data; /* behind the file system: a hash tree, or an AVB footer */
    bool is_stale;      /* finished_image_warn_if_stale found files that differ */
    struct tree files;  /* below "top"; empty unless the image could be read */
};

#define SCOPED_FINISHED_IMAGE SCOPED(finished_image_close) struct finished_image

/* `stored` is sparse or raw. Close `image` even after a failure. */
bool finished_image_open(struct finished_image *image, const struct build *build,
                         const struct partition *partition, const struct content *stored,
                         struct err *err);
void finished_image_close(struct finished_image *image);

/* Whether it was not made from the folder, which then holds at most some stray files. */
bool finished_image_is_prebuilt(const struct finished_image *image);
/* Whether otaforge would make another form from the folder, or none. */
bool finished_image_has_other_form(const struct finished_image *image);

void finished_image_warn_of_strays(const struct finished_image *image,
                                   const struct runtime *runtime);
/* Names the files that differ, or says that the two cannot be compared. */
bool finished_image_warn_if_stale(struct finished_image *image, const char *host_path,
                                  const struct runtime *runtime, struct err *err);

#endif
