#include "recover/grep/grep.h"

#include "recover/file_text.h"

#include <stdlib.h>
#include <wctype.h>

enum { SHORTEST_STRING = 3 };

/* The codings of one machine, each with the pattern's sieve for it. */
struct codings {
    enum machine machine;
    struct coding at[CODING_KINDS];
    struct sieve sieves[CODING_KINDS];
    uint32_t count;
};

struct searcher {
    struct matcher matcher;
    enum charset codepage;
    struct codings codings; /* of the last disk */
    struct arena scratch;   /* for one file */
    struct buffer decoded;
};

struct search {
    struct searcher *searcher;
    const struct grep_client *client;
    const struct codings *codings;
    bool ended;
    struct hit hit;
};

struct searcher *searcher_new(const struct pattern *pattern, enum charset codepage)
{
    struct searcher *searcher = calloc(1, sizeof *searcher);
    if (!searcher || !matcher_open(&searcher->matcher, pattern)) {
        free(searcher);
        return NULL;
    }
    searcher->codepage = codepage;
    return searcher;
}

void searcher_free(struct searcher *searcher)
{
    if (!searcher)
        return;
    matcher_close(&searcher->matcher);
    arena_free(&searcher->scratch);
    buffer_free(&searcher->decoded);
    free(searcher);
}

static const struct codings *codings_of(struct searcher *searcher, struct arena *arena, enum machine machine)
{
    struct codings *codings = &searcher->codings;
    if (codings->count != 0 && codings->machine == machine)
        return codings;
    codings->machine = machine;
    enum coding_kind kind = 0;
    for (; kind < CODING_KINDS && coding_make(&codings->at[kind], arena, kind, machine, searcher->codepage);
         kind++)
        sieve_recode(&codings->sieves[kind], &searcher->matcher.pattern->sieve, &codings->at[kind]);
    codings->count = arena->exhausted ? 0 : kind;
    return codings;
}

static void report_hit(struct search *search)
{
    search->ended = !search->client->take(search->client->context, &search->hit);
}

static void search_text(struct search *search, struct view text)
{
    struct hit *hit = &search->hit;
    const uint8_t *counted = text.data;
    hit->form = FORM_TEXT;
    hit->line_number = 1;
    for (size_t at = 0; !search->ended && matcher_next(&search->searcher->matcher, text, &at, &hit->match);) {
        for (; counted < hit->match.line.data; counted++)
            hit->line_number += *counted == '\n';
        report_hit(search);
    }
}

static size_t count_characters(const uint8_t *from, const uint8_t *to)
{
    size_t count = 0;
    for (; from < to; from++)
        count += (*from & 0xC0) != 0x80;
    return count;
}

/* Blanks around a string are no part of it, unless they were asked for. False if nothing is left. */
static bool trim(struct match *match)
{
    struct view *line = &match->line;
    size_t first = 0, end = line->size;
    while (first < end && line->data[first] == ' ')
        first++;
    if (first == end)
        return false;
    while (line->data[end - 1] == ' ')
        end--;
    first = MIN(first, match->from);
    *match = (struct match){ { line->data + first, MAX(end, match->to) - first },
                             match->from - first,
                             match->to - first };
    return true;
}

/* Digits and some letters have the same codes on the screen, and a match of only those was found already. */
static bool reads_the_same(const struct codings *codings, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (towupper(codings->at[CODING_SCREEN].characters[SET_USUAL][bytes[i]]) !=
            towupper(codings->at[CODING_CHARACTERS].characters[SET_USUAL][bytes[i]]))
            return false;
    return true;
}

