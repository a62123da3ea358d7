#include "recover/merge/differences.h"

#include <inttypes.h>

struct survey {
    struct arena *arena;
    const struct merge_input *inputs;
    uint32_t count;
    dump_set compared;
    pairing_list pairings;
};

static const struct volume *volume_of(const struct survey *survey, uint32_t dump)
{
    return survey->inputs[dump].autopsy->disk.volume;
}

/* What an entry says. Each of these gives NULL where there is nothing to compare. */

static const char *say_name(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)volume;
    return arena_printf(arena, "\"%s\"", seen.entry->name);
}

static const char *say_state(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)arena, (void)volume;
    return origin_name(seen.entry->origin);
}

static const char *say_type(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)arena, (void)volume;
    const struct entry *entry = seen.entry;
    if (entry->kind == ENTRY_DIRECTORY)
        return "a directory";
    /* Deleting a Commodore file wipes its type. */
    return entry->type || entry->origin == ORIGIN_DELETED ? entry->type : "a file";
}

static const char *say_size(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)volume;
    const struct entry *entry = seen.entry;
    if (entry->listed_bytes != NO_SIZE)
        return arena_printf(arena, "%" PRIu64 " byte%s", entry->listed_bytes,
                            entry->listed_bytes == 1 ? "" : "s");
    return entry->listed_units != NO_COUNT ? unit_amount(volume, entry->listed_units) : NULL;
}

static const char *say_start(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)arena;
    return entry_start(seen.entry) == NO_UNIT ? "none" : unit_name(volume, entry_start(seen.entry));
}

static const char *say_date(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)volume;
    const struct stamp stamp = seen.entry->modified;
    return stamp.year ? arena_printf(arena, "%04u-%02u-%02u %02u:%02u:%02u", stamp.year, stamp.month,
                                     stamp.day, stamp.hour, stamp.minute, stamp.second)
                      : "none";
}

static const char *say_attributes(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)volume;
    const uint32_t set = seen.entry->attributes;
    const char *words =
        arena_printf(arena, "%s%s%s%s%s", set & ATTR_LOCKED ? "+locked" : "",
                     set & ATTR_HIDDEN ? "+hidden" : "", set & ATTR_SYSTEM ? "+system" : "",
                     set & ATTR_ARCHIVE ? "+archive" : "", set & ATTR_REPLACING ? "+replacing" : "");
    return *words ? words + 1 : "none";
}

static const char *say_raw(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)volume;
    const char *text = "";
    for (size_t i = 0; i < seen.entry->raw.size; i++)
        text = arena_printf(arena, "%s%02x", text, seen.entry->raw.data[i]);
    return *text ? text : NULL;
}

static const char *say_confidence(struct arena *arena, const struct volume *volume, struct sighting seen)
{
    (void)arena, (void)volume;
    return seen.file ? confidence_name(seen.file->confidence) : NULL;
}

struct aspect {
    const char *code;
    const char *(*say)(struct arena *arena, const struct volume *volume, struct sighting seen);
};

static const struct aspect entry_aspects[] = {
    { "name", say_name },
    { "state", say_state },
    { "type", say_type },
    { "size", say_size },
    { "start", say_start },
    { "date", say_date },
    { "attributes", say_attributes },
};
static const struct aspect raw_aspect = { "entry", say_raw },
                           confidence_aspect = { "confidence", say_confidence };

/* "dump 1", "dumps 1, 3". */
static const char *name_dumps(struct arena *arena, dump_set dumps)
{
    const char *text = dumps & (dumps - 1) ? "dumps" : "dump", *lead = " ";
    for (uint32_t dump = 0; dump < MOST_DUMPS; dump++)
        if (dumps >> dump & 1) {
            text = arena_printf(arena, "%s%s%" PRIu32, text, lead, dump + 1);
            lead = ", ";
        }
    return text;
}

/* "A in dumps 1, 3; B in dump 2", or NULL if all that have a value have the same. Uses the values up. */
static const char *contrast(const struct survey *survey, const char **values)
{
    const char *text = NULL;
    uint32_t versions = 0;
    for (uint32_t first = 0; first < survey->count; first++) {
        const char *value = values[first];
        dump_set dumps = 0;
        bool more = false;
        for (uint32_t dump = first; value && dump < survey->count; dump++) {
            const bool same = values[dump] && strcmp(values[dump], value) == 0;
            dumps |= (dump_set)same << dump;
            values[dump] = same ? NULL : values[dump];
            more |= values[dump] != NULL;
        }
        if (value && (versions++ > 0 || more))
            text = arena_printf(survey->arena, "%s%s%s in %s", text ? text : "", text ? "; " : "", value,
                                name_dumps(survey->arena, dumps));
    }
    return text;
}

