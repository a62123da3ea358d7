/*
 * Why flopsy believes what it does. Strategies only observe: they propose readings of a file, and name the
 * rows below that hold of each. The weights then choose the reading, and the bearings set its confidence.
 *
 * A weight is in bits: log2 of how much more often the row holds of a right reading than of a wrong one.
 * docs/recovery.md says where the figures come from. In a sentence, "unit" becomes the disk's own word.
 */
#ifndef FLOPSY_EVIDENCE_H
#define FLOPSY_EVIDENCE_H

#include "recover/files.h"

/* What a row does to the confidence. A reading that nothing attests, confirms or proves is `guessed`. */
enum bearing {
    RANKS,    /* nothing */
    ATTESTS,  /* the disk's own structures give this reading: `intact` */
    CONFIRMS, /* independent evidence leaves one answer: `rebuilt` */
    PROVES,   /* the same, and it overrules whatever only doubts */
    ALTERS,   /* it is not as the DOS would read it: `rebuilt` at best */
    DOUBTS,   /* `guessed` at best, unless it is proved */
    DISPUTES, /* `guessed` at best: these may be a file's bytes, and yet not this file's */
    LOSES,    /* `partial` */
};

/* A reading that weighs this much less than the best is no rival. */
enum { RIVAL_MARGIN = 8 };

