/* What the parts of the writer for FAT share. */
#ifndef FLOPSY_REPAIR_FAT_H
#define FLOPSY_REPAIR_FAT_H

#include "analyzer/fs/fat/fat.h"
#include "recover/repair/plan.h"

static inline const struct fat_layout *plan_layout(const struct plan *plan)
{
    return &fat_of(plan->volume)->layout;
}

void fat_mend_name(struct item *item);
/* Makes the slots of an item's long name fit its short one, and carry its mark. */
void fat_write_long_name(const struct plan *plan, struct item *item);
/* Deletes the slots of long names that lead to no entry. */
void fat_sweep_long_names(const struct plan *plan, const struct folder *folder);

void fat_guard_boot(struct rules *rules, const struct volume *volume);
bool fat_write_boot(struct plan *plan);
bool fat_write_tables(struct plan *plan);

#endif
