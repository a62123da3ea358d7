#ifndef FLOPSY_SYSTEM_AREA_H
#define FLOPSY_SYSTEM_AREA_H

#include "analyzer/filesystem.h"

/* What the file system keeps in a sector of the image that no file may have: "the VTOC", "FAT 2". */
const char *system_area_name(const struct volume *volume, uint32_t sector);

#endif
