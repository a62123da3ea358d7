/* Where a volume's space goes, as CHKDSK would total it. */
#ifndef FLOPSY_SPACE_H
#define FLOPSY_SPACE_H

#include "analyzer/volume.h"

/* Bytes are those of whole units that files can have. Only live entries count. */
struct space {
    uint64_t total_bytes, free_bytes, defect_bytes, lost_bytes;
    uint64_t file_bytes, hidden_bytes, directory_bytes;
    uint32_t files, hidden_files, directories;
};

struct space volume_space(const struct volume *volume);

#endif
