/* One best image from several dumps of one disk. The dumps are only read. */
#ifndef FLOPSY_MERGE_H
#define FLOPSY_MERGE_H

#include "analyzer/base/error.h"
#include "recover/autopsy.h"

enum { MOST_DUMPS = 32 };
typedef uint32_t dump_set; /* a bit for each dump */

struct merge_input {
    const char *name;
    const struct autopsy *autopsy; /* of a disk that could be read, with or without a file system */
};

/* Name, public code, and what it says of a sector. From IN_DOUBT on, the sector is not settled. */
#define MERGE_REASONS(X)                                                             \
    X(AGREED, "agreed", "the same in every dump")                                    \
    X(SOUNDEST, "soundest", "the others are flagged or missing")                     \
    X(MAJORITY, "majority", "most dumps agree")                                      \
    X(CONSISTENT, "consistent", "the file system or a file's checksum bears it out") \
    X(NOT_BLANK, "not-blank", "the others are blank")                                \
    X(DISPUTED, "disputed", "the dumps differ, and nothing settles it")              \
    X(FLAGGED, "flagged", "no dump read it without an error")                        \
    X(MISSING, "missing", "no dump has it")

#define AS_ENUM(name, code, text) REASON_##name,
enum merge_reason { MERGE_REASONS(AS_ENUM) IN_DOUBT = REASON_DISPUTED };
#undef AS_ENUM

const char *merge_reason_code(enum merge_reason reason);
const char *merge_reason_text(enum merge_reason reason);

/* Neighbouring sectors that were decided alike. */
struct decision {
    uint32_t first, last; /* from 0, as in the image */
    const char *place;    /* as that machine's users write it */
    const char *file;     /* the live file that they belong to, or NULL */
    const char *area;     /* outside live files: "directory", "system area", "free space" or NULL */
    enum merge_reason reason;
    dump_set sources; /* the dumps that hold the bytes written; none if those were voted on byte by byte */
    bool marked;      /* the new file shows that they are in doubt */
};

struct merge {
    const char *container;
    struct view file; /* the whole new image */
    uint32_t sector_size, sectors, agreed, settled, in_doubt;
    uint32_t improved[MOST_DUMPS];   /* for each dump, the sectors that it lacked or had otherwise */
    LIST(struct decision) decisions; /* for all but the agreed sectors, in order */
    enum verdict verdict;            /* of the new file */
};

struct merge_options {
    const struct read_options *read;
    const char *name; /* of the new file, which may choose its container; or NULL */
};

/* Takes 2 to MOST_DUMPS inputs. False if they are not of one disk, if the name would belie the format, or if
 * memory runs out. */
bool merge_dumps(struct merge *merge, struct arena *arena, const struct merge_input *inputs, uint32_t count,
                 const struct merge_options *options, struct error *error);

#endif
