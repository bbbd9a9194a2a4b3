#!/usr/bin/env bash
# A device's releasetools.py: where it is found, when it may run, and what its hooks can do.
# shellcheck source=tests/support/cli.sh
source "$(dirname "$0")/../support/cli.sh"
# shellcheck source=tests/support/packages.sh
source "$ROOT/tests/support/packages.sh"

# The system's own Python starts much sooner than a version manager's.
PATH=$(getconf PATH):$PATH

# Usage: make_radio_pair SDK
make_radio_pair() {
    make_pair "$@"
    add_fstab_row /dev/block/by-name/radio /radio emmc
}

# Usage: install_end STATEMENT...
install_end() {
    { printf 'import common\ndef FullOTA_InstallEnd(info):\n' && printf '    %s\n' "$@"; } | hooks
}

# Usage: steps_of PACKAGE  The hooks that ran, and the first words of otaforge's own messages.
steps_of() {
    script_of "$1" | sed -n 's/^ui_print("\([A-Za-z_]*\).*/\1/p' | xargs
}

test_hooks_run_in_order_in_each_kind_of_package() {
    make_pair 25
    hooks <<'END'
for kind in ("Full", "Incremental"):
    for moment in ("Assertions", "VerifyBegin", "VerifyEnd", "InstallBegin", "InstallEnd"):
        name = f"{kind}OTA_{moment}"
        globals()[name] = lambda info, name=name: info.script.Print(name)
END
    local form i=IncrementalOTA
    for form in --no_prereq --block; do
        ota --check "$form" -s device new full.zip
        [[ $(steps_of full.zip) == FullOTA_Assertions\ Target\ FullOTA_InstallBegin\ *\ Updating\ FullOTA_InstallEnd ]]
        ota --check "$form" -s device/releasetools.py -i old new inc.zip
        [[ $(steps_of inc.zip) == ${i}_Assertions*${i}_VerifyBegin*${i}_VerifyEnd\ ${i}_InstallBegin\ *\ ${i}_InstallEnd ]]
    done
    assert_equal releasetools.py "$(ls -A device)"
}

test_firmware_is_written_whole_and_patched() {
    make_radio_pair 19
    noise 1 50000 | tee earlier.img >radio.img
    echo changed >>radio.img
    otaforge target-files -q old old.zip --add RADIO/radio.img=earlier.img
    otaforge target-files -q new new.zip --radio radio.img
    hooks <<'END'
import common

def FullOTA_InstallEnd(info):
    info.script.WriteRawImage("/radio", "modem.bin")
    common.ZipWriteStr(info.output_zip, "modem.bin", info.input_zip.read("RADIO/radio.img"))

def IncrementalOTA_InstallEnd(info):
    old, new = (common.File("radio.img", build.read("RADIO/radio.img"))
                for build in (info.source_zip, info.target_zip))
    common.ZipWriteStr(info.output_zip, "radio.img.p", common.Difference(new, old).ComputePatch()[2])
    name = ":".join(map(str, common.GetTypeAndDevice("/radio", info.info_dict)
                        + (old.size, old.sha1, new.size, new.sha1)))
    # The simulated device applies the patch only to firmware that it knows.
    common.ZipWriteStr(info.output_zip, "installed.img", old.data)
    info.script.WriteRawImage("/radio", "installed.img")
    info.script.CacheFreeSpaceCheck(old.size)
    info.script.PatchCheck(name)
    info.script.ApplyPatch(name, "-", new.size, new.sha1, old.sha1, "radio.img.p")
    info.script.PatchCheck(f"EMMC:/dev/block/by-name/radio:{new.size}:{new.sha1}")
END
    expect_status 0 ota --check -s device new.zip full.zip
    assert_lacks "$OUTPUT" 'is not in the package'
    unzip -p full.zip modem.bin | cmp - radio.img
    assert_has "$(script_of full.zip)" "by-name/radio:50008:$(sha1sum <radio.img | cut -c-40)"

    ota --check -s device -i old.zip new.zip inc.zip
    (($(unzip -p inc.zip radio.img.p | wc -c) < 1000))
    assert_has "$(script_of inc.zip)" 'apply_patch_space(50000)' 'package_extract_file("radio.img.p")'

    set_prop new/system/build.prop ro.build.version.sdk 29
    set_prop old/system/build.prop ro.build.version.sdk 29
    otaforge target-files -q old old.zip --add RADIO/radio.img=earlier.img
    ota --check -s device -i old.zip new --radio radio.img inc.zip
    assert_has "$(script_of inc.zip)" 'patch_partition("EMMC:/dev/block/by-name/radio:50008:'
}

