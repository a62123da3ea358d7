/* A self-extracting archive is a program with an archive behind it. The program is never run. */
#ifndef FLOPSY_ARCHIVE_EXTRACTOR_H
#define FLOPSY_ARCHIVE_EXTRACTOR_H

#include "analyzer/input/input.h"
#include "analyzer/input/packing.h"

/*
 * Looks for an archive in an input that begins, or is named, like a program or an archive. Sets `archive_at`
 * if it finds one. NULL otherwise; the input has then failed if it could not be read.
 */
const struct packing *extractor_find(struct input *input, struct view start);

#endif
