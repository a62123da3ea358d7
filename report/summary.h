/* The running totals of a report. Only the index of duplicates grows with the run. */
#ifndef FLOPSY_SUMMARY_H
#define FLOPSY_SUMMARY_H

#include "report/duplicates.h"

/* A saved run may hold words that this release does not know, so they are counted by name. */
enum { WORD_MAX = 63, TALLY_MAX = 128 };

struct tally {
    struct word_count {
        char word[WORD_MAX + 1];
        uint64_t images, last_image;
        enum severity worst; /* for a finding code */
    } at[TALLY_MAX];
    uint32_t count;
};

/* All zeros is an empty summary. */
struct summary {
    uint64_t images, quick_images, bytes, skipped;
    uint64_t verdicts[VERDICTS];
    struct file_counts files;
    struct tally filesystems, catalogue, findings;
    struct duplicates duplicates;
};

void summary_add(struct summary *summary, const struct disk_totals *totals);
/* Sorts each tally, commonest first, and groups the duplicates. False if memory ran out. */
bool summary_close(struct summary *summary);
/* Of a closed summary. NULL if memory ran out. */
json_t *summary_json(const struct summary *summary);

#endif