/* clang-format off */
#define EVIDENCE(X) \
    /* The entry and its chain, as they stand. */ \
    X(WHOLE,              0, ATTESTS,  "its chain is whole, as long as listed, and no other file's") \
    X(AS_MAPPED,          0, ATTESTS,  "all of it is where its entry and its map have it, and no other file claims any") \
    X(ALIAS,              0, ATTESTS,  "its entry shares its start with another on purpose") \
    X(EMPTY,              0, CONFIRMS, "it is empty") \
    X(OTHER_LENGTH,     -22, RANKS,    "its chain ends properly, at another length than listed") \
    X(TORN,              -8, DOUBTS,   "what is lost on the disk looks like the part that it lacks") \
    X(TAILS_EXCHANGED,  -60, DOUBTS,   "another chain is wrong by just as much the other way") \
    X(COUNT_IS_FALSE,     0, ATTESTS,  "all of it is allocated and no other file's, so it is the count that is false") \
    X(AT_ODDS,          -16, DOUBTS,   "the rest of the disk is at odds with it") \
    X(CROSS_LINKED,       0, DISPUTES, "another file has some of the same units") \
    X(EMPTY_WITH_START,   0, DISPUTES, "it is listed as empty, but its entry names a start") \
    X(ONLY_UNIT_BLANK,    0, DISPUTES, "its only unit is blank") \
    X(BAD_BYTE_COUNT,     0, DOUBTS,   "one of its byte counts is impossible") \
    X(PARTS_MISCOUNTED,   0, DISPUTES, "its parts do not add up to its listed length") \
    X(PART_UNCONFIRMED,   0, DOUBTS,   "nothing confirms one of its parts") \
    X(ALIAS_MISCOUNTED,   0, DISPUTES, "the two entries give it different lengths") \
    X(ALIAS_SAVED_OVER,   0, DISPUTES, "another entry has the same start, and may have been saved over it") \
    X(ALIAS_UNREAD,       0, DISPUTES, "another entry has the same start, and one of the two may belong to what was not read") \
    X(OVERLAID,           0, DISPUTES, "another entry starts within it, and may have been saved over it") \
    X(ANOTHERS_CHAIN,     0, DOUBTS,   "other units are lost, and its own begin or end as another file would") \
    X(LEAPS_OVER_TAIL,    0, DOUBTS,   "where its chain leaps, a lost one goes straight on, with just the length that is left") \
    X(BEGINS_LATER,       0, DOUBTS,   "it does not begin as a file of that name should, but a later unit of it does") \
    X(OTHER_NUMBER,       0, ALTERS,   "its units all carry another file number than its entry's") \
    X(CHANGED_PLACES,     0, DISPUTES, "it may be the starts of two files that have changed places, and not their entries") \
    X(CROSSED_LEAPS,      0, DISPUTES, "two links each leap to where the other should, so their units may have changed places") \
    X(FOREIGN_ENTRY,      0, DISPUTES, "its entry seems to be another disk's") \
    X(FOREIGN_LINKS,      4, DOUBTS,   "its links fit it, but most of their table is another disk's") \
    X(AS_LOADED,          0, DISPUTES, "this is what the DOS would load; another reading is saved beside it") \
    /* A second record of the same chain. */ \
    X(OTHER_COPY,         0, ALTERS,   "its chain is damaged in one copy of the links, and whole, at the listed length, with the help of the other") \
    X(STALE_COPY,         0, DISPUTES, "the copies differ as if one were out of date") \
    X(COPIES_DIFFER,      0, DISPUTES, "each copy of the links gives it a whole chain, but not the same one") \
    X(INDEX_DIFFERS,      0, DISPUTES, "its side sectors list other units than its chain has") \
    X(INDEX_DAMAGED,      0, DISPUTES, "the map of its units is damaged, or is not its alone") \
    X(OTHER_MAP,          0, DOUBTS,   "its entry has the wrong start, and only one unclaimed map has its length") \
    X(OTHER_INFO,         0, ALTERS,   "its entry names the wrong info block, and only one is lost") \
    /* Taking a link, or a start, to be wrong. */ \
    X(WRONG_LINK,        -8, ALTERS,   "a link or a start is taken to be wrong") \
    X(DROP_EXPLAINED,    -2, RANKS,    "what that link led to is accounted for without it") \
    X(DROP_LEAP,         -5, DOUBTS,   "the link that was dropped leaps, but is the only way to its target") \
    X(DROP_ONLY_WAY,    -10, DOUBTS,   "the link that was dropped is the only way to its target") \
    X(DROP_EXPECTED,    -16, DOUBTS,   "the link that was dropped is just the one that the DOS would have written") \
    X(DROP_TRUE_START,   -4, RANKS,    "the start that was dropped looks like that of a file") \
    X(PAST_SHORT_END,   -12, DOUBTS,   "it goes on past a unit that looks like the last") \
    X(PAST_PADDING,       0, DOUBTS,   "it goes on past a unit that ends in padding") \
    X(NO_END_MARK,       -9, ALTERS,   "its links lead through as many units as listed, and what follows is left out") \
    X(END_UNSURE,         0, DOUBTS,   "nothing marks its last unit as the last") \
    /* Where a reading goes. */ \
    X(STEP_NEAR,         -2, RANKS,    "a step is not quite the one that the DOS would have made") \
    X(STEP_FAR,          -6, RANKS,    "a step leaps where the DOS would not have gone") \
    X(DISTANT,           -1, RANKS,    "what was joined on lies some way off") \
    X(IN_A_CROWD,        -6, RANKS,    "what was joined on is short, and one of many strays") \
    X(ENTERED,           -4, RANKS,    "a link leads to its start") \
    X(ENTERED_IN_STEP,   -6, RANKS,    "a link leads to its start, just as the DOS would have written it") \
    X(LINKS_TO_FREE,    -14, RANKS,    "its links lead into free space") \
    X(JOINS_FREE,       -14, DOUBTS,   "what was joined on lies in free space") \
    X(JOINS_UNLINKED,     0, DOUBTS,   "it takes a free unit that no sound link leads to") \
    X(JOINS_BLANK,        0, DOUBTS,   "what was joined on is blank") \
    X(SECOND_WAY_IN,     -8, DOUBTS,   "another link leads to where it was joined") \
    X(OLD_WAY_IN,        -3, DOUBTS,   "another link, which may be an old one, leads to where it was joined") \
    X(FREE_WAY_IN,        0, DOUBTS,   "a unit in free space also links to where it was joined") \
    X(ENTERS_SOUND,     -12, RANKS,    "it enters a chain that is whole without it") \
    X(OTHERS_START,     -12, DOUBTS,   "it goes through the start of another file") \
    X(START_IN_STEP,     -4, DOUBTS,   "another entry starts at a unit that lies just in its way") \
    X(WRONG_NUMBER,     -10, DOUBTS,   "one of its units carries another file's number") \
    X(NOISE,             -8, DOUBTS,   "the bytes of that unit cannot be told from noise") \
    X(UNWRITTEN,        -14, DOUBTS,   "it takes a unit that seems never to have been written") \
    /* Where a link lies in its unit, a wrong link is often the only sign that the whole unit is wrong. */ \
    X(JOINT_MARKED_BAD,   0, DOUBTS,   "the unit with the wrong link is marked bad") \
    X(JOINT_MISCOUNTED,   0, DOUBTS,   "the unit with the wrong link has an odd byte count too") \
    X(JOINT_GARBLED,      0, DOUBTS,   "the unit with the wrong link looks garbled or wiped") \
    X(JOINT_OLDER,        0, DOUBTS,   "the unit with the wrong link may be left from an older file") \
    X(JOINT_COPIED,       0, DOUBTS,   "the unit with the wrong link is a copy of another") \
    /* A reading among its rivals. */ \
    X(ONLY_READING,       0, CONFIRMS, "no other reading fits, and no other file needs these units") \
    X(CLOSE_RIVAL,        0, DOUBTS,   "there is another way to read it that is nearly as likely") \
    X(CONTESTED,          0, DOUBTS,   "another file has as good a claim to some of it") \
    X(SEARCH_CUT_SHORT,   0, DOUBTS,   "there were too many other ways to read it to try them all") \
    X(SEVERAL_JOINS,      0, DOUBTS,   "it took several joins") \
    X(LENGTH_ALONE,       0, DOUBTS,   "only the length speaks for the join, and other chains are lost besides") \
    X(TWIN_LOST,          0, DOUBTS,   "it lies in free space, and a chain of the same length is lost") \
    X(ANOTHER_LEAP,       0, DOUBTS,   "another of its links leaps where the DOS would not have gone, and may be wrong too") \
    X(UNGUARDED,          0, DOUBTS,   "nothing guards free space, so its parts may be of different ages") \
    /* Holes, and the pieces between them. */ \
    X(DEAD_UNITS,        -3, LOSES,    "some of its units are blank, unreadable, or a repeat of the one before") \
    X(SAVED_OVER,       -12, LOSES,    "another file seems to have been saved over part of it") \
    X(OVERRUN,          -12, LOSES,    "nothing else shows that a file was saved over it") \
    X(USED_AGAIN,        -4, LOSES,    "some of its units have been used again") \
    X(COUNT_ADDS_UP,      4, RANKS,    "its last piece is placed by the listed length") \
    X(CAUSELESS_HOLE,   -26, LOSES,    "nothing shows what became of the units in a hole") \
    X(ODD_HOLE,          -2, RANKS,    "a hole is shorter than what is lost at that place") \
    X(LONG_HOLE,         -8, LOSES,    "a hole is longer than what is lost at that place") \
    X(PIECE_NUMBERED,     4, RANKS,    "the pieces carry its file number") \
    X(PIECE_LOST,         4, RANKS,    "the pieces are allocated, and no other file's") \
    X(PASSES_PIECE,      -2, RANKS,    "the DOS would have come to another piece first") \
    X(DEPRIVES,          -1, RANKS,    "another file would do better with one of its pieces") \
    X(REST_MISSING,     -24, LOSES,    "the rest of it could not be found") \
    X(START_GONE,         0, LOSES,    "its start is wrong, or has been used again") \
    /* Entries whose units nothing has guarded since. */ \
    X(LINKS_SURVIVE,      0, CONFIRMS, "its links are still there, end where they should, and are no live file's") \
    X(NUMBER_FITS,        0, RANKS,    "every unit carries its file number") \
    X(SHARED_UNITS,       0, DOUBTS,   "another entry leads to some of the same units") \
    X(SHARED_START,       0, DISPUTES, "another entry has the same start") \
    X(MAP_SURVIVES,       0, DOUBTS,   "its map is still there, but a later file may have used its units and gone again") \
    X(MERGED,             0, DOUBTS,   "another chain runs into it, and may be the later one") \
    X(ENTRIES_LOST,       0, DOUBTS,   "the directory is broken, and a lost entry may have led to the same units") \
    X(LONE_UNIT,          0, DOUBTS,   "it has a chain of one unit, and the last unit of any later file would look the same") \
    X(UNCLOSED,           0, DOUBTS,   "it was never closed, so there is no count to hold it against") \
    X(BREAKS_OFF,         0, LOSES,    "it breaks off") \
    /* Files whose links are gone. */ \
    X(LINKS_IGNORED,    -26, RANKS,    "the links in its table are taken to be wrong") \
    X(OLD_LINKS,          2, RANKS,    "its chain is still in the table, as far as it goes") \
    X(IN_ONE_PIECE,       0, RANKS,    "its links are gone; it is taken to lie in one piece") \
    X(STEPS_OVER_FILE,   -1, RANKS,    "its links are gone; it is taken to go upward, stepping over other files") \
    X(STEPS_OVER_DATA,   -4, RANKS,    "its links are gone; it is taken to step over data that no entry names") \
    X(LONGER_STEP,       -1, RANKS,    "it steps over several things at once") \
    X(OVERWRITTEN,       -8, LOSES,    "its links are gone, and some of the units that it must have had were used again") \
    X(ENDS_ON_THE_BYTE,  10, RANKS,    "the data in its last unit stops on the very byte that its size gives") \
    X(ENDS_NEAR,          8, RANKS,    "the data in its last unit stops where its size says") \
    X(ENDS_ABOUT_THERE,   4, RANKS,    "the data in its last unit stops about where its size says") \
    X(ENDS_BY_ANOTHER,    2, RANKS,    "something else begins right after it") \
    X(PINNED,             0, CONFIRMS, "with both its ends fixed, there is no choice for the middle") \
    /* Files without an entry. */ \
    X(NO_ENTRY,           0, DISPUTES, "no entry gives its name or its length") \
    X(NAMELESS,           0, DOUBTS,   "no entry names it") \
    X(NEVER_CLOSED,       0, LOSES,    "it is all that is lost, and the entry of that name is listed as empty, as that of a file that was never closed") \
    X(REJOINED,           0, DISPUTES, "no entry names it; its info block and its first block lie close together, and all its chains are whole") \
    X(ALL_OF_NUMBER,      0, CONFIRMS, "it is all that is allocated with its file number, and every other allocated unit is accounted for") \
    X(HEADLESS,           0, LOSES,    "it begins in the middle of something, so its start is missing") \
    /* Content. */ \
    X(CHECKSUMS_HOLD,    20, PROVES,   "the checksums in its content hold") \
    X(PARSES,             5, RANKS,    "it follows the rules of its format to the end") \
    X(PLAUSIBLE,          1, RANKS,    "nothing in its content speaks against it") \
    X(BROKEN,            -4, RANKS,    "it begins as a known format, and then breaks that format's rules") \
    X(CHECKSUM_FAILS,   -12, DOUBTS,   "a checksum in its content fails") \
    X(NAME_MISFITS,      -6, RANKS,    "it does not begin as a file of that name should") \
    X(FILE_BEGINS,       -8, DOUBTS,   "another file seems to begin in the middle of it") \
    X(SEAM_RUNS_ON,       0, RANKS,    "its content runs on where it was joined") \
    X(SEAM_FITS,         -2, RANKS,    "its content fits where it was joined") \
    X(SEAM_SILENT,       -3, RANKS,    "its content says nothing for or against a join") \
    X(SEAM_JARS,         -6, RANKS,    "its content does not run on where it was joined") \
    X(SEAM_CLASHES,      -8, RANKS,    "text meets other data where it was joined") \
    X(TEXT_STOPS,        -6, DOUBTS,   "it begins as text, but the text stops before its end") \
    X(NOT_PACKED,        -6, RANKS,    "it is an archive, but a part of it is not packed") \
    X(OTHERS_BYTES,       0, LOSES,    "some of its bytes are those of another file") \
    /* The dump, and the disk as a whole. */ \
    X(BAD_SECTORS,        0, LOSES,    "some of its bytes lie in sectors that are missing or were read with an error") \
    X(OUT_OF_PLACE,       0, DOUBTS,   "some of its sectors may be out of place in the dump") \
    X(BAD_ENTRY_SECTOR,   0, DISPUTES, "its entry lies in a sector that was read with an error") \
    X(FLAWED_ENTRY,       0, DISPUTES, "its entry is flawed") \
    X(DISK_IN_DOUBT,      0, DOUBTS, "even a sound chain may give wrong bytes on this disk") \
    X(DETOUR,             0, ALTERS,   "its links are not read where the DOS reads them")
