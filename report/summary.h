/* The running totals of a report. Only the duplicates and the disks to dump again grow with the run. */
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
    uint64_t urgent_images, images_to_dump;
    struct file_counts files;
    struct tally filesystems, catalogue, findings;
    struct tally faults; /* the findings that are more than notes */
    struct duplicates duplicates;
    struct buffer to_dump; /* for summary_next_to_dump */
};

/* Without `with_lists`, nothing is kept of the image but counts. */
void summary_add(struct summary *summary, const struct disk_totals *totals, bool with_lists);
void summary_free(struct summary *summary);
/* Sorts each tally, commonest first, and groups the duplicates. False if memory ran out. */
bool summary_close(struct summary *summary);

struct disk_to_dump {
    const char *path, *tracks; /* `tracks` is empty if they are not known */
};

/* Steps through the disks that are worth dumping again, from all zeros. False after the last. */
bool summary_next_to_dump(const struct summary *summary, struct disk_to_dump *disk);

/* Of a closed summary. NULL if memory ran out. */
json_t *summary_json(const struct summary *summary);

#endif
