/* What grep looks for, and the lines of a UTF-8 text that have it. Needs a UTF-8 locale. */
#ifndef FLOPSY_PATTERN_H
#define FLOPSY_PATTERN_H

#include "analyzer/base/error.h"
#include "recover/grep/sieve.h"

#include <regex.h>

enum {
    LONGEST_PATTERN = 8192,
    /* regexec can take the square of a line's length, so a longer one is searched in pieces that overlap. */
    LONGEST_LINE = 2048,
    LINE_OVERLAP = 256,
};

/* Threads may share it. */
struct pattern {
    char *expression;
    int flags;
    struct sieve sieve;
};

struct pattern_options {
    bool fixed, ignore_case;
};

/* Each line of `text` is one thing to look for. To be freed even after a failure. */
bool pattern_make(struct pattern *pattern, const char *text, struct pattern_options options,
                  struct error *error);
void pattern_free(struct pattern *pattern);

/* For one thread: regexec takes a lock on its expression. */
struct matcher {
    const struct pattern *pattern;
    regex_t regex;
    bool failed; /* for want of memory */
};

struct match {
    struct view line; /* without its end */
    size_t from, to;  /* the first match, within the line */
};

/* False without memory. */
bool matcher_open(struct matcher *matcher, const struct pattern *pattern);
void matcher_close(struct matcher *matcher);

/* The next line from `*at` on that matches, which `*at` is then moved past. It starts at 0. */
bool matcher_next(struct matcher *matcher, struct view text, size_t *at, struct match *match);

#endif
