#include "report/ranges.h"
#include "report/record_parts.h"

void put_digests(struct builder *builder, json_t *object, struct view bytes, digest_set beside_sha256)
{
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        if (kind != DIGEST_SHA256 && !digest_set_has(beside_sha256, kind))
            continue;
        const struct digest digest = digest_of(kind, bytes);
        put_hex(builder, object, digest_name(kind), (struct view){ digest.bytes, digest.size });
    }
}

void put_text_output(struct builder *builder, json_t *object, const char *path, struct view text)
{
    if (!path)
        return;
    const struct digest digest = digest_of(DIGEST_SHA256, text);
    put_text(builder, object, "text_output", path);
    put_hex(builder, object, "text_sha256", (struct view){ digest.bytes, digest.size });
}

static void put_stamp(struct builder *builder, json_t *object, const char *key, struct stamp stamp)
{
    const uint32_t pairs[] = { stamp.year / 100U, stamp.year,   stamp.month, stamp.day,
                               stamp.hour,        stamp.minute, stamp.second };
    static const uint8_t places[] = { 0, 2, 5, 8, 11, 14, 17 };
    char text[] = "0000-00-00T00:00:00";
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        text[places[i]] = (char)('0' + pairs[i] / 10 % 10);
        text[places[i] + 1] = (char)('0' + pairs[i] % 10);
    }
    put_text(builder, object, key, stamp.year != 0 ? text : NULL);
}

static void put_entry(struct builder *builder, json_t *object, const struct file *file)
{
    static const struct {
        enum attribute bit;
        const char *name;
    } attributes[] = {
        { ATTR_LOCKED, "locked" },   { ATTR_HIDDEN, "hidden" },       { ATTR_SYSTEM, "system" },
        { ATTR_ARCHIVE, "archive" }, { ATTR_REPLACING, "replacing" },
    };
    const struct entry *entry = file->entry;
    put_hex(builder, object, "raw_name", entry->raw_name);
    put_text(builder, object, "short_name", entry->short_name);
    put_text(builder, object, "type", entry->type);
    json_t *names = entry->attributes != 0 ? put(builder, object, "attributes", json_array()) : NULL;
    for (size_t i = 0; i < COUNT_OF(attributes); i++)
        if (entry->attributes & attributes[i].bit)
            append(builder, names, json_string_nocheck(attributes[i].name));
    put_stamp(builder, object, "modified", entry->modified);
    if (entry->record_length != 0)
        put_number(builder, object, "record_length", entry->record_length);
    if (entry->listed_bytes != NO_SIZE && entry->listed_bytes != file->data.size)
        put_number(builder, object, "listed_size", entry->listed_bytes);
}

static bool holds_data(const struct file *file, uint32_t chain)
{
    const struct entry *entry = file->entry;
    return !entry || chain >= entry->chains.count || entry->chains.at[chain]->role == CHAIN_DATA;
}

static void put_units(struct builder *builder, json_t *object, const char *key, const struct file *file,
                      bool data)
{
    for (uint32_t chain = 0; chain < file->chains.count; chain++)
        if (holds_data(file, chain) == data)
            ranges_add_units(&builder->scratch, &file->chains.at[chain]);
    put_ascii(builder, object, key, &builder->scratch);
}

/* Whether the file is simply the whole payloads of its units, one after the other, cut at its size. */
static bool runs_follow_units(const struct volume *volume, const struct file *file)
{
    uint32_t next_run = 0;
    uint64_t offset = 0;
    for (uint32_t chain = 0; chain < file->chains.count; chain++) {
        EACH (unit, file->chains.at[chain]) {
            if (!holds_data(file, chain) || offset == file->data.size)
                break;
            if (*unit == NO_UNIT || next_run == file->runs.count)
                return false;
            const struct run *run = &file->runs.at[next_run];
            const uint64_t end = MIN(offset + volume->payload_size, file->data.size);
            if (offset < run->offset || end > run->offset + run->size ||
                run->image_at + (offset - run->offset) != unit_offset(volume, *unit) + volume->payload_at)
                return false;
            next_run += end == run->offset + run->size;
            offset = end;
        }
    }
    return offset == file->data.size;
}

