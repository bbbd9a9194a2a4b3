/* The text formats of src/model. */
#include <inttypes.h>
#include <sys/stat.h>

#include "model/attrs/fs_config.h"
#include "model/fstab.h"
#include "model/init_props.h"
#include "model/partitions/partition_table.h"
#include "tests/support/unit.h"

TEST(properties_are_read_as_init_reads_them)
{
    struct err err;
    SCOPED_PROPS props = {0};
    const char *text = "import /oem/oem.prop\nro.a = 1\nro.a=2\nb=1\nb= x=y # z \n#c=1\nd=\n";
    assert_ok(props_parse(&props, span_of_text(text), PROPS_ANDROID, &err));
    SCOPED_BUFFER found = {0};
    props_format(&props, &found);
    assert_string_equal(buffer_text(&found), "ro.a=1\nb=x=y # z\nd=\n");
    assert_null(props_get(&props, "d"));
    assert_fails_with(props_parse(&props, span_of_text(text), PROPS_SETTINGS, &err), "line 1");
    assert_fails_with(props_parse_pair(&props, "a=1\nb=2", &err), "on one line");
}

static void collect_message(void *listener, enum report_level level, const char *message)
{
    (void)level;
    buffer_printf(listener, "%s\n", message);
}

TEST(each_combination_of_boot_variables_gives_an_identity)
{
    static const char *const FILES[][2] = {
        {"SYSTEM/build.prop", "ro.build.version.release=13\nro.build.id=I\nro.build.type=user\n"
                              "ro.build.version.incremental=1\nro.build.tags=keys\n"},
        {"ODM/etc/build.prop", "ro.product.odm.brand=b\nro.product.odm.name=n\n"
                               "ro.product.odm.device=plain\nimport /odm/${ro.boot.sku}.prop\n"
                               "import /odm/${ro.boot.area}.prop\n"},
        {"ODM/pro.prop", "ro.product.odm.device=big\n"},
        {"ODM/eu.prop", "ro.product.odm.name=eu\n"},
    };
    struct err err;
    SCOPED_BUILD build = {.origin = str_copy("out")};
    for (size_t i = 0; i < ARRAY_COUNT(FILES); i++)
        tree_put_file(&build.tree, FILES[i][0], content_of_text(FILES[i][1]));
    assert_ok(release_for_sdk(&build.release, 33, NULL, &err));
    assert_ok(build_read_props(&build, NULL, &build.props, &err));

    SCOPED_PROPS choices = {0};
    SCOPED_BUFFER warnings = {0};
    SCOPED_DEVICE_IDENTITIES found = {0};
    struct runtime runtime = {.listener = &warnings, .on_message = collect_message};
    props_set(&choices, "ro.boot.sku", "pro, typo");
    props_set(&choices, "ro.boot.area", "eu");
    assert_ok(build_list_identities(&build, &choices, &found, &runtime, &err));
    SCOPED_FREE char *devices = strings_join(&found.devices, " ");
    SCOPED_FREE char *fingerprints = strings_join(&found.fingerprints, " ");
    assert_string_equal(devices, "big plain");
    assert_string_equal(fingerprints, "b/eu/big:13/I/1:user/keys b/eu/plain:13/I/1:user/keys "
                                      "b/n/plain:13/I/1:user/keys");
    assert_string_equal(buffer_text(&warnings),
                        "out: no build.prop imports a file for ro.boot.sku=typo\n");
}

TEST(switches_and_sizes_may_have_quotes_and_comments)
{
    struct err err;
    SCOPED_PROPS props = {0};
    const char *text = "a=True\nb=1 # on\nc=\"yes\"\nd=false\ne='8M'  #boot\nf=8 megs\n";
    assert_ok(props_parse(&props, span_of_text(text), PROPS_SETTINGS, &err));
    assert_true(props_is_true(&props, "a"));
    assert_true(props_is_true(&props, "b"));
    assert_true(props_is_true(&props, "c"));
    assert_false(props_is_true(&props, "d"));
    assert_false(props_is_true(&props, "missing"));
    uint64_t size = 0;
    assert_ok(props_get_size(&props, "e", &size, &err));
    assert_int_equal(size, 8 * MIB);
    assert_fails_with(props_get_size(&props, "f", &size, &err), "f=8 megs is not a size");
}

static void check_row(const char *row, const char *expected)
{
    struct err err;
    SCOPED_FSTAB fstab = {0};
    SCOPED_BUFFER found = {0};
    assert_ok(fstab_parse(&fstab, span_of_text(row), &err));
    for (size_t i = 0; i < fstab.count; i++) {
        const struct volume *volume = &fstab.items[i];
        buffer_printf(&found, "%s %s %s %" PRId64, volume->mount_point, volume->fs_type,
                      volume->device, volume->length);
    }
    assert_string_equal(buffer_text(&found), expected);
}