test_hooks_see_the_builds_and_the_options() {
    make_radio_pair 19
    hooks <<'END'
import common, os, re, struct

def IncrementalOTA_Assertions(info):
    assert info.info_dict["boot_size"] == 8388608 and info.target_version == 3
    assert info.source_info_dict["build.prop"]["ro.build.version.incremental"] == "1"
    assert info.info_dict["fstab"]["/radio"].device == "/dev/block/by-name/radio"
    assert "SYSTEM/build.prop" in info.target_zip.namelist()
    assert common.OPTIONS.full_radio and not common.OPTIONS.full_bootloader
    with open(os.path.join(common.OPTIONS.target_tmp, "SYSTEM/build.prop"), "rb") as file:
        assert file.read() == info.target_zip.read("SYSTEM/build.prop")
    boot = common.GetBootableImage("boot.img", "boot.img", info.input_tmp, "BOOT")
    # As under Python 2, bytes and text mix.
    assert struct.unpack("8s", boot.data[:8])[0] == "ANDROID!"
    board = re.search(r"board=(\S+)", info.input_zip.read("OTA/android-info.txt")).group(1)
    info.metadata["pre-bootloader"] = board + info.extras["suffix"]
    print("said by the hook")
END
    mkdir scratch
    assert_equal '' "$(TMPDIR=$PWD/scratch ota -s device -x suffix=-1 --full_radio -i old new inc.zip 2>log)"
    assert_has "$(cat log)" 'said by the hook'
    assert_has "$(unzip -p inc.zip META-INF/com/android/metadata)" pre-bootloader=demo-1
    assert_equal '' "$(ls -A scratch)"
}

test_script_methods_follow_the_release_and_quote_their_text() {
    install_end 's = info.script' 's.Print("a\"); abort(\"b")' 's.Mount("/cache")' \
        's.SetPermissions("/cache", 1000, 2001, 0o770)' 's.Unmount("/system")' \
        's.AppendExtra("ui_print(\"crlf\");\r\nui_print(\"lf\");")'
    make_product new new 19
    ota --check -s device new full.zip
    assert_has "$(script_of full.zip)" '"a\"); abort(\"b"' '"gid", 2001, "mode", 0770'
    # What the hook unmounted is mounted again for the steps that follow.
    assert_has "$(script_of full.zip | tail -n 6)" 'mount("ext4", "EMMC", "/dev/block/by-name/system"'
    set_prop new/system/build.prop ro.build.version.sdk 15
    ota --check -s device new full.zip
    assert_has "$(script_of full.zip)" 'set_perm(1000, 2001, 0770, "/cache")'
}

test_a_hook_may_drop_steps() {
    make_product new new
    install_end 'info.script.script = [s for s in info.script.script if "boot.img" not in s]'
    ota -s device new full.zip
    assert_lacks "$(script_of full.zip)" boot.img by-name/boot
    expect_error boot otaforge verify full.zip --target new
}

test_code_in_a_zip_runs_only_when_trusted() {
    make_product new new
    install_end 'open("ran", "w").close()'
    otaforge target-files -q new new.zip --add META/releasetools.py=device/releasetools.py
    expect_error 'new.zip holds the program META/releasetools.py' ota new.zip full.zip
    assert_has "$OUTPUT" --trust_extensions
    expect_error --trust_extensions otaforge otapackage new.zip --out dist
    [[ ! -e full.zip ]]
    ota --no_extensions new.zip full.zip
    : >empty.py
    ota -s empty new.zip full.zip
    [[ ! -e ran ]]
    ota --trust_extensions new.zip full.zip
    [[ -e ran ]]
    expect_status 2 ota --no_extensions -s device new.zip full.zip
}

test_tool_extensions_names_the_hooks() {
    make_product new new
    install_end 'info.script.Print("from the tree")'
    set_prop new/misc_info.txt tool_extensions device
    otaforge otapackage -q new --out dist -k "$TESTKEY"
    assert_has "$(script_of dist/demo-ota-2.zip)" 'from the tree'
    ota dist/demo-target_files-2.zip again.zip
    cmp again.zip dist/demo-ota-2.zip

    echo 'open("ran", "w")' >other.py
    otaforge target-files -q new other.zip --set tool_extensions=other.py
    expect_error 'holds the program META/releasetools.py' ota other.zip full.zip
    zip -qd other.zip META/releasetools.py
    expect_error 'names the program other.py' ota other.zip full.zip
    [[ ! -e ran ]]
    expect_status 0 ota --set tool_extensions=gone new full.zip
    assert_has "$OUTPUT" 'warning' 'tool_extensions is gone'
    expect_error 'gone: no such file' ota -s gone new full.zip
}

test_stored_hooks_run_only_as_the_device_trees_own_or_if_trusted() {
    make_pair 25 tool_extensions=device
    install_end 'import beside' 'info.script.Print(beside.WORD)'
    echo 'WORD = "neighbour"' >device/beside.py
    otaforge target-files -q new new.zip --add META/releasetools.py=device/releasetools.py
    ota new.zip full.zip
    assert_has "$(script_of full.zip)" neighbour
    echo '# changed' >>device/releasetools.py
    expect_error --trust_extensions ota new.zip other.zip
    rm -r device
    expect_error --trust_extensions ota new.zip other.zip
    unzip -q new.zip -d unzipped
    expect_error --trust_extensions ota unzipped other.zip
    expect_error --trust_extensions ota --set tool_extensions=META unzipped other.zip
    expect_error --trust_extensions ota --set tool_extensions=unzipped/META unzipped other.zip
}

