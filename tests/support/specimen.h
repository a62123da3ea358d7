/* For the containers' suites: a disk of made-up sectors, the file that it is put in, and how that reads. */
#ifndef FLOPSY_SPECIMEN_H
#define FLOPSY_SPECIMEN_H

#include "analyzer/image/container.h"
#include "fixtures/containers/encoders.h"

#include <setjmp.h>

#include <cmocka.h>

struct specimen {
    struct arena arena;
    struct platter platter;
    uint8_t *bytes, *fates; /* the platter's, to be changed */
    struct buffer file;
    struct limits limits;
    struct source source;
    image_list readings;
};

int specimen_setup(void **state);
int specimen_teardown(void **state);
#define SPECIMEN_TEST(test) cmocka_unit_test_setup_teardown(test, specimen_setup, specimen_teardown)

/* Sectors of every kind that a packer tells apart. Empties the file. */
void specimen_make(struct specimen *s, uint32_t sectors, uint32_t sector_size, uint32_t track_sectors,
                   uint32_t heads);
/* The same, with only half of each double-density boot sector in use. */
void specimen_make_atari(struct specimen *s, uint32_t sectors, uint32_t sector_size);
uint8_t *specimen_sector(const struct specimen *s, uint32_t sector);

/* The first reading of the file, which must have one. */
struct image *specimen_read(struct specimen *s, const char *name);
/* The first of those readings that is of this container and sector size, or NULL. */
struct image *specimen_reading(const struct specimen *s, const char *container, uint32_t sector_size);

/* The sectors that are not good, as "7F 9-12M". Asserts that every good one has the platter's bytes. */
const char *specimen_flaws(struct specimen *s, const struct image *image);
/* Asserts that the first reading is the whole platter, with nothing to remark on. */
struct image *specimen_read_whole(struct specimen *s, const char *container);
/* Asserts that wherever the file is cut, no wrong sector is called good. */
void specimen_cut_everywhere(struct specimen *s, const char *container);

#endif
