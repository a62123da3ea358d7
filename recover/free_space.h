/* What a volume holds outside its files: the remains of older ones, and whatever a DOS had in its buffers. */
#ifndef FLOPSY_FREE_SPACE_H
#define FLOPSY_FREE_SPACE_H

#include "recover/files.h"

enum stretch_place {
    PLACE_FREE,
    PLACE_SLACK, /* in a file's unit, past the file's own bytes */
    PLACE_LOST,  /* in units that are allocated, but to no file */
    PLACE_RAW,   /* on a disk without a file system that flopsy reads; its units are sectors, from 0 */
    PLACE_COUNT,
};

/* Bytes that follow each other in the image, with the links that their units may carry. */
struct stretch {
    enum stretch_place place;
    const struct file *file; /* whose slack it is, or NULL */
    struct unit_range units;
    uint64_t image_at;
    struct view data;
    const char *output, *text_output; /* where it was saved, relative to OUT; or NULL */
    struct view text;
};

typedef LIST(struct stretch) stretch_list;

/* "free" for a record, and "free space" for a person. */
const char *place_name(enum stretch_place place);
const char *place_words(enum stretch_place place);

/* All that is neither fill nor part of one of the files, in the order of the image. Copies no bytes. */
stretch_list free_space_find(const struct volume *volume, const file_list *files);
/* For an image without a volume: all that is not fill. */
stretch_list raw_sectors_find(struct arena *arena, const struct image *image);

/* Adds the note that there is such data, if there is. */
void free_space_note(struct arena *arena, const stretch_list *stretches, struct audit *audit);

#endif
