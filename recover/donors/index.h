/* The index of donor files: one place for each distinct content, and the anchors that lead to it. */
#ifndef FLOPSY_DONOR_INDEX_H
#define FLOPSY_DONOR_INDEX_H

#include "recover/donors/anchor.h"
#include "recover/donors/donors.h"

enum { FINGERPRINT_SIZE = 12 };

struct donor {
    uint8_t fingerprint[FINGERPRINT_SIZE]; /* the start of its SHA-256 */
    uint32_t size;
    uint32_t name_key;
    uint32_t path_at; /* its disk, in `paths` */
    uint32_t number;  /* its place among that disk's files */
};

struct posting {
    uint32_t key, donor;
};

struct donors {
    struct donor_reader reader;
    struct buffer paths;    /* each ends in a NUL */
    struct buffer files;    /* of struct donor */
    struct buffer postings; /* of struct posting; sorted once sealed */
    uint32_t *seen;         /* until then, a hash table of 1 + the number of each donor */
    size_t seen_room;
};

struct postings {
    const struct posting *at;
    size_t count;
};

struct postings donors_with_key(const struct donors *donors, uint32_t key);
const struct donor *donor_at(const struct donors *donors, uint32_t number);
const char *donor_path(const struct donors *donors, const struct donor *donor);
/* Whether the file is still what was indexed. */
bool donor_is(const struct donor *donor, const struct file *file);

#endif
