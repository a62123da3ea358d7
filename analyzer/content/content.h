/* What a file's own bytes say about it. A validator that fails is a doubt, not a proof. */
#ifndef FLOPSY_CONTENT_H
#define FLOPSY_CONTENT_H

#include "analyzer/image/image.h"

enum { END_OF_TEXT = 0x1A }; /* Ctrl-Z, with which DOS and XMODEM end or fill a file */

/* In rising order of support for a reading. */
enum content_fit {
    FIT_BROKEN,    /* it begins as a known format, and then breaks that format's rules */
    FIT_UNKNOWN,   /* no validator knows it */
    FIT_PLAUSIBLE, /* nothing is against it, but units could be wrong unnoticed: text, a bare MZ header */
    FIT_PARSES,    /* a structure that runs through the whole file holds */
    FIT_PROVEN,    /* checksums hold that cover its first `length` bytes; of the rest they say nothing */
};

/* How a broken file is broken, in rising order of what that says against its bytes. */
enum content_fault {
    FAULT_RULES,       /* its format's rules stop holding, as they do in many a sound file */
    FAULT_INTERRUPTED, /* they stop, and hold again further on */
    FAULT_CHECKSUM,    /* a checksum fails, or what it covers cannot be unpacked */
};

struct content {
    enum machine machine;
    enum content_fit fit;
    const char *type;        /* for the record: "zip", "cbm-basic", "text"; NULL if unknown */
    const char *extension;   /* for a nameless file, without the dot; NULL if unknown */
    const char *description; /* for evidence: "a ZIP archive"; NULL if unknown */
    size_t valid;            /* bytes from the start that gave no cause for doubt */
    size_t reached;          /* how far the reading came; a checksum finds its fault well after `valid` */
    size_t length;           /* where the format itself says that the file ends; 0 if it does not */
    bool may_trail;          /* real files of this kind often go on past `length` */
    bool cut_short;          /* broken only in that the data ends before the format does */
    bool has_signature;      /* its first bytes are unlikely in the middle of another file */
    bool sparse;             /* sound files of this kind hold whole sectors of fill, or the same one twice */
    bool summed; /* a checksum holds over `length` bytes, if only one that is blind to their order */
    enum content_fault fault;
    size_t suspect_from, suspect_to; /* unless FAULT_RULES: the wrong bytes lie somewhere in between */
};

static inline bool content_is_type(const struct content *content, const char *type)
{
    return content->type && strcmp(content->type, type) == 0;
}

/* Names the type from the first bytes alone. The fit is at most FIT_PLAUSIBLE. */
struct content content_sniff(enum machine machine, struct view data);

/* Validates all of it, in time linear in its size. `data` may run on past the end of the file. */
struct content content_validate(enum machine machine, struct view data);

/* The same for a whole file. If no first bytes tell its kind, its size and its name, or NULL, may. */
struct content content_examine(enum machine machine, const char *name, struct view data);

/* What sound files of a kind are like, sector by sector. */
enum makeup {
    MAKEUP_DATA,  /* anything goes */
    MAKEUP_DENSE, /* programs and packed data, whose fill has no reason to keep to sector boundaries */
    MAKEUP_TEXT,
};

/* What the extension leads one to expect. */
enum makeup content_makeup_of_name(enum machine machine, const char *name);

/* `extensions` is in capitals, with a space after each: "PI1 PI2 ". `name` may be NULL. */
bool name_has_extension(const char *name, const char *extensions);

enum name_fit {
    NAME_SILENT,  /* the extension promises nothing, or sound files often depart from it in this way */
    NAME_FITS,    /* the bytes begin as the extension says */
    NAME_MISFITS, /* they do not: an EXE without a header, a TXT that is no text, a COM that is all text */
};

/* Looks at 512 bytes at most, from the start of a file. One misfit is a hint: people do rename files. */
enum name_fit content_fits_name(enum machine machine, const char *name, struct view head);

/* Whether a stretch from anywhere in a file reads as that machine's text. */
bool content_is_text(enum machine machine, struct view bytes);

/* Whether control codes crowd in it, as they do in no text. Frames and foreign letters are not noise. */
bool content_is_noise(enum machine machine, struct view bytes);
/* Whether the byte is a letter, a digit, a sign, a space or a line end. */
bool content_is_plain(enum machine machine, uint8_t byte);

#endif
