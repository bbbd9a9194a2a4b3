#!/usr/bin/env bash
# Usage: make-deb.sh PROGRAM VERSION OUT_DIR
# Packs what `make install` installs, under /usr. It needs no root. DEB_MAINTAINER names the packager.
set -euo pipefail
program=$(realpath "$1")
version=$2
architecture=$(dpkg --print-architecture)
package=$(realpath "$3")/otaforge_${version}_$architecture.deb
scripts=$(realpath "$(dirname "$0")")
umask 022

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
"$scripts/install.sh" install "$program" root/usr >/dev/null
strip root/usr/bin/otaforge
gzip -9n root/usr/share/man/man1/otaforge.1

# dpkg-shlibdeps runs only beside a debian/control.
mkdir debian root/DEBIAN
touch debian/control
libraries=$(dpkg-shlibdeps -O root/usr/bin/otaforge)

cat >root/DEBIAN/control <<CONTROL
Package: otaforge
Version: $version
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-the otaforge project}
Installed-Size: $(du -sk --apparent-size root/usr | cut -f1)
Depends: ${libraries#shlibs:Depends=}
Suggests: make, python3, bash-completion, qemu-system-arm
Section: devel
Priority: optional
Description: package Android builds for non-A/B devices
 Makes target-files zips, images, and signed full and incremental OTA
 packages, and installs them on a simulated device to check them.
CONTROL

dpkg-deb --root-owner-group --build root package.deb >/dev/null
cp package.deb "$package.part"
mv "$package.part" "$package"
echo "$package"
