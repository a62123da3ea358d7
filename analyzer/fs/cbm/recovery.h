/* What only recovery asks of a Commodore disk. These are the operations of the same names in filesystem.h. */
#ifndef FLOPSY_CBM_RECOVERY_H
#define FLOPSY_CBM_RECOVERY_H

#include "analyzer/fs/cbm/cbm.h"

uint32_t cbm_passes(const struct volume *volume, unit_id from, unit_id to);
entry_list geos_find_unlisted(struct volume *volume, const uint8_t *taken);

#endif
