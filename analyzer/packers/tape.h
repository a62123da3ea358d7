/* The headers of tar and cpio, which Unix wrote to files and straight to floppies alike. */
#ifndef FLOPSY_PACKERS_TAPE_H
#define FLOPSY_PACKERS_TAPE_H

#include "analyzer/base/view.h"

enum { TAR_BLOCK = 512 };

/* Octal digits behind any blanks. */
uint64_t tar_number(const uint8_t *field, size_t size);

bool tar_begins(struct view start);
bool cpio_begins(struct view start);

#endif