test_hooks_may_assign_to_info_and_read_each_partitions_properties() {
    make_dynamic_pair 33 ota_override_device=demo,other
    echo ro.vendor.build.id=V2 >new/vendor/build.prop
    hooks <<'END'
import common

def IncrementalOTA_InstallEnd(info):
    info.input_zip = info.source_zip
    info.input_tmp = common.OPTIONS.input_tmp = "anything"
    assert info.input_zip.read("VENDOR/file") == b"of old\n"
    target = common.BuildInfo(info.target_info_dict)
    assert target.get("vendor.build.prop").GetProp("ro.vendor.build.id") == "V2"
    assert target.GetPartitionBuildProp("ro.build.id", "vendor") == "V2"
    assert target["odm.build.prop"].build_props == {}
    assert target.device == "demo" and target.fingerprint == info.metadata["post-build"]
    assert info.metadata["pre-device"] == "demo,other"
    assert common.GetTypeAndDeviceExpr("/boot", target) == ("EMMC", '"/dev/block/by-name/boot"')
    info.script.Mount("/vendor")
    info.script.UnmountAll()
END
    ota --check -s device -i old new inc.zip
    assert_in_order "$(script_of inc.zip)" 'mount("ext4", "EMMC", map_partition("vendor"), "/vendor")' \
        'unmount("/vendor");'
}

test_post_validate_and_block_differences_are_called() {
    make_dynamic_pair 30
    add_fstab_row /dev/block/by-name/radio /radio emmc
    hooks <<'END'
from common import BlockDifference, DataImage, EmptyImage, GetUserImage

def FullOTA_GetBlockDifferences(info):
    return [BlockDifference("vendor", GetUserImage("vendor", "", info.input_zip)),
            BlockDifference("odm", EmptyImage()),
            BlockDifference("radio", DataImage(b"firmware", pad=True))]

def FullOTA_PostValidate(info):
    info.script.Print("validated")

def IncrementalOTA_GetBlockDifferences(info):
    return [BlockDifference("oem", GetUserImage("oem", "", info.target_zip))]
END
    expect_status 0 ota --check -s device new full.zip
    assert_lacks "$OUTPUT" 'does not call'
    assert_in_order "$(script_of full.zip)" vendor.transfer.list '"/dev/block/by-name/radio"' \
        validated boot.img
    assert_lacks "$(script_of full.zip)" vendor.img
    expect_error 'BlockDifference: new has no oem.img' ota -s device -i old new inc.zip
}

test_python_is_needed_only_for_hooks() {
    make_product new new
    install_end pass
    env PATH=/nowhere "$OTAFORGE" ota -k "$TESTKEY" new full.zip
    expect_error 'needs python3' env PATH=/nowhere "$OTAFORGE" ota -s device new full.zip
}

test_the_working_directory_supplies_no_modules() {
    make_product new new
    echo 'raise SystemExit("planted")' | tee common.py >zipfile.py
    install_end 'import beside' 'info.script.Print(beside.WORD)'
    echo 'WORD = "neighbour"' >device/beside.py
    ota -s device new full.zip
    assert_has "$(script_of full.zip)" neighbour
}

# Usage: expect_refusal MESSAGE STATEMENT
expect_refusal() {
    install_end "$2"
    expect_error "$1" ota -s device new full.zip
    assert_has "$OUTPUT" device/releasetools.py
    assert_equal previous "$(cat full.zip)"
}

test_a_failing_hook_stops_the_run() {
    make_product new new
    echo previous >full.zip
    expect_refusal 'line 3: SyntaxError' 'print "Python 2"'
    expect_refusal 'FullOTA_InstallEnd: line 3: KeyError: new has no RADIO/x' \
        'info.input_zip.read("RADIO/x")'
    expect_refusal 'does not offer common.Unheard' 'common.Unheard()'
    expect_refusal SystemExit 'raise SystemExit(0)'
    expect_refusal 'ended early' 'import os; os._exit(0)'
    expect_refusal 'FullOTA_InstallEnd: the steps that it adds do not parse' \
        'info.script.AppendExtra("ui_print(")'
    expect_refusal 'has another boot.img' 'info.output_zip.writestr("boot.img", "x")'
    expect_refusal 'relative path' 'info.output_zip.writestr("../x", "x")'
    expect_refusal 'has no absent.img' 'info.script.WriteRawImage("/misc", "absent.img")'
    expect_refusal 'one key=value line' 'info.metadata["a"] = "b\nota-wipe=yes"'
    expect_refusal NUL 'info.script.Print("a\0b")'
}

run_tests
