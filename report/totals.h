/* What one record adds to the summary. It is taken in the worker, so that the serial step only adds up. */
#ifndef FLOPSY_TOTALS_H
#define FLOPSY_TOTALS_H

#include "report/field.h"

struct file_counts {
    uint64_t all, by_confidence[CONFIDENCES], by_origin[ORIGINS];
    uint64_t at_risk;  /* live, and yet guessed or partial */
    uint64_t won_back; /* vouched for and not empty, though its own DOS would not give it */
    uint64_t saved;    /* written by `recover` */
};

/* The first half of a SHA-256. All zeros: there is none. */
struct fingerprint {
    uint8_t bytes[16];
};

struct disk_totals {
    enum verdict verdict;
    bool quick;
    bool dump_again;
    bool urgent; /* it needs attention, whatever --fail-on says */
    uint64_t size;
    uint64_t findings[SEVERITIES];
    struct file_counts files;
    struct fingerprint image, file_set;

    /*
     * Each ends in a NUL: path, file system, catalogue status, tracks to dump again, and then a severity byte
     * and a code for each finding.
     */
    struct buffer words;
};

/* Memory that ran out shows in `words.failed`. Free `words` when done. */
struct disk_totals disk_totals_of(const json_t *record, bool with_fingerprints);

void file_counts_add(struct file_counts *sum, const struct file_counts *more);

#endif
