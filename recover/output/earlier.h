/* OUT as an earlier run left it. An archive is unpacked into a nameless file, so that it reads as a folder
 * does. */
#ifndef FLOPSY_EARLIER_H
#define FLOPSY_EARLIER_H

#include "analyzer/base/error.h"
#include "recover/output/member.h"
#include "recover/output/names.h"
#include "recover/output/tree.h"

/* In a folder, what an update makes waits here until the run has finished. */
#define UPDATE_FOLDER ".flopsy-update/"
/* Where the report lies while files are being moved, so that OUT does not look finished. */
#define RETIRED_REPORT UPDATE_FOLDER "earlier.json"

struct earlier {
    FILE *report;  /* or NULL */
    bool is_ours;  /* flopsy made it */
    bool finished; /* its report is in place */
    bool damaged;  /* an archive that could not be read to its end */
    bool is_empty; /* an archive of no bytes */
    bool is_bag;
    char root[LONGEST_NAME + sizeof "/"]; /* of its report */

    int folder; /* -1 for an archive, */
    FILE *unpacked;
    struct source source;    /* of `unpacked` */
    struct arena none;       /* the source is read only in pieces, which take no memory */
    struct key_table places; /* in there, by path */
};

#define NO_EARLIER ((struct earlier){ .folder = -1 })

/* What does not exist is no failure. */
bool earlier_open_folder(struct earlier *earlier, const char *path, struct error *error);
bool earlier_open_archive(struct earlier *earlier, const char *path, struct error *error);
void earlier_close(struct earlier *earlier);

/* Whether `repair` wrote this report.json, and not `recover`. */
bool report_is_of_repairs(FILE *report);

/* Whether a member of an archive is OUT's report: at the top, or in a bag's one folder. */
bool is_report_member(const char *path);

/* Finds files in a folder, or without one in the archive. One for each thread. */
struct finder {
    const struct earlier *earlier;
    struct tree_cursor cursor;
    struct source source;
    struct arena none;
};

struct finder finder_start(const struct earlier *earlier, int folder);
/* A member of a folder lasts until the next call. On failure errno is ENOENT, or another cause. */
bool finder_find(struct finder *finder, const char *path, struct member *member);
void finder_end(struct finder *finder);

/* Adds a folder of the archive, and the folders in it, as they would be at `to`. */
void earlier_add_folders(const struct earlier *earlier, struct arena *arena, const char *folder,
                         const char *to, member_list *members);

#endif
