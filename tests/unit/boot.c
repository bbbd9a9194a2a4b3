/* Boot images, ramdisks, the vendors' wrappers and their partition tables. */
#include "image/boot/boot.h"

#include "image/boot/boot_flags.h"
#include "image/boot/cpio.h"
#include "image/boot/gzip.h"
#include "image/boot/lz4_legacy.h"
#include "image/boot/mtk.h"
#include "image/boot/ramdisk.h"
#include "image/boot/rockchip.h"
#include "image/boot/xz.h"
#include "model/partitions/partition_table.h"
#include "tests/support/unit.h"

#define CMDLINE_OFFSET 64
#define MORE_CMDLINE_OFFSET 608

static struct boot_image small_image(void)
{
    return (struct boot_image){
        .settings = BOOT_DEFAULT_SETTINGS,
        .parts = {span_of_text("a kernel"), span_of_text("a ramdisk")},
    };
}

TEST(a_header_is_read_back_and_described_by_its_flags)
{
    struct err err;
    const char *flags = "--ramdisk_offset 0x02000000 --tags_offset 0x01e00000 --dtb_offset "
                        "0x100000000 --header_version 2 --os_version 10.0.1 --os_patch_level "
                        "2020-03-01";
    struct boot_image image = small_image();
    image.parts[BOOT_RECOVERY_DTBO] = span_of_text("an overlay");
    image.parts[BOOT_DTB] = span_of_text("a device tree");
    assert_ok(boot_settings_apply(&image.settings, flags, &err));
    assert_ok(boot_settings_apply(
        &image.settings, "--base=80000000 --board 0123456789abcdef --cmdline 'a b' --pagesize 4096",
        &err));
    SCOPED_BUFFER bytes = {0};
    assert_ok(boot_image_write(&image, (struct boot_dialect){0}, &bytes, &err));
    assert_int_equal(bytes.size, 5 * 4096);

    struct boot_image parsed;
    assert_ok(boot_image_parse(buffer_span(&bytes), &parsed, &err));
    for (size_t i = 0; i < BOOT_PART_COUNT; i++)
        assert_span_equal(parsed.parts[i], image.parts[i]);
    assert_int_equal(parsed.settings.base, 0x80000000);
    assert_string_equal(parsed.settings.board, "0123456789abcdef");
    assert_string_equal(parsed.settings.cmdline, "a b");
    SCOPED_STRINGS words = {0};
    boot_add_layout_flags(&words, &BOOT_DEFAULT_SETTINGS, &parsed.settings);
    boot_add_version_flags(&words, &BOOT_DEFAULT_SETTINGS, &parsed.settings);
    SCOPED_FREE char *described = strings_join(&words, " ");
    assert_string_equal(described, flags);
}

TEST(dialects_differ_in_the_split_of_a_long_command_line_and_in_unused_addresses)
{
    struct err err;
    struct boot_image image = small_image();
    memset(image.settings.cmdline, 'x', 600);
    SCOPED_BUFFER plain = {0};
    SCOPED_BUFFER other = {0};
    const struct boot_dialect dialect = {.ends_first_cmdline_field = true,
                                         .omits_unused_addresses = true};
    assert_ok(boot_image_write(&image, (struct boot_dialect){0}, &plain, &err));
    assert_ok(boot_image_write(&image, dialect, &other, &err));
    assert_int_equal(plain.data[CMDLINE_OFFSET + 511], 'x');
    assert_int_equal(strlen((char *)plain.data + MORE_CMDLINE_OFFSET), 600 - 512);
    assert_int_equal(get_le32(plain.data + 28), 0x10f00000);
    assert_int_equal(other.data[CMDLINE_OFFSET + 511], 0);
    assert_int_equal(strlen((char *)other.data + MORE_CMDLINE_OFFSET), 600 - 511);
    assert_int_equal(get_le32(other.data + 28), 0);

    struct boot_image parsed;
    assert_ok(boot_image_parse(buffer_span(&other), &parsed, &err));
    assert_string_equal(parsed.settings.cmdline, image.settings.cmdline);
}

