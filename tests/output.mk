# The tests unpack every kind of OUT with bsdtar.
PACKAGES_test += libarchive-tools
