/* Writes ImageDisk files, the one plain format that keeps each sector's id and state. */
#ifndef FLOPSY_IMD_H
#define FLOPSY_IMD_H

#include "analyzer/base/buffer.h"
#include "analyzer/image/pc/tracks.h"

void imd_write(struct buffer *out, const struct dump *dump);

#endif
