/* Whatever in an expression is not understood here only ends a run, which can never lose a match. */
#include "recover/grep/sieve.h"

#include <ctype.h>
#include <errno.h>
#include <regex.h>
#include <stdlib.h>

enum { ASCII = 128, PLACES = 64, LONGEST_RUN = 12, MOST_RUNS = 32, DEEPEST_GROUP = 8, LONGEST_ATOM = 255 };

/* What may stand in one place. */
struct set {
    uint64_t ascii[ASCII / 64];
    bool others;
};

struct run {
    struct set sets[LONGEST_RUN];
    uint32_t length;
};

/* A match holds one of these. `bits` is how much the commonest tells; with 0 nothing is known. */
struct choice {
    struct run runs[MOST_RUNS];
    uint32_t count, bits;
};

struct parser {
    const char *at;
    int flags;
    bool gave_up;
};

static bool set_has(const struct set *set, uint32_t character)
{
    return character < ASCII ? set->ascii[character / 64] >> character % 64 & 1 : set->others;
}

static void set_add(struct set *set, int character)
{
    set->ascii[character / 64] |= UINT64_C(1) << character % 64;
}

/* Asks regcomp itself what a bracket or a character means, so that the two cannot differ. */
static struct set set_of_atom(struct parser *parser, const char *atom, size_t size)
{
    struct set set = { 0 };
    char text[LONGEST_ATOM + 1] = "";
    regex_t regex;
    memcpy(text, atom, MIN(size, LONGEST_ATOM));
    if (size > LONGEST_ATOM || regcomp(&regex, text, parser->flags | REG_NOSUB) != 0)
        return (struct set){ { UINT64_MAX, UINT64_MAX }, true };
    errno = 0;
    for (int character = 1; character < ASCII; character++)
        if (regexec(&regex, (const char[]){ (char)character, '\0' }, 0, NULL, 0) != REG_NOMATCH)
            set_add(&set, character);
    parser->gave_up |= errno == ENOMEM; /* which glibc gives as no match */
    regfree(&regex);
    /* Without regard to case, i and s are also the dotless i and the long s. */
    set.others = (parser->flags & REG_ICASE) && (set_has(&set, 'i') || set_has(&set, 's'));
    set.others |= text[0] == '.' || (text[0] == '[' && (text[1] == '^' || strchr(text + 1, '[')));
    for (const char *c = text; *c; c++)
        set.others |= (uint8_t)*c >= ASCII;
    return set;
}

static uint32_t bits_of(const struct run *run)
{
    enum { OTHERS = 8 }; /* they are about as common as so many of ASCII */
    uint32_t bits = 0;
    for (const struct set *set = run->sets; set < run->sets + run->length; set++) {
        const int members =
            __builtin_popcountll(set->ascii[0]) + __builtin_popcountll(set->ascii[1]) + set->others * OTHERS;
        for (int room = ASCII / 2; room >= MAX(members, 1); room /= 2)
            bits++;
    }
    return bits;
}

static void end_run(struct run *run, struct choice *best)
{
    if (bits_of(run) > best->bits) {
        best->runs[0] = *run;
        best->count = 1;
        best->bits = bits_of(run);
    }
    run->length = 0;
}

static const char *past_bracket(const char *at)
{
    at += 1 + (at[1] == '^');
    for (at += *at == ']'; *at && *at != ']'; at++) {
        const char *close = at[0] == '[' && at[1] && strchr(":.=", at[1])
                                ? strstr(at + 2, (const char[]){ at[1], ']', '\0' })
                                : NULL;
        at = close ? close + 1 : at;
    }
    return at + (*at != '\0');
}

static const char *past_character(const char *at)
{
    for (at += *at != '\0'; ((uint8_t)*at & 0xC0) == 0x80;)
        at++;
    return at;
}

struct repeat {
    uint32_t least;
    bool exact;
};

static struct repeat take_repeats(struct parser *parser)
{
    struct repeat repeat = { 1, true };
    for (; *parser->at && strchr("*+?{", *parser->at); parser->at += *parser->at != '\0') {
        unsigned long least = *parser->at == '+';
        if (*parser->at == '{') {
            char *end;
            least = strtoul(parser->at + 1, &end, 10);
            parser->at = end + strcspn(end, "}");
            repeat.exact &= parser->at == end;
        } else {
            repeat.exact = false;
        }
        repeat.least = MIN(repeat.least * (uint32_t)MIN(least, LONGEST_RUN), LONGEST_RUN);
    }
    return repeat;
}

static void take_alternatives(struct parser *parser, uint32_t depth, struct choice *choice);