TEST(each_fstab_row_tells_its_own_version)
{
    check_row("/boot mtd boot", "/boot mtd boot 0");
    check_row("/data\text4 /dev/a /dev/b length = -16K # footer", "/data ext4 /dev/a -16384");
    check_row("/usb vfat /dev/sda#", "/usb vfat /dev/sda# 0");
    check_row("/cache ext4 /dev/a NULL rfs NULL rw,check=no", "/cache ext4 /dev/a 0");
    check_row("/sd vfat /dev/a flags=display=\"SD card\";length=4096", "/sd vfat /dev/a 4096");
    check_row("/dev/a /data ext4 noatime wait,length=0x1000", "/data ext4 /dev/a 4096");
    check_row("boot /boot mtd defaults defaults", "/boot mtd boot 0");
    check_row("/devices/usb* auto vfat defaults voldmanaged=usb:auto", "");
}

TEST(a_bad_fstab_row_is_named)
{
    struct err err;
    SCOPED_FSTAB fstab = {0};
    SCOPED_FREE char *long_row = str_format("/a ext4 %05000d", 0);
    assert_fails_with(fstab_parse(&fstab, BYTES("\n/boot emmc\n"), &err), "line 2: expected");
    assert_fails_with(fstab_parse(&fstab, BYTES("/a ext4 /b length=x"), &err), "\"length=x\"");
    assert_fails_with(fstab_parse(&fstab, span_of_text(long_row), &err), "4096 bytes for a row");
}

static void check_config(const struct config_lines *lines, const char *path, const char *expected)
{
    const struct attrs *attrs = config_lines_find(lines, path);
    assert_non_null(attrs);
    SCOPED_BUFFER found = {0};
    config_line_format(&found, "", attrs, true);
    assert_string_equal(buffer_text(&found), expected);
}

TEST(config_lines_take_any_path)
{
    struct err err;
    SCOPED_CONFIG_LINES lines = {0};
    const char *text = "# path uid gid mode\n"
                       " 0 0 755\n"
                       "a 1 2 3 1000 2000 6750 selabel = u:r:x:s0 capabilities=0XC0\n"
                       "#b 0 0 0100600\n"
                       "/aligned   \t1  2  644\n";
    assert_ok(config_lines_parse(&lines, span_of_text(text), &err));
    check_config(&lines, "", " 0 0 755 capabilities=0x0\n");
    check_config(&lines, "a 1 2 3", " 1000 2000 6750 selabel=u:r:x:s0 capabilities=0xc0\n");
    check_config(&lines, "#b", " 0 0 600 capabilities=0x0\n");
    check_config(&lines, "aligned", " 1 2 644 capabilities=0x0\n");
    assert_null(config_lines_find(&lines, "a"));
    assert_fails_with(config_lines_parse(&lines, BYTES("a 0 0 648"), &err), "line 1");
    assert_fails_with(config_lines_parse(&lines, BYTES("a 4294967296 0 644"), &err), "line 1");
}

TEST(config_lines_pass_over_unknown_words)
{
    struct err err;
    SCOPED_CONFIG_LINES lines = {0};
    const char *text = "/ 0 2000 0755 top\n"
                       "system/ 0000 0001 0751\n"
                       "ls 0 2000 0755 toybox\n"
                       "both 1 2 0750 ../a b capabilities=0100 x=y capabilities=1 selabel=l\n"
                       "Track 1 2 3 4 644 /data/a 0 0 1\tb\n"
                       "latest 5 6 0644 10\n"
                       "noted 7 8 600 # capabilities=1\n"
                       "twice 0 0 600\n"
                       "twice 0 0 640\n"
                       "twice/ 0 0 666\n";
    assert_ok(config_lines_parse(&lines, span_of_text(text), &err));
    check_config(&lines, "", " 0 2000 755 capabilities=0x0\n");
    check_config(&lines, "system", " 0 1 751 capabilities=0x0\n");
    check_config(&lines, "ls", " 0 2000 755 capabilities=0x0\n");
    check_config(&lines, "both", " 1 2 750 selabel=l capabilities=0x40\n");
    check_config(&lines, "Track 1 2", " 3 4 644 capabilities=0x0\n");
    check_config(&lines, "latest", " 5 6 644 capabilities=0x0\n");
    check_config(&lines, "noted", " 7 8 600 capabilities=0x0\n");
    assert_int_equal(config_lines_find(&lines, "twice")->mode, 0600);
    assert_int_equal(config_lines_find_last(&lines, "twice")->mode, 0640);
    assert_fails_with(config_lines_parse(&lines, BYTES("a 0 0 toybox"), &err), "line 1");
    assert_fails_with(config_lines_parse(&lines, BYTES("a 0 0 644 capabilities=x"), &err),
                      "line 1");
}

static void assert_labels(const char *pattern, const char *path)
{
    struct err err;
    SCOPED_FILE_CONTEXTS contexts = {0};
    SCOPED_FREE char *text = str_format("/s/aa other\n%s wanted\n/s/zz other\n", pattern);
    assert_ok(file_contexts_parse(&contexts, span_of_text(text), &err));
    assert_true(str_equal(file_contexts_label(&contexts, path, S_IFREG), "wanted"));
}

