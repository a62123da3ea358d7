/*
 * regexec takes many times as long as a whole audit, so it sees only what gets through a sieve. That knows a
 * few runs of characters, of which every match must hold one, and looks for all of them at once by
 * Baeza-Yates and Gonnet's Shift-And. It knows nothing of a character past ASCII but that it is one.
 */
#ifndef FLOPSY_SIEVE_H
#define FLOPSY_SIEVE_H

#include "analyzer/content/strings.h"

/* A bit for each place in each run. All zeros lets everything through. */
struct sieve {
    uint64_t firsts, lasts;
    uint64_t places[256]; /* that each byte may stand in */
    bool is_utf8;
};

/* For UTF-8. `expression` must be one that regcomp takes with these flags, REG_EXTENDED among them. */
void sieve_make(struct sieve *sieve, const char *expression, int flags);
/* The same sieve for the bytes of strings, which need then not be decoded to be passed over. */
void sieve_recode(struct sieve *recoded, const struct sieve *sieve, const struct coding *coding);

/* The first byte from `at` on that may belong to a match; the size if there is none. */
size_t sieve_next(const struct sieve *sieve, struct view bytes, size_t at);

#endif
