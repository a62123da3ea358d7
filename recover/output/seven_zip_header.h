/* The header of a 7z that has one LZMA2 stream. */
#ifndef FLOPSY_SEVEN_ZIP_HEADER_H
#define FLOPSY_SEVEN_ZIP_HEADER_H

#include "recover/output/spool.h"

/* Stands before the path of each member in the index. */
struct label {
    uint64_t size;
    int64_t modified;
    uint32_t checksum, path_size;
};

/* Adds it to `out`. False, with the cause in errno, if it could not. */
bool seven_zip_header(struct spool *out, const struct spool *index, uint64_t packed_size,
                      uint64_t plain_size);

#endif
