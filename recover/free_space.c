/*
 * Works out how much of each unit some file or directory has, and then goes through the rest sector by
 * sector. Fill ends a stretch. A stretch is dropped if it says next to nothing, or if it only echoes the
 * files: a DOS writes a file's last sector from a buffer that still holds an earlier one.
 */
#include "recover/free_space.h"

#include <inttypes.h>

enum {
    LEAST_CHANGES = 8,  /* from one byte to the next, for a stretch to say anything */
    TAIL_BYTES = 8,     /* by which a sector is looked up */
    PATTERN_BYTES = 16, /* fewer do not show a pattern */
    MOST_PROBES = 8,
};

struct use {
    uint32_t end;            /* the bytes of the unit up to here are spoken for */
    const struct file *file; /* whose slack the rest is, or NULL */
};

struct survey {
    const struct volume *volume;
    struct use *uses;
    uint32_t sector_size;
    uint32_t trailer; /* the bytes of a sector that follow its payload */

    /* Where the payloads of the files' sectors end, hashed by their last bytes. Made when first needed. */
    const uint8_t **tails;
    uint32_t tail_bits;

    stretch_list stretches;
    struct stretch open;
    bool open_is_new; /* some of it echoes no file */
};

static const struct {
    const char *name, *words;
} places[PLACE_COUNT] = {
    { "free", "free space" },
    { "slack", "slack" },
    { "lost", "lost space" },
    { "raw", "raw data" },
};

const char *place_name(enum stretch_place place)
{
    return places[place].name;
}

const char *place_words(enum stretch_place place)
{
    return places[place].words;
}

static void use_unit(struct survey *survey, unit_id unit, uint32_t end, const struct file *file)
{
    if (unit_exists(survey->volume, unit) && (end > survey->uses[unit].end || !survey->uses[unit].end))
        survey->uses[unit] = (struct use){ end, file };
}

static void use_whole(struct survey *survey, unit_list units)
{
    EACH (unit, units)
        use_unit(survey, *unit, survey->volume->unit_size, NULL);
}

static void use_run(struct survey *survey, const struct run *run, const struct file *file)
{
    const struct volume *volume = survey->volume;
    if (run->image_at < volume->units_at)
        return;
    const uint64_t from = run->image_at - volume->units_at;
    unit_id unit = volume->first_unit + (unit_id)(from / volume->unit_size);
    uint64_t end = from % volume->unit_size + run->size;
    for (; end > volume->unit_size; end -= volume->unit_size)
        use_unit(survey, unit++, volume->unit_size, file);
    use_unit(survey, unit, (uint32_t)end, file);
}

/* For a file that has no runs, since it is composed or has a donor's bytes. */
static void use_by_links(struct survey *survey, unit_list units, const struct file *file)
{
    const struct volume *volume = survey->volume;
    EACH (unit, units)
        if (unit_exists(volume, *unit))
            use_unit(survey, *unit, volume->payload_at + unit_link(volume, volume->style, *unit).bytes, file);
}

static void use_file(struct survey *survey, const struct file *file)
{
    for (uint32_t i = 0; i < file->chains.count && !file->nothing_left; i++) {
        const struct entry *entry = file->entry;
        if (entry && i < entry->chains.count && entry->chains.at[i]->role != CHAIN_DATA)
            use_whole(survey, file->chains.at[i]);
        else if (file->runs.count == 0 && file->data.size != 0)
            use_by_links(survey, file->chains.at[i], file);
    }
    EACH (run, file->runs)
        use_run(survey, run, file);
}

static void use_directories(struct survey *survey)
{
    const struct volume *volume = survey->volume;
    use_whole(survey, volume->stray_directory);
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            if ((*entry)->kind == ENTRY_DIRECTORY)
                use_whole(survey, (*entry)->origin == ORIGIN_LIVE ? (*chain)->units : (*chain)->indexed);
}

