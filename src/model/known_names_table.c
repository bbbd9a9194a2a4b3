/* The first row that has a name counts. docs/settings.md is generated from these rows. */
#include "model/known_names.h"

static const struct known_name SETTINGS[] = {
    {"cache_size", DESCRIBES_DEVICE, "The room that an incremental may count on in /cache"},
    {"recovery_mount_options", DESCRIBES_DEVICE, "Mount options for each file system type"},
    {"blockimgdiff_versions", DESCRIBES_DEVICE,
     "The transfer list versions that the updater takes"},
    {"multistage_support use_set_metadata", DESCRIBES_DEVICE,
     "Whether the updater has two-step packages, and set_metadata"},
    {"format_arguments", DESCRIBES_DEVICE, "How many arguments the updater's format takes: 3 to 5"},
    {"verity avb_enable board_avb_enable", DESCRIBES_DEVICE,
     "true: the images need verity or AVB data, so only finished ones are used. false: the device "
     "does not check, whatever its fstab says"},

    {"NAME_size", HONOURED,
     "The partition's size. An ext image fills it; without it, the image is sized to fit"},
    {"NAME_fs_type fs_type", HONOURED,
     "The file system. Without NAME_fs_type, system and userdata take fs_type, and the rest their "
     "fstab row"},
    {"NAME_reserved_size", HONOURED, "Bytes left free in an ext image that is sized to fit"},
    {"NAME_journal_size", HONOURED,
     "In blocks; 0 for no journal. The default is 1/64 of the blocks, from 1,024 to 32,768"},
    {"NAME_extfs_inode_count", HONOURED,
     "The default is one for each 16 KiB, or what the files need"},
    {"extfs_sparse_flag squashfs_sparse_flag", HONOURED, "-s: write Android's sparse format"},
    {"sparse_fill_chunks", HONOURED,
     "Whether a sparse image may have fill chunks. The default is yes from 5.0 on, as older "
     "bootloaders may not know them"},
    {"mkyaffs2_extra_flags", HONOURED, "-c PAGE -s SPARE; the default is 2048 and 64"},
    {"blocksize", HONOURED, "The NAND erase block, for yaffs2's size check"},
    {"NAME_squashfs_compressor", HONOURED,
     "lz4, gzip, xz or zstd. The default is lz4, but gzip on Rockchip boards and, before Android "
     "6.0, on MediaTek's"},
    {"NAME_squashfs_block_size", HONOURED, "The default is 128K"},
    {"system_root_image", HONOURED, "system.img has root/ at its top, and boot.img no ramdisk"},
    {"building_NAME_image", HONOURED,
     "Where it is set for system, an image in a product directory without it is prebuilt"},
    {"has_NAME NAME custom_images_partition_list avb_custom_images_partition_list "
     "avb_building_vbmeta_image",
     HONOURED, "The build has these partitions; a missing image gets a warning"},
    {"avb_NAME_hashtree_enable NAME_verity_block_device", HONOURED,
     "This image needs AVB or verity data, so only a finished one is used"},
    {"verity_fec", HONOURED, "The script tries to repair a partition from its FEC data"},
    {"use_dynamic_partitions dynamic_partition_list super_partition_groups super_partition_size "
     "super_*_group_size super_*_partition_list",
     HONOURED, "The dynamic partitions and their groups"},
    {"shares_super", HONOURED,
     "true: packages only resize the build's dynamic partitions, and leave the others alone"},
    {"dynamic_partition_retrofit", HONOURED,
     "A full package that cannot create the table of dynamic partitions gets a warning"},

    {"mkbootimg_args NAME_mkbootimg_args mkbootimg_version_args", HONOURED,
     "mkbootimg's flags, for all boot images or for one"},
    {"kernel_cmdline kernel_base kernel_pagesize kernel_board", HONOURED,
     "The boot header's values, for a product directory"},
    {"lz4_ramdisks xz_ramdisks NAME_ramdisk_compression", HONOURED,
     "The ramdisks' compression: gzip (the default), lz4, xz, lzma or none"},
    {"include_recovery_dtbo include_recovery_acpio exclude_kernel_from_recovery_image "
     "gki_boot_image_without_ramdisk recovery_as_boot bootimage_use_ext2 no_kernel no_recovery",
     HONOURED, "Which parts the boot and recovery images have"},
    {"no_gzip_recovery_ramdisk", HONOURED,
     "Recovery is made only if its ramdisk's compression is known"},
    {"full_recovery_image", HONOURED, "The build holds all of recovery.img, not a patch from boot"},
    {"board_uses_vendorimage ota_no_separate_recovery", HONOURED,
     "Where the recovery patch lies, and whether there is one"},
    {"board_family", HONOURED, "aosp, mediatek, mediatek-unwrapped or rockchip"},

    {"default_system_dev_certificate extra_recovery_keys", HONOURED,
     "The key that signs packages, and the others that recovery trusts"},
    {"ota_public_keys radio_files", HONOURED,
     "For a product directory: the default of --ota_keys, and its files that go into RADIO/"},
    {"product_name_suffix", HONOURED, "Follows the product in the names that otapackage gives"},
    {"tool_extensions", HONOURED, "Where the device's releasetools.py is"},
    {"ota_override_device ota_override_prop", HONOURED, "One build for several models"},
    {"ota_only_devices", HONOURED,
     "The device names that packages take, in place of the build's own; joined by commas"},
    {"ota_checked_props", HONOURED, "The properties that META/rom_checks.edify reads"},
    {"ota_partitions", HONOURED,
     "Packages write these partitions too, such as dtbo; an incremental only those that changed"},
    {"NAME_radio_file", HONOURED, "The file in RADIO/ that is this partition's image"},
    {"ota_clear_by_deleting", HONOURED,
     "A full file-based package deletes the old files, and formats no file system"},
    {"ota_backuptool", HONOURED, "The default for --backup"},
    {"allow_non_ab", HONOURED, "An A/B build also takes --force_non_ab"},
    {"board_non_ab_ota_disable_compression", HONOURED,
     "A block package's new data is not packed with brotli"},
    {"oem_fingerprint_properties", HONOURED, "The properties that come from /oem; see -o"},
    {"vbmeta_digest", HONOURED, "Part of the fingerprint, in a build with ro.build.legacy.id"},
    {"otaforge_format imported_from", HONOURED,
     "Written by otaforge: the zip's format, and how an imported ROM installs its system"},
    {"otaforge_stale_images", HONOURED,
     "Written by otaforge: the finished images that differed from the product directory's files. "
     "Packages of this build are not called verified"},

    {"ab_update", REFUSED, "An A/B build takes a payload"},
    {"boot_signer vboot custom_bootimg_mk", REFUSED,
     "The boot images have a form that otaforge does not make, so only finished ones are used"},

    {"ext4_share_dup_blocks NAME_base_fs_file NAME_extfs_rsv_pct NAME_headroom NAME_disable_sparse "
     "has_ext4_reserved_blocks flash_logical_block_size flash_erase_block_size "
     "NAME_squashfs_compressor_opt NAME_squashfs_disable_4k_align transparent_compression_method "
     "needs_casefold needs_projid needs_compress",
     NOT_IN_IMAGE, "They tune an image's layout"},
    {"ota_script_path=*/ota_from_target_files boot_images=boot.img", NO_BEARING,
     "These values ask for nothing but the usual"},
    {"ota_script_path factory_from_target_script", LEFT_OUT,
     "They name programs that take the place of Android's own tools"},
    {"userdataextra_name userdataextra_size", LEFT_OUT, "A second userdata image"},
    {"no_boot boot_images", LEFT_OUT, "They change which boot images a package writes"},

    {"avb_* verity_key verity_signer_cmd verity_disable vboot_* futility gki_signing_* "
     "mkbootimg_init_args",
     NO_BEARING,
     "For making verity and AVB data and newer boot headers, which finished images hold"},
    {"erofs_* NAME_erofs_blocksize NAME_erofs_compress_hints NAME_erofs_compressor "
     "NAME_erofs_pcluster_size f2fs_* NAME_f2fs_blocksize NAME_f2fs_compress NAME_f2fs_sldc_flags",
     NO_BEARING, "For making EROFS and f2fs images, of which only finished ones are used"},
    {"super_* build_super_partition build_super_empty_partition build_non_sparse_super_partition "
     "use_dynamic_partition_size board_bpt_* bootloader_in_update_package",
     NO_BEARING, "For super.img and the factory's partition table"},
    {"virtual_ab* partial_ota_update_partitions_list "
     "build_retrofit_dynamic_partitions_ota_package",
     NO_BEARING, "For A/B payloads"},
    {"selinux_fc NAME_selinux_fc root_dir ramdisk_dir ext_mkuserimg lpmake extra_ota_keys",
     NO_BEARING, "Paths and programs of the build machine; the build itself holds what they gave"},
    {"recovery_api_version fstab_version update_rename_support use_fixed_timestamp "
     "build_type build_number build_generic_ota_package building_with_vsdk target_flatten_apex "
     "userdata_img_with_data no_two_step_recovery "
     "board_builds_vendorimage addonsu_updater vintf_*",
     NO_BEARING, "They describe the build, or steer its makefiles. Hooks can read them"},
    {0},
};

