/* What the size of a raw image suggests. */
#ifndef FLOPSY_RAW_H
#define FLOPSY_RAW_H

#include "analyzer/image/image.h"

/* Of the commonest disk with this many bytes in sectors of this size; no zones if there is none. */
struct geometry raw_geometry(uint64_t size, uint32_t sector_size);

#endif