/* The payload of the sector that holds byte `from` of the unit, from there on. Empty if it was not read. */
static struct view payload_from(const struct survey *survey, unit_id unit, uint32_t from)
{
    const struct volume *volume = survey->volume;
    const uint32_t start = MAX(from, volume->payload_at);
    const uint32_t end = (from / survey->sector_size + 1) * survey->sector_size - survey->trailer;
    const uint64_t at = unit_offset(volume, unit) + start;
    if (start >= end || image_state(volume->image, at, end - start) == SECTOR_MISSING)
        return (struct view){ 0 };
    const uint8_t *bytes = image_at(volume->image, at, end - start);
    return (struct view){ bytes, bytes ? end - start : 0 };
}

/* Formatters and erasers repeat one byte, or a pattern of up to four. */
static bool is_fill(struct view bytes)
{
    if (bytes.size < PATTERN_BYTES)
        return bytes_uniform(bytes.data, bytes.size);
    return memcmp(bytes.data, bytes.data + 4, bytes.size - 4) == 0 ||
           memcmp(bytes.data, bytes.data + 3, bytes.size - 3) == 0;
}

static const uint8_t **tail_slot(const struct survey *survey, const uint8_t *end, uint32_t probe)
{
    uint64_t key;
    memcpy(&key, end - TAIL_BYTES, sizeof key);
    return &survey->tails[(key * UINT64_C(0x9E3779B97F4A7C15) >> (64 - survey->tail_bits)) + probe];
}

static void add_tail(struct survey *survey, struct view payload)
{
    for (uint32_t probe = 0; probe < MOST_PROBES && payload.size >= TAIL_BYTES; probe++) {
        const uint8_t **slot = tail_slot(survey, payload.data + payload.size, probe);
        if (!*slot) {
            *slot = payload.data + payload.size;
            return;
        }
    }
}

static bool index_tails(struct survey *survey)
{
    const struct volume *volume = survey->volume;
    uint64_t used_bytes = 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        used_bytes += survey->uses[unit].end;
    for (survey->tail_bits = 1; (uint64_t)survey->sector_size << survey->tail_bits < 4 * used_bytes;)
        survey->tail_bits++;
    survey->tails = ARENA_NEW(volume->arena, const uint8_t *, ((size_t)1 << survey->tail_bits) + MOST_PROBES);
    const uint32_t payload_end = survey->sector_size - survey->trailer;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit && survey->tails; unit++)
        for (uint32_t at = 0; at + payload_end <= survey->uses[unit].end; at += survey->sector_size)
            add_tail(survey, payload_from(survey, unit, at));
    return survey->tails != NULL;
}

/* Whether some file's sector ends in these very bytes. */
static bool is_echo(struct survey *survey, struct view payload)
{
    if (payload.size < TAIL_BYTES)
        return true;
    if (!survey->tails && !index_tails(survey))
        return false;
    for (uint32_t probe = 0; probe < MOST_PROBES; probe++) {
        const uint8_t *end = *tail_slot(survey, payload.data + payload.size, probe);
        if (end && memcmp(end - payload.size, payload.data, payload.size) == 0)
            return true;
    }
    return false;
}

static bool says_anything(struct view bytes)
{
    uint32_t changes = 0;
    for (size_t i = 1; i < bytes.size && changes < LEAST_CHANGES; i++)
        changes += bytes.data[i] != bytes.data[i - 1];
    return changes == LEAST_CHANGES;
}

static void close_stretch(struct survey *survey)
{
    if (survey->open_is_new && says_anything(survey->open.data))
        LIST_ADD(survey->volume->arena, survey->stretches, survey->open);
    survey->open = (struct stretch){ 0 };
    survey->open_is_new = false;
}

