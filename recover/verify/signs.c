/* Finds the sectors of a file that are fill, repeats or noise, and whether they keep to sector boundaries. */
#include "analyzer/base/charset_8bit.h"
#include "analyzer/image/machine.h"
#include "recover/verify/survey.h"

enum { FILLER_PC = 0xF6, FILLER_CPM = 0xE5 /* and the ST's */, PHRASE = 16 };
enum { TELLING_BYTES = 32, LINE_SEARCH = 2048, PLAIN_SHORE = 16, SHORTEST_LINE = 32 };
enum { MOST_PLAIN = 24 }; /* of the telling bytes at an edge of noise; with more it is a few control codes */
/* A sign is sharp if fewer bytes than this carry it on past its sector. Text often matches by chance. */
enum { OVERHANG = 4, REPEAT_OVERHANG = 8, TEXT_REPEAT_OVERHANG = 64 };

const uint8_t *survey_payload(const struct survey *survey, uint32_t sector)
{
    const struct image *image = survey->image;
    if (sector >= image->sector_count || (image->states && image->states[sector] != SECTOR_GOOD))
        return NULL;
    const uint8_t *bytes = image_sector(image, sector);
    return bytes ? bytes + survey->volume->payload_at : NULL;
}

static void cut_slices(const struct survey *survey, struct subject *subject, uint64_t limit)
{
    const struct image *image = survey->image;
    EACH (run, subject->file->runs) {
        uint32_t sector = (uint32_t)(run->image_at / image->sector_size);
        uint64_t room = image->sector_size - run->image_at % image->sector_size;
        const uint64_t end = MIN(run->offset + run->size, limit);
        for (uint64_t at = run->offset; at < end; at += room, room = image->sector_size, sector++)
            if (!image->states || (sector < image->sector_count && image->states[sector] == SECTOR_GOOD))
                LIST_ADD(survey->arena, subject->slices,
                         (struct slice){ at, (uint32_t)MIN(room, end - at), sector });
    }
}

/* The first comparison is inlined, and nearly always settles it. */
static bool is_same(const uint8_t *a, const uint8_t *b, size_t size)
{
    return memcmp(a, b, sizeof(uint64_t)) == 0 && memcmp(a, b, size) == 0;
}

static bool find_fill(const struct survey *survey, const struct subject *subject, const uint8_t *bytes,
                      struct sign *sign)
{
    if (!is_same(bytes, bytes + PHRASE, survey->payload - PHRASE))
        return false;
    const bool uniform = bytes_uniform(bytes, PHRASE);
    sign->fill = bytes[0];
    const bool filler =
        machine_of(survey->image)->formats_with_filler && (bytes[0] == FILLER_PC || bytes[0] == FILLER_CPM);
    sign->kind = uniform && filler ? SIGN_FILLER : SIGN_BLANK;
    /* A text may well hold a page of spaces, and a program a table of one word. */
    return subject->makeup == MAKEUP_TEXT ? !uniform || !content_is_plain(survey->image->machine, bytes[0])
                                          : uniform;
}

static bool find_repeat(const struct survey *survey, const struct subject *subject, uint32_t index,
                        const uint8_t *bytes, struct sign *sign)
{
    const struct slice *slice = &subject->slices.at[index];
    const struct geometry *geometry = &survey->image->geometry;
    const uint32_t track = geometry->zone_count == 1 ? geometry->zones[0].sectors : 0;
    const uint32_t distances[] = { 1, track, track * geometry->heads };
    const uint32_t half = survey->payload / 2;
    /* The rest of a last sector is often what the buffer held before. */
    for (size_t i = 0; i < COUNT_OF(distances) && slice->size >= TELLING_BYTES; i++) {
        const uint32_t distance = distances[i], sector = slice->sector - distance;
        const bool own = distance <= index && (distance == 1 || (slice - distance)->sector == sector);
        const uint8_t *model = NULL;
        if (distance > 0 && (own || distance <= slice->sector))
            model = survey_payload(survey, own ? (slice - distance)->sector : sector);
        if (model && is_same(bytes, model, survey->payload) && !is_same(bytes, bytes + half, half)) {
            *sign = (struct sign){ SIGN_REPEAT, .distance = distance, .foreign = !own };
            return true;
        }
    }
    return false;
}

static bool find_noise(const struct survey *survey, const struct subject *subject, const struct slice *slice,
                       struct sign *sign)
{
    const struct view bytes = { subject->file->data.data + slice->offset, slice->size };
    *sign = (struct sign){ .kind = SIGN_NOISE };
    return subject->makeup == MAKEUP_TEXT && subject->content.fit < FIT_PLAUSIBLE &&
           slice->size >= TELLING_BYTES && !bytes_uniform(bytes.data, bytes.size) &&
           content_is_noise(survey->image->machine, bytes);
}

/* Whether the `count` bytes at `at` are there, and the same as those `period` before them. */
static bool echoes(struct view data, uint64_t at, uint64_t count, uint64_t period)
{
    return at >= period && at <= data.size && count <= data.size - at &&
           memcmp(data.data + at, data.data + at - period, count) == 0;
}

static size_t count_plain(enum machine machine, struct view data, uint64_t at, size_t count)
{
    size_t plain = 0;
    for (uint64_t i = at; i < data.size && i - at < count; i++)
        plain += content_is_plain(machine, data.data[i]);
    return plain;
}