static const struct known_name TARGET_FILES[] = {
    {"META OTA RADIO INSTALL ROOT IMAGES PREBUILT_IMAGES BOOTABLE_IMAGES uboot.bin", HONOURED,
     "Beside these, each partition has a folder of its name in capitals"},
    {"IMAGES/NAME.img IMAGES/NAME.map PREBUILT_IMAGES/NAME.img BOOTABLE_IMAGES/NAME.img "
     "IMAGES/recovery-two-step.img IMAGES/super_empty.img IMAGES/unsparse_super_empty.img",
     HONOURED, "Finished images"},
    {"META/misc_info.txt META/apkcerts.txt META/apexkeys.txt META/otakeys.txt META/releasetools.py "
     "META/ab_partitions.txt META/file_contexts META/file_contexts.bin META/filesystem_config.txt "
     "META/NAME_filesystem_config.txt META/root_filesystem_config.txt",
     HONOURED, "Settings, keys, hooks, labels and modes"},
    {"META/rom_checks.edify META/rom.fstab META/rom_differences.txt", HONOURED,
     "What an imported ROM checks, where it writes, and what it does that packages do not"},
    {"OTA/bin OTA/android-info*.txt OTA/recovery-two-step.img", HONOURED,
     "The updater, and what hooks, fastboot and two-step packages read"},
    {"OTA/scatter.txt OTA/ota_scatter.txt OTA/SEC_VER.txt OTA/parameter OTA/flash", HONOURED,
     "MediaTek's and Rockchip's files"},
    {"IMAGES/super.img OTA/super_*.img IMAGES/VerifiedBootParams.textproto IMAGES/*.bpt",
     NO_BEARING, "Made of the other images, for the factory"},
    {"META/dynamic_partitions_info.txt META/fastboot-info.txt META/pack_radioimages.txt "
     "META/releasekey.txt META/kernel_configs.txt META/kernel_version.txt META/*_manifest.xml "
     "META/*_matrix.xml META/product_id.txt META/*_version.txt META/vbmeta_digest.txt "
     "META/apex_info.pb META/ramdisk_map META/zlib_fingerprint.txt",
     NO_BEARING, "Records of the build"},
    {"META/care_map.* META/postinstall_config.txt META/update_engine_config.txt "
     "META/zucchini_config.txt META/liblz4.so",
     NO_BEARING, "For A/B payloads"},
    {"BREAKPAD PVMFW", NO_BEARING, "Debug symbols, and the parts of a finished image"},
    {"META/ramdisk_node_list", NOT_IN_IMAGE, "Device nodes for a ramdisk"},
    {0},
};