/* `text` is what the bytes of `whole` from `offset` on decode to. False if it has no match. */
static bool search_string(struct search *search, const struct coding *coding, struct view text,
                          struct view whole, size_t offset)
{
    struct hit *hit = &search->hit;
    const struct match *match = &hit->match;
    const uint8_t *counted = text.data;
    bool found = false;
    hit->form = coding->kind == CODING_SCREEN ? FORM_SCREEN_CODES : FORM_STRINGS;
    hit->offset = offset;
    for (size_t at = 0; !search->ended && matcher_next(&search->searcher->matcher, text, &at, &hit->match);) {
        if (!trim(&hit->match))
            continue;
        found = true;
        const uint8_t *line = match->line.data;
        if (!coding->is_double_byte) /* the pieces of a long line overlap, so this may go back */
            hit->offset = hit->offset + count_characters(counted, line) - count_characters(line, counted);
        counted = line;
        if (coding->kind == CODING_CHARACTERS ||
            !reads_the_same(search->codings,
                            whole.data + hit->offset + count_characters(line, line + match->from),
                            count_characters(line + match->from, line + match->to)))
            report_hit(search);
    }
    return found;
}

/* `whole` is searched from `start` on. */
static void search_coding(struct search *search, enum coding_kind kind, struct view whole, size_t start)
{
    struct searcher *searcher = search->searcher;
    const struct coding *coding = &search->codings->at[kind];
    const struct view data = { whole.data + start, whole.size - start };
    for (size_t at = 0;
         !search->ended && (at = sieve_next(&search->codings->sieves[kind], data, at)) < data.size;) {
        const struct view string = string_at(coding, data, at);
        at = (size_t)(string.data - data.data) + string.size;
        enum letter_set sets[LETTER_SETS];
        const uint32_t set_count = string.size < SHORTEST_STRING ? 0 : string_sets(coding, string, sets);
        for (uint32_t i = 0; i < set_count; i++) {
            buffer_clear(&searcher->decoded);
            string_decode(&searcher->decoded, &searcher->scratch, coding, sets[i], string);
            if (search_string(search, coding, buffer_view(&searcher->decoded), whole,
                              (size_t)(string.data - whole.data)))
                break;
        }
    }
}

static void search_strings(struct search *search, struct view data, size_t start)
{
    for (enum coding_kind kind = 0; kind < search->codings->count && start < data.size; kind++)
        search_coding(search, kind, data, start);
}

static void search_file(struct search *search, const struct volume *volume, const struct file *file)
{
    const struct original original = file_original(volume, file);
    size_t shown;
    const struct view text = readable_part(&search->searcher->scratch, &original, &shown);
    search->hit = (struct hit){ .file = file };
    if (text.data)
        search_text(search, text);
    /* The listing of a damaged program leaves out what is left of its broken lines. */
    const bool may_omit =
        !file_is_vouched(file) || file->origin == ORIGIN_ORPHAN || file->content_check == CHECK_FAILS;
    search_strings(search, file->data, may_omit && !search->hit.match.line.data ? 0 : shown);
}

/* False if memory ran out. */
static bool clear_scratch(struct searcher *searcher)
{
    const bool sufficed =
        !searcher->scratch.exhausted && !searcher->decoded.failed && !searcher->matcher.failed;
    arena_reset(&searcher->scratch);
    if (searcher->decoded.failed)
        buffer_free(&searcher->decoded);
    searcher->matcher.failed = false;
    return sufficed;
}

bool grep_disk(struct searcher *searcher, struct arena *arena, const struct autopsy *autopsy,
               const struct grep_client *client)
{
    const struct volume *volume = autopsy->disk.volume;
    const struct image *image = autopsy->disk.image;
    struct search search = { searcher, client, .codings = codings_of(searcher, arena, image->machine) };
    bool complete = true;
    searcher->scratch.limit = arena->limit;
    EACH (file, autopsy->files) {
        if (search.ended || file->nothing_left || file_composed_twin(&autopsy->files, file) ||
            (client->wanted && !client->wanted(file, client->choice)))
            continue;
        search_file(&search, volume, file);
        complete &= clear_scratch(searcher);
    }
    stretch_list stretches = { 0 };
    if (!search.ended && !client->wanted)
        stretches = volume ? free_space_find(volume, &autopsy->files) : raw_sectors_find(arena, image);
    EACH (stretch, stretches) {
        search.hit = (struct hit){ .file = stretch->file, .stretch = stretch };
        search_strings(&search, stretch->data, 0);
        complete &= clear_scratch(searcher);
    }
    return complete && !arena->exhausted;
}
