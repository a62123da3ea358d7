/* A new kind of content is one file that defines a validator, and one row of the table in kinds.h. */
#ifndef FLOPSY_VALIDATOR_H
#define FLOPSY_VALIDATOR_H

#include "analyzer/content/content.h"
#include "analyzer/content/kinds.h"

enum {
    ON_ATARI = 1 << MACHINE_ATARI,
    ON_COMMODORE = 1 << MACHINE_COMMODORE,
    ON_PC = 1 << MACHINE_PC,
    ON_ANY = ON_ATARI | ON_COMMODORE | ON_PC,
};

enum {
    SNIFF_BYTES = 512,
    /* Half the smallest unit: a wrong unit cannot hide in an unchecked stretch of this length. */
    LONGEST_UNCHECKED = 62,
};

struct transcript;

/* The first two functions get a content that is named as below, plausible, and valid to its end. */
struct validator {
    unsigned machines;
    const char *type, *extension, *description;
    bool signature, may_trail;
    /* `head` is at most SNIFF_BYTES long, and the file may go on after it. A sniff may change what the fields
     * above gave, and `length`. */
    bool (*sniff)(struct view head, struct content *content);
    void (*validate)(struct view data, struct content *content); /* NULL: there is no more to check */
    /* Optional. Writes the file as text, as far as it can be read. */
    void (*show)(struct view data, struct transcript *transcript);
};

#define AS_DECLARATION(name) extern const struct validator content_##name;
CONTENT_KINDS(AS_DECLARATION)
#undef AS_DECLARATION

/* The kind that knows the first bytes, or NULL. `content` is left as content_sniff gives it. */
const struct validator *content_identify(enum machine machine, struct view data, struct content *content);

/* These three end a validation, and return false for `return content_breaks(...)`. */

/* The fault lies somewhere in a stretch, such as one under a checksum. */
bool content_breaks_within(struct content *content, size_t from, size_t to);
bool content_breaks(struct content *content, size_t at);
bool content_runs_out(struct content *content, struct view data);

/*
 * These two say that there are wrong bytes between `from` and `to`, and return false. A validation may go on
 * after them to find more: the first fault gives `valid`, and the suspect stretch grows to hold them all.
 */

/* The grammar breaks at `from`, and at `to` it holds again, in the very place where it should. */
bool content_interrupted(struct content *content, size_t from, size_t to);
bool content_fails_check(struct content *content, size_t from, size_t to);

/* The format ends at `length`, which the data may not reach. */
void content_ends(struct content *content, struct view data, uint64_t length, enum content_fit fit);

/* Whether `count` bytes stand at `at`. If not, the content has run out. */
static inline bool content_needs(struct content *content, struct view data, uint64_t at, uint64_t count)
{
    return (at <= data.size && count <= data.size - at) || content_runs_out(content, data);
}

/* How much may be unpacked to check a file. What is beyond it stays unchecked, so a bomb proves nothing. */
static inline uint64_t content_budget(struct view data)
{
    return (uint64_t)data.size * 32 + MIN((uint64_t)data.size * 224, 2 << 20);
}

static inline uint32_t be32(const uint8_t *p)
{
    return (uint32_t)be16(p) << 16 | be16(p + 2);
}

#endif
