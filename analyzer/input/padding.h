/*
 * XMODEM, tapes and record-based systems fill a file up to a whole block. gzip and bzip2 know where they end,
 * but these decoders would take the padding for more data. Each gives the input's size if it sees none.
 */
#ifndef FLOPSY_PADDING_H
#define FLOPSY_PADDING_H

#include "analyzer/input/input.h"

uint64_t xz_unpadded_size(const struct input *input);
uint64_t zstd_unpadded_size(const struct input *input);
uint64_t compress_unpadded_size(const struct input *input);

#endif