static void find_edges(const struct survey *survey, const struct subject *subject, struct sign *sign)
{
    const enum machine machine = survey->image->machine;
    const struct view data = subject->file->data;
    const uint64_t from = sign->place.offset, to = from + sign->place.size;
    bool leaks_back, leaks_on;
    if (sign->kind == SIGN_NOISE) {
        const size_t shore = (size_t)MIN(PLAIN_SHORE, data.size - to);
        leaks_back = count_plain(machine, data, from - PLAIN_SHORE, PLAIN_SHORE) < PLAIN_SHORE ||
                     count_plain(machine, data, from, OVERHANG) == OVERHANG ||
                     count_plain(machine, data, from, TELLING_BYTES) > MOST_PLAIN;
        leaks_on = count_plain(machine, data, to, shore) < shore ||
                   count_plain(machine, data, to - OVERHANG, OVERHANG) == OVERHANG ||
                   count_plain(machine, data, to - TELLING_BYTES, TELLING_BYTES) > MOST_PLAIN;
    } else if (sign->kind == SIGN_REPEAT) {
        const uint64_t overhang = subject->makeup == MAKEUP_TEXT ? TEXT_REPEAT_OVERHANG : REPEAT_OVERHANG;
        const uint64_t period = (uint64_t)sign->distance * survey->payload;
        leaks_back = echoes(data, from - overhang, overhang, period);
        leaks_on = echoes(data, to, overhang, period);
    } else {
        leaks_back = echoes(data, from - OVERHANG + PHRASE, OVERHANG, PHRASE);
        leaks_on = echoes(data, to, MIN(OVERHANG, data.size - to), PHRASE);
    }
    const struct slice *first = &subject->slices.at[sign->first], *last = first + sign->count - 1;
    const bool follows = sign->first > 0 && first[-1].offset + first[-1].size == from;
    const bool precedes = sign->first + sign->count < subject->slices.count && last[1].offset == to;
    sign->start = !follows ? EDGE_OPEN : leaks_back ? EDGE_BLUNT : EDGE_SHARP;
    /* What stands before a text may be its header, unless that begins as text too, or the name rules it out.
     */
    if (sign->kind == SIGN_NOISE && from == 0 &&
        count_plain(machine, data, 0, SHORTEST_LINE) < SHORTEST_LINE && subject->named != MAKEUP_TEXT)
        leaks_on = true;
    sign->end = !precedes ? EDGE_OPEN : leaks_on ? EDGE_BLUNT : EDGE_SHARP;
}

static void add_sign(const struct survey *survey, struct subject *subject, uint32_t index, struct sign sign)
{
    const struct slice *slice = &subject->slices.at[index];
    if (subject->signs.count > 0) {
        struct sign *last = &subject->signs.at[subject->signs.count - 1];
        if (last->place.offset + last->place.size == slice->offset && last->kind == sign.kind &&
            last->fill == sign.fill && last->distance == sign.distance) {
            last->count++;
            last->place.size += slice->size;
            last->foreign &= sign.foreign;
            return;
        }
    }
    sign.first = index;
    sign.count = 1;
    sign.place = (struct gap){ slice->offset, slice->size };
    LIST_ADD(survey->arena, subject->signs, sign);
}

/* Records of fixed length read as text too, but have no lines, and leave holes and repeat themselves. */
static bool has_lines(struct view data)
{
    for (size_t at = 0; at < MIN(data.size, LINE_SEARCH); at++)
        if (data.data[at] == '\r' || data.data[at] == '\n' || data.data[at] == ATASCII_EOL)
            return true;
    return false;
}

static enum makeup makeup_of(const struct survey *survey, const struct subject *subject)
{
    const enum machine machine = survey->image->machine;
    const struct content *content = &subject->content;
    const struct view data = subject->file->data;
    const bool is_text = content_is_type(content, "text");
    if (content->type && !is_text)
        return !content->sparse || subject->named == MAKEUP_DENSE ? MAKEUP_DENSE : MAKEUP_DATA;
    if (subject->named != MAKEUP_DATA)
        return subject->named;
    if (is_text)
        return has_lines(data) ? MAKEUP_TEXT : MAKEUP_DATA;
    /* It may be just the first sector that is spoilt. */
    struct view second;
    return view_slice(data, survey->payload, survey->payload, &second) && content_is_text(machine, second) &&
                   has_lines(second)
               ? MAKEUP_TEXT
               : MAKEUP_DATA;
}

/* What follows a Ctrl-Z is whatever the editor had in memory. Noise has that byte too, but not after text. */
static uint64_t end_of_text(const struct survey *survey, struct view data)
{
    const uint8_t *end = data.data + data.size;
    for (const uint8_t *at = data.data; (at = memchr(at, END_OF_TEXT, (size_t)(end - at))); at++) {
        const size_t offset = (size_t)(at - data.data), shore = MIN(offset, PLAIN_SHORE);
        if (offset > 0 && count_plain(survey->image->machine, data, offset - shore, shore) == shore &&
            (at[-1] == '\n' || data.size - offset <= survey->payload || at[1] == END_OF_TEXT))
            return offset;
    }
    return data.size;
}

void find_signs(const struct survey *survey, struct subject *subject)
{
    const struct view data = subject->file->data;
    subject->makeup = makeup_of(survey, subject);
    cut_slices(survey, subject, subject->makeup == MAKEUP_TEXT ? end_of_text(survey, data) : data.size);
    for (uint32_t i = 0; i < subject->slices.count; i++) {
        const uint8_t *bytes = survey_payload(survey, subject->slices.at[i].sector);
        struct sign sign = { 0 };
        if (bytes &&
            (find_fill(survey, subject, bytes, &sign) || find_repeat(survey, subject, i, bytes, &sign) ||
             find_noise(survey, subject, &subject->slices.at[i], &sign)))
            add_sign(survey, subject, i, sign);
    }
    EACH (sign, subject->signs)
        find_edges(survey, subject, sign);
}