TEST(a_context_is_found_however_its_literal_start_ends)
{
    assert_labels("/s/abc?", "/s/ab");
    assert_labels("/s/abc*d", "/s/abd");
    assert_labels("/s/abc{0,1}", "/s/ab");
    assert_labels("/s/a\\.?b", "/s/ab");
    assert_labels("/s/a\\.b", "/s/a.b");
    assert_labels("/s/a\\d", "/s/a1");
    assert_labels("/s/one|/s/two", "/s/two");
    assert_labels("/s/\xc3\xa9.*", "/s/\xc3\xa9");
    assert_labels(".*", "/s/a");
}

TEST(many_properties_keep_their_values_and_order)
{
    SCOPED_PROPS props = {0};
    for (int i = 0; i < 6000; i++) {
        SCOPED_FREE char *key = str_format("key%d", i % 3000);
        SCOPED_FREE char *value = str_format("%d", i);
        props_set(&props, key, value);
    }
    assert_int_equal(props.count, 3000);
    assert_string_equal(props.items[1234].key, "key1234");
    assert_string_equal(props_get(&props, "key0"), "3000");
    assert_string_equal(props_get(&props, "key2999"), "5999");
    assert_null(props_get(&props, "key3000"));
    props_sort(&props);
    assert_string_equal(props.items[2].key, "key10");
    assert_string_equal(props_get(&props, "key2"), "3002");
}

TEST(an_exact_context_wins_and_then_the_last)
{
    struct err err;
    SCOPED_FILE_CONTEXTS contexts = {0};
    const char *text = "/system/bin/sh  exact\n"
                       "/system(/.*)?   first # comment\n"
                       "/system/bin/.*  -- last\n"
                       "/system/tmp/.*  <<none>>\n";
    assert_ok(file_contexts_parse(&contexts, span_of_text(text), &err));
    assert_string_equal(file_contexts_label(&contexts, "/system/bin/sh", S_IFREG), "exact");
    assert_string_equal(file_contexts_label(&contexts, "/system/bin/ls", S_IFREG), "last");
    assert_string_equal(file_contexts_label(&contexts, "/system/bin/ls", S_IFDIR), "first");
    assert_null(file_contexts_label(&contexts, "/system/tmp/a", S_IFREG));
    assert_null(file_contexts_label(&contexts, "/systems", S_IFREG));
    assert_fails_with(file_contexts_parse(&contexts, BYTES("/a( b"), &err), "line 1: bad pattern");
    assert_fails_with(file_contexts_parse(&contexts, BYTES("/a b u:object_r:c:s0"), &err),
                      "a blank");
}

static void check_table(const char *text, const char *expected)
{
    struct err err;
    SCOPED_PARTITION_TABLE table = {0};
    SCOPED_BUFFER found = {0};
    assert_ok(partition_table_parse(&table, span_of_text(text), &err));
    for (size_t i = 0; i < table.count; i++)
        buffer_printf(&found, "%s@%" PRIx64 "+%" PRIx64 " ", table.items[i].name,
                      table.items[i].start, table.items[i].size);
    assert_string_equal(buffer_text(&found), expected);
}

TEST(partition_tables_give_sizes_in_bytes)
{
    check_table("# partition_name offset\nPRELOADER 0x400\n{\n}\nBOOTIMG 0x0\nANDROID 0xA00 # 1\n"
                "__NODL_BMTPOOL 0xFFFF0050\n",
                "preloader@400+0 boot@0+a00 system@a00+0 bmtpool@ffff0050+0 ");
    check_table("- partition_index: SYS0\n  partition_name: lk\n  linear_start_addr: 0x10\n"
                "  partition_size: 0x60000\n",
                "uboot@10+60000 ");
    check_table("MACHINE: 1\n#CMDLINE:mtdparts=a:1@1(old)\n"
                "CMDLINE:quiet mtdparts=nand:0x8@0x4(boot),-@0xc(user:grow) init=/init\n",
                "boot@800+1000 user@1800+0 ");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(properties_are_read_as_init_reads_them),
        cmocka_unit_test(each_combination_of_boot_variables_gives_an_identity),
        cmocka_unit_test(switches_and_sizes_may_have_quotes_and_comments),
        cmocka_unit_test(each_fstab_row_tells_its_own_version),
        cmocka_unit_test(a_bad_fstab_row_is_named),
        cmocka_unit_test(config_lines_take_any_path),
        cmocka_unit_test(config_lines_pass_over_unknown_words),
        cmocka_unit_test(a_context_is_found_however_its_literal_start_ends),
        cmocka_unit_test(many_properties_keep_their_values_and_order),
        cmocka_unit_test(an_exact_context_wins_and_then_the_last),
        cmocka_unit_test(partition_tables_give_sizes_in_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
