#include "recover/grep/pattern.h"

#include <errno.h>
#include <stdlib.h>

static bool check_expression(const char *expression, int flags, const char *text, struct error *error)
{
    regex_t regex;
    const int fault = regcomp(&regex, expression, flags);
    if (fault == 0) {
        regfree(&regex);
        return true;
    }
    char cause[100];
    regerror(fault, &regex, cause, sizeof cause);
    return fault == REG_ESPACE
               ? fail(error, "out of memory")
               : fail(error, "'%.200s' is no extended regular expression: %s; -F takes it as it stands", text,
                      cause);
}

bool pattern_make(struct pattern *pattern, const char *text, struct pattern_options options,
                  struct error *error)
{
    *pattern = (struct pattern){ .flags = REG_EXTENDED | (options.ignore_case ? REG_ICASE : 0) };
    const size_t length = strlen(text);
    if (length > LONGEST_PATTERN)
        return fail(error, "the pattern is longer than %d bytes", LONGEST_PATTERN);
    if (!is_utf8(view_of_text(text)))
        return fail(error, "the pattern '%.200s' is not UTF-8", text);
    char *to = pattern->expression = malloc(2 * length + 1);
    if (!to)
        return fail(error, "out of memory");
    for (const char *c = text; *c; c++) {
        if (options.fixed && strchr("\\.[()*+?{|^$", *c))
            *to++ = '\\';
        *to++ = (char)(*c == '\n' ? '|' : *c);
    }
    *to = '\0';
    if (!check_expression(pattern->expression, pattern->flags, text, error))
        return false;
    sieve_make(&pattern->sieve, pattern->expression, pattern->flags);
    return true;
}

void pattern_free(struct pattern *pattern)
{
    free(pattern->expression);
    pattern->expression = NULL;
}

bool matcher_open(struct matcher *matcher, const struct pattern *pattern)
{
    const bool compiled = regcomp(&matcher->regex, pattern->expression, pattern->flags) == 0;
    matcher->pattern = compiled ? pattern : NULL;
    matcher->failed = !compiled;
    return compiled;
}

void matcher_close(struct matcher *matcher)
{
    if (matcher->pattern)
        regfree(&matcher->regex);
    matcher->pattern = NULL;
}

static size_t character_start(struct view text, size_t at)
{
    while (at > 0 && at < text.size && (text.data[at] & 0xC0) == 0x80)
        at--;
    return at;
}

static bool piece_matches(struct matcher *matcher, struct view piece, int flags, struct match *match)
{
    char text[LONGEST_LINE + 1];
    regmatch_t found;
    *bytes_append((uint8_t *)text, piece.data, piece.size) = '\0';
    errno = 0;
    const int result = regexec(&matcher->regex, text, 1, &found, flags);
    matcher->failed |= result != 0 && (result != REG_NOMATCH || errno == ENOMEM); /* glibc says no more */
    if (result == 0)
        *match = (struct match){ piece, (size_t)found.rm_so, (size_t)found.rm_eo };
    return result == 0;
}

bool matcher_next(struct matcher *matcher, struct view text, size_t *at, struct match *match)
{
    while (!matcher->failed) {
        const size_t sign = sieve_next(&matcher->pattern->sieve, text, *at);
        if (sign == text.size)
            return false;
        size_t from = sign;
        while (from > *at && text.data[from - 1] != '\n' && sign - from < LONGEST_LINE)
            from--;
        from = character_start(text, from);
        const size_t most = MIN(text.size - from, LONGEST_LINE);
        const uint8_t *end = memchr(text.data + from, '\n', most);
        const size_t to = end ? (size_t)(end - text.data) : character_start(text, from + most);

        const bool begins = from == 0 || text.data[from - 1] == '\n';
        const bool ends = to == text.size || text.data[to] == '\n';
        const bool matches = piece_matches(matcher, (struct view){ text.data + from, to - from },
                                           (begins ? 0 : REG_NOTBOL) | (ends ? 0 : REG_NOTEOL), match);
        *at = ends ? to + 1 : character_start(text, to - LINE_OVERLAP);
        if (!matches)
            continue;
        /* The next piece is not to find the same again. */
        *at = MAX(*at, from + match->to);
        return true;
    }
    return false;
}