/* Whether the runs, read from the input with zeros between them, give the file. A donor's bytes do not. */
static bool runs_give_file(const struct image *image, const struct file *file)
{
    uint64_t told = 0;
    EACH (run, file->runs) {
        /* Atari's short boot sectors were widened, so they lie nowhere in the input as they are read. */
        if (run->image_at < image->head.size || run->offset < told)
            return false;
        if (file->confidence != CONFIDENCE_INTACT) {
            const uint8_t *dumped = image_at(image, run->image_at, run->size);
            struct view part;
            if (!dumped || !view_slice(file->data, run->offset, run->size, &part) ||
                memcmp(dumped, part.data, part.size) != 0)
                return false;
        }
        if (!bytes_all(file->data.data + told, run->offset - told, 0))
            return false;
        told = run->offset + run->size;
    }
    return bytes_all(file->data.data + told, file->data.size - told, 0);
}

static void put_runs(struct builder *builder, json_t *object, const struct volume *volume,
                     const struct file *file)
{
    const struct image *image = volume->image;
    if (!image->in_place || file->composed)
        return;
    if (!runs_give_file(image, file)) {
        put(builder, object, "runs", json_array());
        return;
    }
    if (runs_follow_units(volume, file))
        return;
    json_t *runs = put(builder, object, "runs", json_array());
    EACH (run, file->runs) {
        json_t *triple = append(builder, runs, json_array());
        append(builder, triple, json_integer((json_int_t)run->offset));
        append(builder, triple, json_integer((json_int_t)run->size));
        append(builder, triple, json_integer((json_int_t)run->image_at + image->origin));
    }
}

static void put_evidence(struct builder *builder, json_t *object, const struct file *file)
{
    json_t *gaps = file->gaps.count != 0 ? put(builder, object, "gaps", json_array()) : NULL;
    EACH (gap, file->gaps) {
        json_t *each = append(builder, gaps, json_object());
        put_number(builder, each, "offset", gap->offset);
        put_number(builder, each, "size", gap->size);
    }
    static const char *const checks[] = {
        [CHECK_FAILS] = "fails", [CHECK_PARSES] = "parses", [CHECK_PROVEN] = "proven"
    };
    put_text(builder, object, "content_type", file->content_type);
    put_text(builder, object, "content_check", checks[file->content_check]);
    json_t *evidence = file->evidence.count != 0 ? put(builder, object, "evidence", json_array()) : NULL;
    EACH (line, file->evidence)
        append(builder, evidence, make_text(builder, *line));
}

void put_files(struct builder *builder, json_t *record, const struct autopsy *autopsy,
               const struct record_options *options)
{
    json_t *files = put(builder, record, "files", json_array());
    EACH (file, autopsy->files) {
        const struct view data = file->nothing_left ? (struct view){ 0 } : file->data;
        json_t *object = append(builder, files, json_object());
        put_text(builder, object, "name", file->name);
        put_text(builder, object, "origin", origin_name(file->origin));
        put_text(builder, object, "confidence", confidence_name(file->confidence));
        put_number(builder, object, "size", data.size);
        put_digests(builder, object, data, options->brief ? 0 : options->digests);
        put_flag(builder, object, "composed", file->composed);
        if (!options->brief) {
            if (file->entry)
                put_entry(builder, object, file);
            put_units(builder, object, "units", file, true);
            put_units(builder, object, "other_units", file, false);
            if (data.size != 0)
                put_runs(builder, object, autopsy->disk.volume, file);
            put_evidence(builder, object, file);
        }
        put_text(builder, object, "hint", file->hint);
        put_text(builder, object, "output", file->output);
        put_text_output(builder, object, file->text_output, file->text);
    }
}