static const struct known_name BOOT_FOLDER[] = {
    {"RAMDISK ramdisk kernel second dt dtb recovery_dtbo recovery_acpio trailer", HONOURED,
     "The image's parts"},
    {"cmdline base pagesize board kernel_offset ramdisk_offset second_offset tags_offset "
     "dtb_offset ramdiskaddr tagsaddr",
     HONOURED, "Its header's values"},
    {"ubootargs dt_args", REFUSED, "They ask for another tool's form of image"},
    {"bootloader ramdisk.img", NO_BEARING, "No release's tools read them"},
    {0},
};

static const struct known_name PRODUCT[] = {
    {"root ramdisk recovery factory install obj IMAGES BOOTABLE_IMAGES", HONOURED,
     "Beside these, each partition has a folder of its name, and may have NAME.img"},
    {"dt.img dtb.img ramdisk.img ramdisk-recovery.img super_empty.img", HONOURED,
     "Parts of the boot images, and the table of dynamic partitions"},
    {"vendor_ramdisk vendor-ramdisk vendor_kernel_ramdisk", HONOURED,
     "They are compared with the finished images that hold them"},
    {"userdata.img cache.img persist persist.img metadata.img misc.img secro.img factory.img "
     "system_other system_other.img super.img super_*.img kernel.img",
     NO_BEARING, "No update writes them"},
    {"obj_* symbols gen apex testcases fake_packages dex_bootjars dexpreopt_config appcompat "
     "breakpad coverage soong_* utilities signed *_ramdisk ramdisk_* *-debug.img "
     "*-test-harness.img "
     "*ramdisk*.img *-qemu.img installer ota_temp linkerconfig 2k 4k",
     NO_BEARING, "Intermediate and debug results of the build"},
    {0},
};

