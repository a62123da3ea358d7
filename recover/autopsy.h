/* The whole pipeline for one input: bytes to image, volume, findings and files. */
#ifndef FLOPSY_AUTOPSY_H
#define FLOPSY_AUTOPSY_H

#include "recover/free_space.h"

/* All of it lives in the arena, or points into the source. */
struct autopsy {
    struct source *source; /* NULL if the input could not be opened */
    struct disk disk;
    struct audit audit;
    file_list files;         /* empty with options->quick */
    stretch_list free_space; /* for the record and OUT; left to those who ask for it */
    struct finding failure;  /* the only finding of an unreadable input */

    /* In OUT, or NULL: its folder, and the copy of the image, or of each part of a set. */
    const char *folder, *image_output, **part_outputs;
};

/*
 * Always fills in `autopsy`, which must not be moved afterwards. If memory runs out, a read fails or a limit
 * is passed, the verdict is `unreadable` and there are no files. `name` is only a hint at the container.
 */
void autopsy_run(struct autopsy *autopsy, struct arena *arena, struct source *source, const char *name,
                 const struct read_options *options);

/* For an input that never became bytes. Needs no memory, and keeps `cause` without copying it. */
void autopsy_unreadable(struct autopsy *autopsy, const char *cause);

/* For bytes that may be wrong anywhere: the disk is damaged, and no file is promised. Keeps `cause`. */
void autopsy_distrust(struct autopsy *autopsy, struct arena *arena, const char *cause);

#endif
