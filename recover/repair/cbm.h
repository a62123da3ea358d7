/* What the parts of the writer for Commodore DOS share. */
#ifndef FLOPSY_REPAIR_CBM_H
#define FLOPSY_REPAIR_CBM_H

#include "analyzer/fs/cbm/cbm.h"
#include "recover/repair/plan.h"

/* Writes a block's track and sector, or two zeros for NO_UNIT. */
void cbm_put_block(const struct plan *plan, uint8_t *pair, unit_id unit);

enum slot_state cbm_slot_state(const struct plan *plan, const struct item *directory, uint32_t slot);
void cbm_write_links(struct plan *plan, const struct item *item, const struct strand *strand,
                     const uint32_t *sizes);
void cbm_write_entry(struct plan *plan, struct item *item, uint8_t *slot);

bool cbm_split_file(struct plan *plan, struct item *item);
void cbm_fit_index(struct plan *plan, struct item *item);
void cbm_write_index(struct plan *plan, const struct item *item);
uint8_t cbm_record_length(const struct plan *plan, const struct item *item);

bool cbm_map_holds_data(const struct volume *volume);
bool cbm_write_header(struct plan *plan);
bool cbm_write_bam(struct plan *plan);

#endif
