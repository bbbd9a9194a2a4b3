#include "image/boot/finished_boot.h"

#include "image/avb_footer.h"
#include "image/boot/cpio.h"

#define RAMDISK_TOP "ramdisk"
#define SHA1_ID_SIZE 20
#define ERASED_FLASH 0xFF
/* The command line, the id and the rest of the command line, which tools fill in different ways. */
#define FREE_FIELDS_START 64
#define FREE_FIELDS_END 1632

static const struct {
    const char *magic;
    const char *description;
} OTHER_FORMATS[] = {
    {"\177ELF", "an ELF file"},
    {"\x27\x05\x19\x56", "a U-Boot image"},
    {"\xd0\x0d\xfe\xed", "a U-Boot FIT image"},
    {"CHROMEOS", "signed with vboot"},
    {"DHTB", "in Spreadtrum's wrapper"},
    {"KRNL", "in Rockchip's wrapper"},
};

void finished_boot_free(struct finished_boot *finished)
{
    tree_free(&finished->ramdisk_files);
    buffer_free(&finished->archive);
    buffer_free(&finished->bytes);
}

/* An image that was read from a device is as large as its partition. */
static bool is_padding(struct span bytes)
{
    return span_holds_only(bytes, 0) || span_holds_only(bytes, ERASED_FLASH);
}

enum boot_trailer boot_trailer_of(struct span bytes, const struct boot_image *image)
{
    const struct span samsung = span_of_text(BOOT_SAMSUNG_TRAILER);
    struct span trailer = span_from(bytes, boot_image_size(image));
    if (avb_footer_of(bytes).is_present)
        return TRAILER_AVB;
    if (span_starts_with(trailer, samsung) && is_padding(span_from(trailer, samsung.size)))
        return TRAILER_SAMSUNG;
    return is_padding(trailer) ? TRAILER_NONE : TRAILER_OTHER;
}

bool finished_boot_parse(struct finished_boot *finished, struct err *err)
{
    struct span bytes = buffer_span(&finished->bytes);
    for (size_t i = 0; i < ARRAY_COUNT(OTHER_FORMATS); i++) {
        if (span_starts_with(bytes, span_of_text(OTHER_FORMATS[i].magic)))
            return err_set(err, "it is %s", OTHER_FORMATS[i].description);
    }
    if (!boot_has_magic(bytes))
        return err_set(err, "it does not start with Android's boot header");
    if (!boot_image_parse(bytes, &finished->image, err))
        return false;
    finished->trailer = boot_trailer_of(bytes, &finished->image);
    return true;
}

bool finished_boot_read_ramdisk(struct finished_boot *finished, struct subtree *files,
                                struct err *err)
{
    struct span ramdisk = finished->image.parts[BOOT_RAMDISK];
    tree_free(&finished->ramdisk_files);
    if (ramdisk.size > 0 &&
        (!ramdisk_unpack(ramdisk, &finished->archive, err) ||
         !cpio_read(buffer_span(&finished->archive), &finished->ramdisk_files, RAMDISK_TOP, err)))
        return false;
    *files = tree_under(&finished->ramdisk_files, RAMDISK_TOP);
    return true;
}

/* `ours` may be longer, since some tools do not pad the last part. */
static bool is_laid_out_alike(struct span theirs, struct span ours)
{
    struct span their_rest = span_from(span_slice(theirs, 0, ours.size), FREE_FIELDS_END);
    return span_starts_with(theirs, span_slice(ours, 0, FREE_FIELDS_START)) &&
           span_starts_with(span_from(ours, FREE_FIELDS_END), their_rest);
}

/* Writing the image again shows any field or padding of a vendor's that the parser passed over. */
static bool check_header(const struct finished_boot *finished, bool id_covers_header,
                         struct err *err)
{
    struct span bytes = buffer_span(&finished->bytes);
    SCOPED_BUFFER again = {0};
    if (!boot_image_write(&finished->image, (struct boot_dialect){.id_covers_header = true}, &again,
                          err))
        return false;
    if (!is_laid_out_alike(bytes, buffer_span(&again)))
        return err_set(err, "it has a vendor's data in its header or between its parts");
    struct span id = boot_image_id(bytes);
    if (!span_holds_only(span_from(id, SHA1_ID_SIZE), 0))
        return err_set(err, "the id in its header is longer than a SHA-1");
    if (!id_covers_header && span_equal(id, boot_image_id(buffer_span(&again))))
        return err_set(err, "the id in its header is Rockchip's");
    return true;
}

bool finished_boot_check_form(const struct finished_boot *finished, bool id_covers_header,
                              struct err *err)
{
    const struct boot_image *image = &finished->image;
    if (image->settings.header_version > BOOT_NEWEST_WRITTEN_VERSION)
        return err_set(err, "it has header version %u", image->settings.header_version);
    if (finished->trailer == TRAILER_AVB)
        return err_set(err, "it has an AVB footer");
    if (finished->trailer == TRAILER_OTHER)
        return err_set(err, "it has %zu bytes after its last part, such as a signature",
                       span_from(buffer_span(&finished->bytes), boot_image_size(image)).size);
    enum compression compression = COMPRESSION_NONE;
    if (image->parts[BOOT_RAMDISK].size > 0 &&
        !ramdisk_compression(image->parts[BOOT_RAMDISK], &compression, err))
        return false;
    return check_header(finished, id_covers_header, err);
}