TEST(bad_boot_settings_and_cut_images_are_refused)
{
    struct err err;
    struct boot_image image = small_image();
    struct boot_settings spoiled = BOOT_DEFAULT_SETTINGS;
    assert_fails_with(boot_settings_apply(&spoiled, "--board 0123456789abcdefg", &err), "17 bytes");
    assert_fails_with(boot_settings_apply(&spoiled, "--base 0x100000000", &err), "32-bit");
    assert_fails_with(boot_settings_apply(&spoiled, "--mtk 1", &err), "--mtk: not a setting");
    assert_fails_with(boot_settings_apply(&spoiled, "--base", &err), "needs a value");
    assert_fails_with(boot_settings_apply(&spoiled, "--os_patch_level 2020-13", &err), "a date");

    SCOPED_BUFFER bytes = {0};
    struct boot_image parsed;
    assert_ok(boot_image_write(&image, (struct boot_dialect){0}, &bytes, &err));
    assert_fails_with(boot_image_parse(span_of(bytes.data, 100), &parsed, &err), "header is cut");
    assert_fails_with(boot_image_parse(span_of(bytes.data, 4100), &parsed, &err), "4 of 9 bytes");
    put_le32(bytes.data + 36, 0);
    assert_fails_with(boot_image_parse(buffer_span(&bytes), &parsed, &err), "page size");

    image.parts[BOOT_DTB] = span_of_text("a device tree");
    assert_fails_with(boot_image_write(&image, (struct boot_dialect){0}, &bytes, &err),
                      "no place for a dtb");
}

static void archive_of_names(const char *first, const char *second, struct cpio_writer *writer)
{
    struct err err;
    SCOPED_TREE tree = {0};
    tree_put_symlink(&tree, "link", "/system");
    struct subtree all = tree_under(&tree, "");
    assert_ok(cpio_add_tree(writer, &all, first, &err) &&
              cpio_add_tree(writer, &all, second, &err));
    cpio_finish(writer, CPIO_STANDARD_TRAILER_MODE);
}

TEST(a_wrapped_ramdisk_is_read_back_less_what_mkbootfs_skips)
{
    struct err err;
    SCOPED_TREE tree = {0};
    tree_put_file(&tree, "sbin/adbd", content_of_text("daemon"))->attrs.mode = 04750;
    tree_put_symlink(&tree, "etc", "/system/etc");
    tree_put_file(&tree, ".hidden", content_of_text("x"));
    tree_put_file(&tree, "sbin/root/below", content_of_text("x"));
    SCOPED_CPIO_WRITER writer = {0};
    struct subtree all = tree_under(&tree, "");
    assert_ok(cpio_add_tree(&writer, &all, "", &err));
    cpio_finish(&writer, 0750);
    SCOPED_BUFFER ramdisk = {0};
    gzip_pack(buffer_span(&writer.archive), GZIP_STANDARD_LEVEL, &ramdisk);
    mtk_wrap_once(&ramdisk, "ROOTFS");
    size_t wrapped_size = ramdisk.size;
    mtk_wrap_once(&ramdisk, "ROOTFS");
    assert_int_equal(ramdisk.size, wrapped_size);

    SCOPED_BUFFER archive = {0};
    SCOPED_TREE read = {0};
    assert_ok(ramdisk_unpack(buffer_span(&ramdisk), &archive, &err));
    assert_ok(cpio_read(buffer_span(&archive), &read, "TOP", &err));
    assert_int_equal(read.nodes.count, 4);
    assert_int_equal(tree_find(&read, "TOP")->attrs.mode, 0750);
    assert_int_equal(tree_find(&read, "TOP/sbin/adbd")->attrs.mode, 04750);
    assert_int_equal(tree_find(&read, "TOP/sbin/adbd")->content.size, strlen("daemon"));
    assert_string_equal(tree_find(&read, "TOP/etc")->link_target, "/system/etc");
    assert_fails_with(ramdisk_unpack(span_of(ramdisk.data, wrapped_size - 1), &archive, &err),
                      "promises");
}

TEST(an_archive_cannot_leave_its_tree)
{
    struct err err;
    SCOPED_TREE tree = {0};
    SCOPED_CPIO_WRITER upward = {0};
    SCOPED_CPIO_WRITER through_link = {0};
    archive_of_names("", "a/..", &upward);
    archive_of_names("", "link", &through_link);
    assert_fails_with(cpio_read(buffer_span(&upward.archive), &tree, "", &err), "\"..\"");
    assert_fails_with(cpio_read(buffer_span(&through_link.archive), &tree, "", &err), "lies below");
    assert_fails_with(cpio_read(span_of(upward.archive.data, 120), &tree, "", &err), "cut short");
}

