#!/bin/sh
# pack-deb.sh WORK VERSION OUT: packs what is installed in WORK/debian/flopsy as OUT/flopsy_VERSION_ARCH.deb.
set -eu
umask 022
version=$2
out=$(realpath "$3")
cd "$1"
root=debian/flopsy
architecture=$(dpkg --print-architecture)

strip --remove-section=.comment --remove-section=.note $root/usr/bin/flopsy
gzip -9n $root/usr/share/man/man1/flopsy.1
cp $root/usr/share/doc/flopsy/LICENSE $root/usr/share/doc/flopsy/copyright
mkdir $root/DEBIAN

# dpkg-shlibdeps will only run in a source package.
printf 'Source: flopsy\n\nPackage: flopsy\nArchitecture: any\n' >debian/control
depends=$(dpkg-shlibdeps -O $root/usr/bin/flopsy)

cat >$root/DEBIAN/control <<END
Package: flopsy
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The flopsy project}${DEBEMAIL:+ <$DEBEMAIL>}
Installed-Size: $(du -sk --apparent-size $root/usr | cut -f1)
Depends: ${depends#shlibs:Depends=}
Section: utils
Priority: optional
Description: audit floppy disk images and recover their files
 flopsy checks whole collections of Atari 8-bit, Commodore and FAT disk
 images, says what is wrong with each, and gets back every file that can be
 had, with the evidence for it. It never changes an input.
END
(cd $root && find usr -type f | LC_ALL=C sort | xargs md5sum >DEBIAN/md5sums)

package=flopsy_${version}_$architecture.deb
dpkg-deb --root-owner-group --build $root "$package" >/dev/null
mv "$package" "$out/"
echo "  DEB $3/$package"
