/* What the files of recover/output/ share. */
#ifndef FLOPSY_OUTPUT_STATE_H
#define FLOPSY_OUTPUT_STATE_H

#include "recover/output/bag.h"
#include "recover/output/stage.h"

#include <pthread.h>

struct output {
    struct output_options options;
    const struct writer *writer;
    struct destination destination;
    struct spool report;
    struct manifests manifests;
    char root[LONGEST_NAME + sizeof "/"];                /* of the report: "", or a packed bag's one folder */
    char payload[LONGEST_NAME + sizeof "/" BAG_PAYLOAD]; /* of the images' folders */

    struct earlier earlier;
    struct stage stage;
    struct key_table taken; /* in an update: the folders that this run has filled, and those around them */

    pthread_mutex_t lock; /* over all below */
    struct names names;
    struct arena scratch;
};

struct parcel {
    enum { PARCEL_EMPTY, PARCEL_PACKED, PARCEL_IN_PLACE /* an earlier run wrote it */ } state;
    struct packet packet;
    struct manifests manifests;
    struct names names; /* taken inside its folder */
    char folder[];      /* empty for what belongs to no image of this run */
};

/* NULL without memory. */
struct parcel *parcel_new(const struct output *output, const char *folder);

/* Enters an appended parcel's folder into `taken`, and into the stage's plan. */
bool update_note(struct output *output, const struct parcel *parcel, struct error *error);

#endif
