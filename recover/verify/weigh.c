/* How much a sign says against its file, with nothing but that file to go by. */
#include "recover/verify/survey.h"

enum { TELLING_BYTES = 32, LONGEST_ITEM = 256 /* a line or a header, which breaks a little before a sign */ };

/* For a sign that keeps to sector boundaries. A program's empty stack does that by chance now and then. */
static const enum weight weights[][SIGN_KINDS] = {
    /*                  blank           filler          repeat          noise */
    [MAKEUP_DATA] = { WEIGHT_NONE, WEIGHT_LIKELY, WEIGHT_NONE, WEIGHT_NONE },
    [MAKEUP_DENSE] = { WEIGHT_LIKELY, WEIGHT_CERTAIN, WEIGHT_LIKELY, WEIGHT_NONE },
    [MAKEUP_TEXT] = { WEIGHT_CERTAIN, WEIGHT_CERTAIN, WEIGHT_CERTAIN, WEIGHT_CERTAIN },
};

/* What the file as a whole is given to. */
struct habits {
    bool own[SIGN_KINDS]; /* it shows that sign off the sector boundaries too */
    bool mixed;           /* it was taken for text, but has other things in it by design */
};

static bool overlaps(struct gap place, uint64_t from, uint64_t to)
{
    return place.offset < to && from < place.offset + place.size;
}

static struct habits habits_of(const struct subject *subject)
{
    struct habits habits = { 0 };
    uint64_t noise = 0;
    EACH (sign, subject->signs) {
        noise += sign->kind == SIGN_NOISE ? sign->place.size : 0;
        /* A controller loses step anywhere in a sector, and what follows a text may begin with anything. */
        const bool own = sign->kind == SIGN_NOISE ? sign->start != EDGE_SHARP && sign->end != EDGE_SHARP
                                                  : !sign_is_exact(sign);
        habits.own[sign->kind] |= own && sign->place.size >= TELLING_BYTES;
    }
    habits.own[SIGN_NOISE] |= subject->named != MAKEUP_TEXT && 2 * noise > subject->file->data.size;
    habits.mixed = subject->makeup == MAKEUP_TEXT && (habits.own[SIGN_NOISE] || habits.own[SIGN_BLANK]);
    return habits;
}

/* Whether the file's own checks fail just where the sign lies. */
static bool is_borne_out(const struct subject *subject, const struct sign *sign)
{
    const struct content *content = &subject->content;
    if (content->fault != FAULT_RULES)
        return sign_is_exact(sign) && overlaps(sign->place, content->suspect_from, content->suspect_to);
    if (sign->place.offset == 0)
        return subject->misnamed && sign->end == EDGE_SHARP;
    return content->fit == FIT_BROKEN && !content->cut_short && subject->makeup == MAKEUP_DENSE &&
           sign->start == EDGE_SHARP && sign->end == EDGE_SHARP &&
           overlaps(sign->place, content->valid, content->reached + LONGEST_ITEM);
}

/* Copy protection lays a hidden file over its odd tracks, only to keep the DOS away from them. */
static bool is_placeholder(const struct subject *subject)
{
    const struct entry *entry = subject->file->entry;
    return entry && entry->attributes & ATTR_HIDDEN && subject->signs.count > 0 &&
           subject->signs.at[0].place.offset == 0 && subject->signs.at[0].kind <= SIGN_FILLER;
}

static enum weight weigh(const struct subject *subject, const struct sign *sign, const struct habits *habits)
{
    const struct content *content = &subject->content;
    const enum weight least = sign->kind == SIGN_FILLER ? WEIGHT_ODD : WEIGHT_NONE;
    const bool trails = content->length > 0 && sign->place.offset >= content->length;
    if (sign->place.offset < subject_sealed(subject))
        return WEIGHT_NONE;
    if (subject->placeholder)
        return least;
    if (sign->kind == SIGN_NOISE)
        return habits->mixed                                         ? WEIGHT_NONE
               : sign->start == sign->end && sign->end == EDGE_SHARP ? WEIGHT_CERTAIN
                                                                     : WEIGHT_LIKELY;
    if (is_borne_out(subject, sign))
        return WEIGHT_CERTAIN;
    /* A second copy of a file may lie just a track after the first. */
    if (!sign_is_exact(sign) || sign->foreign ||
        (sign->kind == SIGN_BLANK && sign->place.size < TELLING_BYTES))
        return least;

    /* A file may have been made at its full size and not yet written; and between two holes nothing shows. */
    if (sign->start == EDGE_OPEN && sign->end == EDGE_OPEN &&
        (subject->makeup == MAKEUP_DATA || sign->place.size < subject->file->data.size))
        return least;

    const bool overlay = trails && subject->makeup == MAKEUP_DENSE;
    const enum weight weight = weights[habits->mixed || overlay ? MAKEUP_DATA : subject->makeup][sign->kind];
    /* Padding is blank to the end too, and a header may be blank. */
    if (sign->kind == SIGN_BLANK && (sign->end == EDGE_OPEN || sign->place.offset == 0))
        return habits->own[SIGN_BLANK] ? least : MIN(weight, WEIGHT_LIKELY);
    return weight == WEIGHT_LIKELY && habits->own[sign->kind] ? least : weight;
}

void weigh_signs(struct subject *subject)
{
    const struct habits habits = habits_of(subject);
    subject->placeholder = is_placeholder(subject);
    EACH (sign, subject->signs)
        sign->weight = weigh(subject, sign, &habits);
}
