# shellcheck shell=bash
# What a release gave its users, as lines of text. scripts/record-release.sh runs these functions
# with that release's program, and tests/cli/stored.sh with today's. Source it after cli.sh.

STORED=$ROOT/testdata/stored
# shellcheck source=tests/support/loose_files.sh
source "$ROOT/tests/support/loose_files.sh"

# Usage: print_digests LABEL DIR  Of the images that devices hold.
print_digests() {
    (cd "$2" && find . -regex '.*/\(boot\|recovery\|system\|vendor\)\.img' -printf '%P\n' | sort |
        xargs -r sha256sum) | awk -v label="$1" '{ print label, $2, $1 }'
}

# Usage: print_zip_digests LABEL ZIP
print_zip_digests() {
    unzip -qj "$2" '*.img' -d "$1"
    print_digests "$1" "$1"
}

# Usage: make_next_build ZIP  Writes next.zip, with another boot image and another system.
make_next_build() {
    cp "$1" next.zip
    unzip -q next.zip BOOT/RAMDISK/init.rc SYSTEM/etc/hosts
    echo '# changed' | tee -a BOOT/RAMDISK/init.rc >>SYSTEM/etc/hosts
    zip -q next.zip BOOT/RAMDISK/init.rc SYSTEM/etc/hosts
    otaforge add_img_to_target_files -q next.zip
}

# Usage: image_digests_of ZIP  Lines of "COMMAND IMAGE SHA-256", for each command that makes images.
image_digests_of() {
    local zip=$1
    otaforge images -q "$zip" --out images >&2
    print_digests images images
    otaforge images -q "$zip" --ota --out images-ota boot >&2
    print_digests images-ota images-ota
    otaforge img_from_target_files -q "$zip" fastboot.zip
    print_zip_digests img_from_target_files fastboot.zip
    cp "$zip" device.zip
    otaforge add_img_to_target_files -q device.zip
    print_zip_digests add_img_to_target_files device.zip

    # device.zip now holds the pinned images. A full package must leave a device with those, and an
    # incremental must find them there.
    otaforge ota -q -k "$TESTKEY" "$zip" full.zip
    print_zip_digests ota full.zip
    otaforge verify -q full.zip --target device.zip >&2
    make_next_build "$zip"
    otaforge ota -q -k "$TESTKEY" -i "$zip" next.zip incremental.zip
    otaforge verify -q incremental.zip --source device.zip --target next.zip >&2

    otaforge sign-target-files -q -o -d "$STORED/keys" device.zip signed-device.zip >&2
    print_zip_digests sign-target-files signed-device.zip
    otaforge sign-target-files -q -o -d "$STORED/keys" "$zip" signed.zip >&2
    otaforge images -q signed.zip --out images-of-signed >&2
    print_digests images-of-signed images-of-signed
}

# The settings and properties that the stored product file gives, and the boot image.
describe_staged_product() {
    make_loose_files </dev/null
    cp "$STORED/product.mk" device/
    otaforge stage -q device/product.mk out >&2
    (cd out && find . ! -type d -printf 'file %P\n' && grep -H '^[^#]*=' misc_info.txt system/build.prop)
    otaforge images -q out --out flash boot >&2
    print_digests images flash
}

# Usage: print_status WORD...
print_status() {
    local status=0
    otaforge "$@" >&2 </dev/null || status=$?
    echo "status $status: $*"
}

# Usage: print_json_fields COMMAND FILE [FLAG]...  The path and the type of each field.
print_json_fields() {
    { otaforge "$@" --json || true; } | python3 -IS "$ROOT/tests/support/json_fields.py" |
        sed "s|^|json $1 $2: |"
}

# What scripts can see of some ordinary runs: exit statuses, names of outputs and JSON fields.
describe_runs() {
    cp "$TESTKEY".{pk8,x509.pem} "$STORED"/keys/* .
    cp "$STORED/aosp-4.4.zip" tf.zip
    cp "$STORED/aosp-9-header1.zip" blocks.zip
    make_product old old
    make_product new new
    describe_statuses
    find dist flash made-keys -type f -printf 'output %p\n'
    describe_json
}

describe_statuses() {
    print_status --version
    print_status --help
    print_status no-such-command
    print_status ota --no-such-flag
    print_status ota tf.zip
    print_status ota absent.zip out.zip
    print_status ota tf.zip tf.zip
    print_status ota tf.zip default-key.zip
    print_status ota --check -k releasekey tf.zip untrusted.zip
    print_status ota --check -k testkey blocks.zip block-ota.zip
    print_status otapackage new
    print_status otapackage new --out dist -k testkey -i old --images
    print_status target-files new new.zip
    print_status target-files new small.zip --set boot_size=1K
    print_status images new --out flash
    print_status images new --out flash no-such-image
    print_status keygen made-keys
    print_status keygen made-keys
    print_status verify dist/demo-ota-2.zip
    print_status verify dist/demo-ota-2.zip --target new
    print_status verify dist/demo-ota-2.zip --target old
    print_status verify untrusted.zip --target tf.zip
    print_status verify untrusted.zip --target tf.zip --cert releasekey.x509.pem
    print_status verify dist/demo-incremental-1-2.zip --source old --target new --power-cuts
    print_status import dist/demo-ota-2.zip imported.zip
    print_status import dist/demo-incremental-1-2.zip never.zip
    print_status sign-target-files -o -d . tf.zip signed.zip
    print_status sign-target-files -d absent tf.zip never.zip
    print_status check_target_files_signatures signed.zip
    print_status check_target_files_signatures -c tf.zip signed.zip
    print_status inspect new/misc_info.txt
    print_status bsdiff old/kernel new/root/init bsdiff.p
    print_status imgdiff flash/boot.img flash/recovery.img imgdiff.p
    print_status bspatch old/kernel patched tf.zip
    print_status mkkrnlimg new/kernel wrapped.img
}

describe_json() {
    unzip -qj signed.zip SYSTEM/app/App.apk SYSTEM/etc/security/otacerts.zip RECOVERY/RAMDISK/res/keys
    local file
    for file in tf.zip dist/demo-{ota,incremental-1,img}-2.zip block-ota.zip App.apk otacerts.zip \
        keys releasekey.{pk8,x509.pem} flash/{boot,ramdisk,system}.img wrapped.img {bs,img}diff.p; do
        print_json_fields inspect "$file"
    done
    print_json_fields verify dist/demo-ota-2.zip --target new --power-cuts
    print_json_fields verify default-key.zip --target old
}
