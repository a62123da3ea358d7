/* A tar archive that was written straight to a floppy, as XENIX and other Unixes did with most of theirs. */
#ifndef FLOPSY_FS_TAR_H
#define FLOPSY_FS_TAR_H

#include "analyzer/fs/common.h"

extern const struct filesystem tar_filesystem;

#endif
