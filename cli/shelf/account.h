/* What repair has to say of one disk. It points into no arena. */
#ifndef FLOPSY_ACCOUNT_H
#define FLOPSY_ACCOUNT_H

#include "analyzer/base/buffer.h"
#include "recover/repair/repair.h"

#include <jansson.h>

/* Name, public code, and what the totals call it. */
#define OUTCOMES(X)                               \
    X(REPAIRED, "repaired", "repaired")           \
    X(SOUND, "sound", "sound")                    \
    X(LEFT, "left", "left as found")              \
    X(REFUSED, "refused", "beyond a safe repair") \
    X(UNREADABLE, "unreadable", "unreadable")

#define AS_ENUM(name, code, text) OUTCOME_##name,
enum outcome { OUTCOMES(AS_ENUM) OUTCOME_COUNT };
#undef AS_ENUM

const char *outcome_code(enum outcome outcome);
const char *outcome_text(enum outcome outcome);

enum account_form { FORM_TEXT, FORM_JSON, FORM_LINE /* of JSON */, FORM_CSV, FORM_COUNT };

extern const char account_columns[]; /* the first row of the CSV form */

/* All zeros is empty. */
struct account {
    enum outcome outcome;
    bool lacks_copy; /* the disk is damaged, and gets none */
    uint32_t marked; /* files of its copy that end in .BAD or .CHK now */
    json_t *record;
    struct buffer lines; /* of the text form, but for the last */
    struct buffer forms[FORM_COUNT];
};

/*
 * `repair` is NULL if none was made; `cause` then says why, if there is more to say than the verdict does.
 * With `copied`, the copy is to be kept. A want of memory shows in account_render.
 */
void account_make(struct account *account, const char *path, const struct autopsy *autopsy,
                  const struct repair *repair, bool copied, const char *cause);

/* Where a copy goes. */
struct whereabouts {
    const char *folder; /* OUT, or NULL */
    const char *name;   /* within it; NULL for a disk without a copy, and for a copy without a name */
    bool written;
};

/* Fills in the forms, of which bit n of `wanted` asks for form n. False if memory ran out. */
bool account_render(struct account *account, struct whereabouts where, uint32_t wanted);

void account_free(struct account *account);

#endif