static const struct known_name FSTAB_FLAGS[] = {
    {"length logical verify avb formattable voldmanaged", HONOURED,
     "The size to format with, dynamic partitions, and what the device checks or formats itself"},
    {"encryptable forceencrypt forcefdeorfbe", HONOURED,
     "With =footer, a wipe leaves room for the key at the partition's end"},
    {"mtd", HONOURED, "Scripts reach this ext file system as MTD, as some of Rockchip's ROMs do"},
    {"slotselect", HONOURED, "From Android 11, scripts add the suffix of the running slot"},
    {"slotselect_other", LEFT_OUT, "No package writes the other slot"},
    {"defaults default wait check nofail latemount first_stage_mount recoveryonly nonremovable "
     "noemulatedsd notrim quota resize no_emulated_sd avb_keys avb_hashtree_digest verifyatboot "
     "fileencryption metadata_encryption keydirectory "
     "wrappedkey inlinecrypt fsverity fscompress checkpoint reservedsize eraseblk logicalblk "
     "sysfs_path readahead_size_kb swapprio zram* max_comp_streams metadata_csum "
     "overlayfs_remove_missing_lowerdir lfs zoned_device device",
     NO_BEARING, "They steer init and vold"},
    {"fstype2 fs_options fs_options2 lun display flags backup flashimg removable storage "
     "storagename subpartitionof wipeingui settingsstorage canbewiped",
     NO_BEARING, "They steer a custom recovery's menus"},
    {0},
};

const struct known_name *known_names_in(enum name_place place)
{
    static const struct known_name *const TABLES[PLACE_COUNT] = {
        [PLACE_SETTINGS] = SETTINGS,       [PLACE_TARGET_FILES] = TARGET_FILES,
        [PLACE_BOOT_FOLDER] = BOOT_FOLDER, [PLACE_PRODUCT] = PRODUCT,
        [PLACE_FSTAB_FLAGS] = FSTAB_FLAGS,
    };
    return TABLES[place];
}
