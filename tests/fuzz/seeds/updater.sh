#!/usr/bin/env bash
set -euo pipefail
cd "$1"
old=$(echo old text | sha1sum | head -c 40)
new=$(echo new text | sha1sum | head -c 40)
zeros=$(head -c 4096 /dev/zero | sha1sum | head -c 40)

cat >android-4.0 <<TEXT
#B
format("ext4", "EMMC", "/dev/system", "0"); mount("ext4", "EMMC", "/dev/system", "/system");
package_extract_dir("system", "/system"); symlink("../bin", "/system/x", "/system/y");
set_perm_recursive(0, 0, 0755, 0644, "/system"); set_perm(0, 2000, 06750, "/system/x/c");
package_extract_file("blocks", "/tmp/a"); write_raw_image("/tmp/a", "recovery");
retouch_binaries("/system/bin/c", $new); run_program("/sbin/sh", "-c", "true"); unmount("/system");
TEXT
cat >android-4.4 <<TEXT
#F
mount("ext4", "EMMC", "/dev/system", "/system"); show_progress(0.5, 0); set_progress(1);
ui_print(file_getprop("/system/build.prop", "ro.build.version.sdk"), getprop("ro.product.device"));
apply_patch_check("/system/bin/a", $old) && apply_patch_space(9) || abort("changed");
apply_patch("/system/bin/a", "-", $new, 9, $old, package_extract_file("patch"));
apply_patch("EMMC:/dev/boot:9:$old:9:$new", "-", $new, 9, $old, package_extract_file("patch"));
sha1_check(read_file("/system/bin/b"), $new); rename("/system/bin/a", "/system/a");
set_metadata_recursive("/system", "uid", 0, "dmode", 0755, "capabilities", 0x0, "selabel", "u");
delete("/system/bin/b"); delete_recursive("/system/bin"); is_mounted("/system"); wipe_cache();
TEXT
cat >two-step <<TEXT
#L
if get_stage("/dev/misc") == "2/3" then wipe_block_device("/dev/cache", 4096)
else set_stage("/dev/misc", "2/3"); reboot_now("/dev/misc", "recovery") endif;
TEXT
cat >android-10 <<TEXT
#P
patch_partition("EMMC:/dev/boot:9:$new", "EMMC:/dev/boot:9:$old", package_extract_file("patch"));
update_dynamic_partitions(package_extract_file("list")); unmap_partition(map_partition("a"));
TEXT
printf '\0remove_all_groups\nadd_group g 99999\nadd a g\nresize a 8192\n' >>android-10
cat >blocks <<TEXT
#L
block_image_update("/dev/system", package_extract_file("list"), "blocks", "patch");
range_sha1("/dev/system", "2,0,2"); check_first_block("/dev/system");
block_image_verify("/dev/system", package_extract_file("list"), "blocks", "patch");
TEXT
printf '\0' >>blocks
printf '%s\n' 4 6 1 2 'zero 2,2,4' 'new 2,0,2' "stash $zeros 2,2,3" "move $zeros 2,4,5 1 2,3,4" \
    "move $zeros 2,5,6 1 - $zeros:2,0,1" "free $zeros" 'erase 2,6,9' >>blocks