TEST(gzip_data_is_held_to_its_limit_and_its_checksum)
{
    struct err err;
    SCOPED_BUFFER zeros = {0};
    SCOPED_BUFFER packed = {0};
    SCOPED_BUFFER plain = {0};
    buffer_add_zeros(&zeros, MIB);
    gzip_pack(buffer_span(&zeros), GZIP_STANDARD_LEVEL, &packed);
    assert_memory_equal(packed.data, "\x1f\x8b\x08\0\0\0\0\0\0\x03", 10);
    assert_fails_with(gzip_unpack(buffer_span(&packed), MIB - 1, &plain, &err), "more than");
    assert_fails_with(gzip_unpack(span_of(packed.data, packed.size - 1), MIB, &plain, &err), "cut");
    packed.data[packed.size - 5] ^= 1;
    assert_fails_with(gzip_unpack(buffer_span(&packed), MIB, &plain, &err), "damaged");
}

TEST(each_compression_is_held_to_its_limit_and_notices_a_cut)
{
    struct err err;
    struct rng rng = {1};
    SCOPED_BUFFER words = {0};
    rng_add_words(&rng, &words, 50 * KIB);
    const struct {
        void (*pack)(struct span, struct buffer *);
        bool (*unpack)(struct span, uint64_t, struct buffer *, struct err *);
    } formats[] = {
        {lz4_legacy_pack, lz4_legacy_unpack}, {xz_pack, xz_unpack}, {lzma_pack, xz_unpack}};
    for (size_t i = 0; i < ARRAY_COUNT(formats); i++) {
        SCOPED_BUFFER packed = {0};
        SCOPED_BUFFER plain = {0};
        formats[i].pack(buffer_span(&words), &packed);
        assert_fails_with(
            formats[i].unpack(span_of(packed.data, packed.size - 1), MIB, &plain, &err),
            "cut short");
        buffer_add_zeros(&packed, 100);
        assert_fails_with(formats[i].unpack(buffer_span(&packed), words.size - 1, &plain, &err),
                          "more than");
        assert_ok(formats[i].unpack(buffer_span(&packed), words.size, &plain, &err));
        assert_span_equal(buffer_span(&plain), buffer_span(&words));
    }
}

TEST(lz4_has_a_block_for_each_8_mib_and_may_end_in_its_size)
{
    struct err err;
    SCOPED_BUFFER zeros = {0};
    SCOPED_BUFFER packed = {0};
    SCOPED_BUFFER plain = {0};
    buffer_add_zeros(&zeros, 8 * MIB + 1);
    lz4_legacy_pack(buffer_span(&zeros), &packed);
    uint32_t first_size = get_le32(packed.data + 4);
    assert_int_equal(packed.size, 4 + 4 + first_size + 4 + get_le32(packed.data + 8 + first_size));
    buffer_add_le32(&packed, (uint32_t)zeros.size);
    assert_ok(lz4_legacy_unpack(buffer_span(&packed), 9 * MIB, &plain, &err));
    assert_span_equal(buffer_span(&plain), buffer_span(&zeros));
}

TEST(an_lzma_header_cannot_ask_for_any_amount_of_memory)
{
    struct err err;
    SCOPED_BUFFER packed = {0};
    SCOPED_BUFFER plain = {0};
    lzma_pack(span_of_text("070701"), &packed);
    put_le32(packed.data + 1, 1 * GIB);
    assert_fails_with(ramdisk_unpack(buffer_span(&packed), &plain, &err), "dictionary");
}

TEST(rockchips_crc_has_its_check_value)
{
    assert_int_equal(rockchip_crc(span_of_text("123456789")), 0x889A9615);
}

static struct partition_table table_of(struct span text)
{
    struct err err;
    struct partition_table table = {0};
    assert_ok(partition_table_parse(&table, text, &err));
    return table;
}

TEST(a_scatter_file_of_offsets_gives_only_the_sizes_that_it_can)
{
    SCOPED_PARTITION_TABLE table = table_of(span_of_text(
        "PRELOADER 0x40000\r\nMBR 0x0\r\n{\r\n}\r\nBOOTIMG 0x80000\r\n__NODL_CACHE 0x680000\r\n"
        "ANDROID 0XA80000\r\nUSRDATA 0x100A80000\r\n__NODL_BMTPOOL 0xFFFF00a8"));
    assert_int_equal(partition_table_size_of(&table, "preloader"), 0);
    assert_int_equal(partition_table_size_of(&table, "boot"), 6 * MIB);
    assert_int_equal(partition_table_size_of(&table, "cache"), 4 * MIB);
    assert_int_equal(partition_table_size_of(&table, "system"), 4 * GIB);
    SCOPED_PARTITION_TABLE small = table_of(span_of_text("USRDATA 0x100\nBMTPOOL 0xFFFF00a8\n"));
    assert_int_equal(partition_table_size_of(&small, "userdata"), 0);
}

