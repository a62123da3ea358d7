/* The files that can be had from a volume, each with what speaks for it. */
#ifndef FLOPSY_FILES_H
#define FLOPSY_FILES_H

#include "checks/findings.h"

/* The first two are promises. */
enum confidence { CONFIDENCE_INTACT, CONFIDENCE_REBUILT, CONFIDENCE_GUESSED, CONFIDENCE_PARTIAL };

/* What its own checksums or grammar say of a file. */
enum content_check { CHECK_NONE, CHECK_FAILS, CHECK_PARSES, CHECK_PROVEN };

/* Bytes of a file that lie in one piece in the image. */
struct run {
    uint64_t offset, size;
    uint64_t image_at;
};

struct file {
    const struct entry *entry; /* NULL for a nameless chain */
    const char *name;          /* the entry's path, or one made up */
    enum origin origin;
    enum confidence confidence;

    struct view data;
    bool composed;     /* a .cvt; the same entry may also give a plain file */
    bool as_loaded;    /* what the DOS would load, where the same entry also gives a likelier reading */
    bool nothing_left; /* partial, and no byte survives: it is listed, but not saved */
    bool size_exact;   /* false if the true end lies somewhere within the last unit */
    LIST(struct gap) gaps;
    LIST(struct run) runs; /* none for a composed file */

    /* The units of each of the entry's chains as recovery found them; NO_UNIT is a hole. One if nameless. */
    LIST(unit_list) chains;

    LIST(struct gap) suspects; /* of a guessed file: where its content shows that wrong bytes may lie */

    enum content_check content_check;
    const char *content_type; /* or NULL */
    const char *extension;    /* to add to the name when it is saved, without the dot; or NULL */
    LIST(const char *) evidence;
    const char *donor;       /* "GAME on the donor b.d64" if its bytes were taken from there, or NULL */
    const char *hint;        /* at what a nameless file is: its first line or its title; or NULL */
    const char *output;      /* where it was saved, relative to OUT; NULL until then */
    const char *text_output; /* likewise, its readable form, */
    struct view text;        /* which is this */
};

typedef LIST(struct file) file_list;

const char *confidence_name(enum confidence confidence);

static inline bool file_is_vouched(const struct file *file)
{
    return file->confidence <= CONFIDENCE_REBUILT;
}

/* One file for each entry that is one, in directory order, and then the nameless ones. */
file_list recover_files(struct volume *volume);

#endif
