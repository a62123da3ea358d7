/* What grep prints: `image:file:text`, or JSON lines. */
#ifndef FLOPSY_HITS_H
#define FLOPSY_HITS_H

#include "recover/grep/grep.h"

struct hit_style {
    bool json, colour;
};

struct hit_page {
    struct buffer *out;
    struct hit_style style;
    const char *path; /* of the image */
};

void print_hit(struct hit_page page, struct arena *arena, const struct disk *disk, const struct hit *hit);
/* For -l, and with a count for -c. */
void print_image(struct hit_page page, const uint64_t *count);

#endif