static void add_sector(struct survey *survey, unit_id unit, uint32_t from, struct view payload)
{
    const struct volume *volume = survey->volume;
    const struct file *file = survey->uses[unit].file;
    const enum stretch_place place = file                              ? PLACE_SLACK
                                     : volume->map[unit] == ALLOC_USED ? PLACE_LOST
                                                                       : PLACE_FREE;
    const uint64_t at = unit_offset(volume, unit) + from;
    /* In slack the link is the file's. Elsewhere it may be no link at all, and so it is kept. */
    const size_t size = file ? payload.size : survey->sector_size;
    const uint8_t *bytes = image_at(volume->image, at, size);
    struct stretch *open = &survey->open;
    if (!bytes)
        return;
    if (!open->data.data || open->data.data + open->data.size != bytes || open->place != place ||
        open->file != file) {
        close_stretch(survey);
        *open = (struct stretch){ place, file, { unit, unit }, at, .data = { bytes, 0 } };
    }
    open->units.last = unit;
    open->data.size += size;
    survey->open_is_new = survey->open_is_new || !is_echo(survey, payload);
}

static void add_unit(struct survey *survey, unit_id unit)
{
    const struct volume *volume = survey->volume;
    const uint32_t size = survey->sector_size;
    for (uint32_t from = survey->uses[unit].end; from < volume->payload_at + volume->payload_size;
         from += size - from % size) {
        const struct view payload = payload_from(survey, unit, from);
        if (!is_fill(payload))
            add_sector(survey, unit, from, payload);
    }
}

stretch_list free_space_find(const struct volume *volume, const file_list *files)
{
    const bool bare = volume->payload_size == volume->unit_size;
    const bool divides = bare && volume->unit_size % volume->image->sector_size == 0;
    struct survey survey = {
        .volume = volume,
        .uses = ARENA_NEW(volume->arena, struct use, volume->end_unit),
        .sector_size = divides ? volume->image->sector_size : volume->unit_size,
        .trailer = volume->unit_size - volume->payload_at - volume->payload_size,
    };
    if (!survey.uses)
        return survey.stretches;
    use_directories(&survey);
    EACH (file, *files)
        use_file(&survey, file);
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (volume->roles[unit] == UNIT_DATA || (volume->roles[unit] == UNIT_RESERVED &&
                                                 (volume->map[unit] != ALLOC_USED || survey.uses[unit].file)))
            add_unit(&survey, unit);
    close_stretch(&survey);
    return survey.stretches;
}

stretch_list raw_sectors_find(struct arena *arena, const struct image *image)
{
    stretch_list stretches = { 0 };
    struct stretch open = { 0 };
    const uint32_t size = image->sector_size;
    for (uint32_t sector = 0; sector < image->sector_count; sector++) {
        const uint64_t at = (uint64_t)sector * size;
        const struct view bytes = { image_sector(image, sector), size };
        if (!bytes.data || image_state(image, at, size) == SECTOR_MISSING || is_fill(bytes))
            continue;
        if (open.data.data && open.data.data + open.data.size != bytes.data) {
            LIST_ADD(arena, stretches, open);
            open.data.data = NULL;
        }
        if (!open.data.data)
            open = (struct stretch){ PLACE_RAW, NULL, { sector, sector }, at, .data = { bytes.data, 0 } };
        open.units.last = sector;
        open.data.size += size;
    }
    if (open.data.data)
        LIST_ADD(arena, stretches, open);
    return stretches;
}

void free_space_note(struct arena *arena, const stretch_list *stretches, struct audit *audit)
{
    uint64_t bytes[PLACE_COUNT] = { 0 };
    EACH (stretch, *stretches)
        bytes[stretch->place] += stretch->data.size;
    const char *message = NULL;
    for (enum stretch_place place = 0; place < PLACE_COUNT; place++)
        if (bytes[place] != 0)
            message = arena_printf(arena, "%s %" PRIu64 " bytes in %s,",
                                   message ? message : "there is data outside the files:", bytes[place],
                                   place_words(place));
    if (!message)
        return;
    message = arena_printf(arena, "%s which recover --free-space saves", message);
    LIST_ADD(arena, audit->findings,
             (struct finding){ .id = F_LEFTOVER_DATA, .severity = SEV_NOTE, .message = message });
}