/* clang-format on */

#define AS_SIGN(name, weight, bearing, sentence) E_##name,
enum sign { EVIDENCE(AS_SIGN) SIGN_COUNT };
#undef AS_SIGN

struct evidence_row {
    const char *name;
    int32_t weight;
    enum bearing bearing;
    const char *sentence;
};

extern const struct evidence_row evidence_rows[SIGN_COUNT];

/* All that is known of one reading. All zeros is none. */
struct evidence {
    int32_t weight;
    uint32_t bearings; /* a bit for each */
    uint64_t signs[(SIGN_COUNT + 63) / 64];
};

/* A row counts as often as it is weighed, and is told once. */
static inline void weigh(struct evidence *evidence, enum sign sign)
{
    evidence->weight += evidence_rows[sign].weight;
    evidence->bearings |= 1U << evidence_rows[sign].bearing;
    evidence->signs[sign / 64] |= UINT64_C(1) << sign % 64;
}

static inline void weigh_if(struct evidence *evidence, enum sign sign, bool holds)
{
    if (holds)
        weigh(evidence, sign);
}

static inline bool evidence_has(const struct evidence *evidence, enum sign sign)
{
    return evidence->signs[sign / 64] >> sign % 64 & 1;
}

static inline int32_t weight_of(enum sign sign)
{
    return evidence_rows[sign].weight;
}

void evidence_add(struct evidence *evidence, const struct evidence *more);
/* Whether some row stands in the way of a promise. */
bool evidence_objects(const struct evidence *evidence);
enum confidence evidence_confidence(const struct evidence *evidence);
/* Adds the sentences to those of the file, but for doubts that are overruled, and those that it has. */
void evidence_tell(const struct volume *volume, const struct evidence *evidence, struct file *file);

#endif