static void take_group(struct parser *parser, uint32_t depth, struct choice *best)
{
    struct choice inner;
    parser->at++;
    take_alternatives(parser, depth + 1, &inner);
    parser->at += *parser->at == ')';
    if (take_repeats(parser).least > 0 && inner.bits > best->bits)
        *best = inner;
}

static void take_atom(struct parser *parser, struct run *run, struct choice *best)
{
    const char *atom = parser->at;
    const bool escaped = atom[0] == '\\';
    parser->at = atom[0] == '[' ? past_bracket(atom) : past_character(atom + escaped);
    const size_t size = (size_t)(parser->at - atom);
    const bool is_character =
        escaped ? !isalnum((uint8_t)atom[1]) && !strchr("<>`'", atom[1]) : !strchr("^$)*+?{", atom[0]);
    const struct repeat repeat = take_repeats(parser);
    parser->gave_up |= !escaped && strchr("*+?{", atom[0]); /* it repeats nothing */
    if (is_character && repeat.least > 0 && run->length < LONGEST_RUN) {
        const struct set set = set_of_atom(parser, atom, size);
        for (uint32_t i = 0; i < repeat.least && run->length < LONGEST_RUN; i++)
            run->sets[run->length++] = set;
    }
    if (!is_character || !repeat.exact || run->length == LONGEST_RUN)
        end_run(run, best);
}

static void take_sequence(struct parser *parser, uint32_t depth, struct choice *best)
{
    struct run run = { .length = 0 };
    best->count = best->bits = 0;
    while (!parser->gave_up && *parser->at && *parser->at != '|' && (*parser->at != ')' || depth == 0)) {
        if (*parser->at == '(') {
            end_run(&run, best);
            take_group(parser, depth, best);
        } else {
            take_atom(parser, &run, best);
        }
    }
    end_run(&run, best);
}

static void take_alternatives(struct parser *parser, uint32_t depth, struct choice *choice)
{
    parser->gave_up |= depth > DEEPEST_GROUP;
    take_sequence(parser, depth, choice);
    while (!parser->gave_up && *parser->at == '|') {
        struct choice other;
        parser->at++;
        take_sequence(parser, depth, &other);
        choice->bits = choice->count + other.count > MOST_RUNS ? 0 : MIN(choice->bits, other.bits);
        for (uint32_t i = 0; i < other.count && choice->bits != 0; i++)
            choice->runs[choice->count++] = other.runs[i];
    }
}

void sieve_make(struct sieve *sieve, const char *expression, int flags)
{
    struct parser parser = { expression, flags, false };
    struct choice choice;
    take_alternatives(&parser, 0, &choice);
    *sieve = (struct sieve){ .is_utf8 = true };
    if (parser.gave_up || choice.bits == 0)
        return;
    uint32_t place = 0;
    for (const struct run *run = choice.runs; run < choice.runs + choice.count; run++) {
        sieve->firsts |= UINT64_C(1) << place;
        for (uint32_t i = 0; i < MIN(run->length, PLACES / choice.count); i++, place++)
            for (uint32_t byte = 1; byte < COUNT_OF(sieve->places); byte++)
                sieve->places[byte] |= (uint64_t)(byte != '\n' && set_has(&run->sets[i], byte)) << place;
        sieve->lasts |= UINT64_C(1) << (place - 1) % PLACES;
    }
}

void sieve_recode(struct sieve *recoded, const struct sieve *sieve, const struct coding *coding)
{
    *recoded = (struct sieve){ 0 };
    if (coding->is_double_byte)
        return;
    recoded->firsts = sieve->firsts;
    recoded->lasts = sieve->lasts;
    for (enum letter_set set = 0; set < LETTER_SETS; set++)
        for (size_t byte = 0; byte < COUNT_OF(recoded->places); byte++)
            recoded->places[byte] |= sieve->places[MIN(coding->characters[set][byte], ASCII)];
}

size_t sieve_next(const struct sieve *sieve, struct view bytes, size_t at)
{
    const uint64_t firsts = sieve->firsts, lasts = sieve->lasts;
    const uint8_t follower = sieve->is_utf8 ? 0x80 : 1; /* the later bytes of a character count for nothing */
    for (uint64_t reached = 0; at < bytes.size && lasts != 0; at++) {
        if ((bytes.data[at] & 0xC0) == follower)
            continue;
        reached = (reached << 1 | firsts) & sieve->places[bytes.data[at]];
        if (reached & lasts)
            break;
    }
    return MIN(at, bytes.size);
}