static void note(const struct survey *survey, struct pairing *pairing, const char *aspect,
                 const char *message)
{
    if (message)
        (void)LIST_ADD(survey->arena, pairing->differences, (struct difference){ aspect, message });
}

static void compare_aspect(const struct survey *survey, struct pairing *pairing, const struct aspect *aspect)
{
    const char *values[MOST_DUMPS] = { 0 };
    for (uint32_t dump = 0; dump < survey->count; dump++)
        if (pairing->sightings[dump].entry)
            values[dump] = aspect->say(survey->arena, volume_of(survey, dump), pairing->sightings[dump]);
    note(survey, pairing, aspect->code, contrast(survey, values));
}

static const char *describe_bytes(struct arena *arena, struct view model, struct view other)
{
    size_t differing = 0, first = 0, last = 0;
    for (size_t at = 0; at < MIN(model.size, other.size); at++)
        if (model.data[at] != other.data[at]) {
            first = differing++ ? first : at;
            last = at;
        }
    const char *bytes = differing == 0   ? "the same as far as both go"
                        : differing == 1 ? arena_printf(arena, "1 byte differs, at offset %zu", first)
                                         : arena_printf(arena, "%zu bytes differ, from offset %zu to %zu",
                                                        differing, first, last);
    return model.size == other.size
               ? bytes
               : arena_printf(arena, "%zu bytes against %zu; %s", other.size, model.size, bytes);
}

/* Each other version is held against that of the first dump that has the file. */
static void compare_content(const struct survey *survey, struct pairing *pairing)
{
    const struct file *model = NULL;
    dump_set models = 0, done = 0;
    for (uint32_t first = 0; first < survey->count; first++) {
        const struct file *file = pairing->sightings[first].file;
        if (!file || done >> first & 1)
            continue;
        dump_set dumps = 0;
        for (uint32_t dump = first; dump < survey->count; dump++) {
            const struct file *other = pairing->sightings[dump].file;
            dumps |= (dump_set)(other && view_equal(other->data, file->data)) << dump;
        }
        done |= dumps;
        if (model) {
            note(survey, pairing, "content",
                 arena_printf(survey->arena, "%s against %s: %s", name_dumps(survey->arena, dumps),
                              name_dumps(survey->arena, models),
                              describe_bytes(survey->arena, model->data, file->data)));
        } else {
            model = file;
            models = dumps;
        }
    }
}

static void compare(const struct survey *survey, struct pairing *pairing)
{
    dump_set listing = 0;
    for (uint32_t dump = 0; dump < survey->count; dump++)
        listing |= (dump_set)(pairing->sightings[dump].entry != NULL) << dump;
    if (listing != survey->compared)
        note(survey, pairing, "listed",
             arena_printf(survey->arena, "only in %s%s", name_dumps(survey->arena, listing),
                          pairing->entry->origin == ORIGIN_DELETED ? ", as a deleted entry" : ""));
    const uint32_t before = pairing->differences.count;
    for (size_t i = 0; i < COUNT_OF(entry_aspects); i++)
        compare_aspect(survey, pairing, &entry_aspects[i]);
    if (pairing->differences.count == before)
        compare_aspect(survey, pairing, &raw_aspect);
    compare_content(survey, pairing);
    compare_aspect(survey, pairing, &confidence_aspect);
}

struct differences differences_find(struct arena *arena, const struct merge_input *inputs, uint32_t count)
{
    struct survey survey = { .arena = arena, .inputs = inputs, .count = count };
    const char *labels[MOST_DUMPS] = { 0 };
    for (uint32_t dump = 0; dump < count; dump++) {
        const struct volume *volume = volume_of(&survey, dump);
        if (!volume)
            continue;
        survey.compared |= (dump_set)1 << dump;
        labels[dump] = arena_printf(arena, "\"%s\"", volume->label ? volume->label : "");
        pairings_add(&survey.pairings, arena, inputs[dump].autopsy, dump, count);
    }
    if ((survey.compared & (survey.compared - 1)) == 0)
        return (struct differences){ 0 };

    struct differences differences = { .compared = survey.compared, .label = contrast(&survey, labels) };
    EACH (pairing, survey.pairings) {
        compare(&survey, pairing);
        if (pairing->differences.count == 0)
            differences.same++;
        else
            (void)LIST_ADD(arena, differences.entries, *pairing);
    }
    /* The names of units are made in each dump's own arena. */
    for (uint32_t dump = 0; dump < count; dump++)
        arena->exhausted |= volume_of(&survey, dump) && volume_of(&survey, dump)->arena->exhausted;
    return differences;
}
