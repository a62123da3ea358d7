/* Runs the whole pipeline on a built disk, and holds what comes out against the truth. */
#ifndef FLOPSY_EXAM_H
#define FLOPSY_EXAM_H

#include "fixtures/floppy.h"
#include "recover/autopsy.h"

struct exam {
    struct arena arena;
    struct source source;
    struct read_options options;
    struct autopsy autopsy;
};

#define USUAL_OPTIONS ((struct read_options){ .limits = DEFAULT_LIMITS, .codepage = CHARSET_CP437 })

/* The image is copied to memory of its exact size, so that the sanitizer sees any read past its end. */
struct exam *exam_of_bytes(struct view image, const char *extension, struct read_options options);
struct exam *exam_of_floppy(struct floppy *floppy);
void exam_free(struct exam *exam);

/* The first with that code or name, or NULL. */
const struct finding *exam_finding(const struct exam *exam, enum finding_id id);
const struct file *exam_file(const struct exam *exam, const char *name);

/* "damaged: error chain.loop, warning alloc.lost", in the order of the table of findings. */
const char *describe_findings(struct exam *exam);
/* Every finding and file in full, to show beside a failure. */
void print_exam(const struct exam *exam);

/* How the results are at odds with themselves or with the image, or NULL. Holds for any input at all. */
const char *inconsistency(struct exam *exam);

#endif