TEST(the_flash_tools_scatter_file_states_its_sizes)
{
    SCOPED_PARTITION_TABLE table = table_of(
        span_of_text("####\n- general: MTK_PLATFORM_CFG\n  info:\n      block_size: 0x20000\n"
                     "- partition_index: SYS0\n  partition_name: lk\n  file_name: lk.bin\n"
                     "  linear_start_addr: 0x100\n  partition_size: 0x80000\n\n"
                     "- partition_index: SYS1\n  partition_name: SEC_RO\n"
                     "  partition_size: 0x600000\n"));
    assert_int_equal(table.count, 2);
    assert_int_equal(partition_table_size_of(&table, "uboot"), 512 * KIB);
    assert_int_equal(partition_table_size_of(&table, "secro"), 6 * MIB);
}

TEST(a_parameter_file_counts_sectors_bare_or_wrapped)
{
    struct err err;
    struct span text = span_of_text("MACHINE: 3066\r\n#CMDLINE:mtdparts=old:1@1(boot)\r\n"
                                    "CMDLINE:initrd=0x62000000,0x00800000 mtdparts=rk29xxnand:"
                                    "0x8000@0x4000(boot:bootable),-@0xc000(user) quiet\r\n");
    SCOPED_BUFFER wrapped = {0};
    rockchip_wrap(text, ROCKCHIP_PARAMETER_TAG, &wrapped);
    buffer_pad(&wrapped, 4096);
    const struct span forms[] = {text, buffer_span(&wrapped)};
    for (size_t i = 0; i < ARRAY_COUNT(forms); i++) {
        SCOPED_PARTITION_TABLE table = table_of(forms[i]);
        assert_int_equal(table.count, 2);
        assert_int_equal(partition_table_size_of(&table, "boot"), 16 * MIB);
        assert_int_equal(partition_table_size_of(&table, "user"), 0);
    }
    SCOPED_PARTITION_TABLE bad = {0};
    wrapped.data[20] ^= 1;
    assert_fails_with(partition_table_parse(&bad, buffer_span(&wrapped), &err), "CRC");
    assert_fails_with(partition_table_parse(&bad, span_of_text("# nothing\n"), &err),
                      "no partitions");
    assert_fails_with(partition_table_parse(&bad, span_of_text("\nCMDLINE:mtdparts=a:1(x)"), &err),
                      "line 2: expected SIZE@START(NAME)");
}

TEST(the_directories_that_a_ramdisk_implies_count_towards_its_limit)
{
    struct err err;
    SCOPED_TREE file = {0};
    tree_put_file(&file, "file", content_of_text(""));
    struct subtree all = tree_under(&file, "");
    SCOPED_CPIO_WRITER writer = {0};
    for (int i = 0; i < 1000; i++) {
        SCOPED_BUFFER folder = {0};
        buffer_printf(&folder, "%03d", i);
        for (int depth = 0; depth < 100; depth++)
            buffer_add_text(&folder, "/a");
        assert_ok(cpio_add_tree(&writer, &all, buffer_text(&folder), &err));
    }
    cpio_finish(&writer, CPIO_STANDARD_TRAILER_MODE);
    SCOPED_TREE tree = {0};
    assert_fails_with(cpio_read(buffer_span(&writer.archive), &tree, "", &err), "100000");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_header_is_read_back_and_described_by_its_flags),
        cmocka_unit_test(
            dialects_differ_in_the_split_of_a_long_command_line_and_in_unused_addresses),
        cmocka_unit_test(bad_boot_settings_and_cut_images_are_refused),
        cmocka_unit_test(a_wrapped_ramdisk_is_read_back_less_what_mkbootfs_skips),
        cmocka_unit_test(an_archive_cannot_leave_its_tree),
        cmocka_unit_test(gzip_data_is_held_to_its_limit_and_its_checksum),
        cmocka_unit_test(each_compression_is_held_to_its_limit_and_notices_a_cut),
        cmocka_unit_test(lz4_has_a_block_for_each_8_mib_and_may_end_in_its_size),
        cmocka_unit_test(an_lzma_header_cannot_ask_for_any_amount_of_memory),
        cmocka_unit_test(rockchips_crc_has_its_check_value),
        cmocka_unit_test(a_scatter_file_of_offsets_gives_only_the_sizes_that_it_can),
        cmocka_unit_test(the_flash_tools_scatter_file_states_its_sizes),
        cmocka_unit_test(a_parameter_file_counts_sectors_bare_or_wrapped),
        cmocka_unit_test(the_directories_that_a_ramdisk_implies_count_towards_its_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
