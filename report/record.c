#include "report/record_parts.h"

#include "analyzer/space.h"
#include "report/escape.h"
#include "report/match.h"

#include <stdlib.h>

/* After a failed read the source holds zeros, and their digest would be a lie. */
static void put_source_digests(struct builder *builder, json_t *object, struct source *source, uint64_t at,
                               uint64_t size, digest_set beside_sha256)
{
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        if (kind != DIGEST_SHA256 && !digest_set_has(beside_sha256, kind))
            continue;
        const struct digest digest = source_digest(source, kind, at, size);
        if (source->error == 0)
            put_hex(builder, object, digest_name(kind), (struct view){ digest.bytes, digest.size });
    }
}

static void put_source(struct builder *builder, json_t *record, const struct autopsy *autopsy,
                       const struct record_options *options)
{
    struct source *source = autopsy->source;
    put_number(builder, record, "size", source->size);
    if (!options->quick)
        put_source_digests(builder, record, source, 0, source->size, options->brief ? 0 : options->digests);
    if (source->map)
        put_text(builder, record, "rescue_map", source->map->name);
    if (!source->set || options->brief)
        return;
    json_t *parts = put(builder, record, "parts", json_array());
    for (const struct set_part *part = source->set->parts; part < source->set->parts + source->set->count;
         part++) {
        if (part->fault)
            continue;
        json_t *object = append(builder, parts, json_object());
        put_text(builder, object, "name", part->name);
        put_number(builder, object, "size", part->size);
        if (!options->quick)
            put_source_digests(builder, object, source, part->at, part->size, options->digests);
        if (autopsy->part_outputs)
            put_text(builder, object, "output", autopsy->part_outputs[part - source->set->parts]);
    }
}

static void put_space(struct builder *builder, json_t *record, const struct volume *volume)
{
    const struct space space = volume_space(volume);
    json_t *object = put(builder, record, "space", json_object());
    put_number(builder, object, "total_bytes", space.total_bytes);
    put_number(builder, object, "free_bytes", space.free_bytes);
    put_number(builder, object, "files", space.files);
    put_number(builder, object, "file_bytes", space.file_bytes);
    const struct {
        const char *key;
        uint64_t number;
    } rarer[] = {
        { "hidden_files", space.hidden_files }, { "hidden_bytes", space.hidden_bytes },
        { "directories", space.directories },   { "directory_bytes", space.directory_bytes },
        { "lost_bytes", space.lost_bytes },     { "defect_bytes", space.defect_bytes },
    };
    for (size_t i = 0; i < COUNT_OF(rarer); i++)
        if (rarer[i].number != 0)
            put_number(builder, object, rarer[i].key, rarer[i].number);
}

static void put_details(struct builder *builder, json_t *record, const struct detail *all, uint32_t count)
{
    json_t *details = json_object_get(record, "details");
    if (!details && count != 0)
        details = put(builder, record, "details", json_object());
    for (uint32_t i = 0; i < count; i++) {
        const struct detail *detail = &all[i];
        json_t *group = json_object_get(details, detail->group);
        if (!group)
            group = put(builder, details, detail->group, json_object());
        if (detail->type == DETAIL_TEXT)
            put_text(builder, group, detail->key, detail->text);
        else if (detail->type == DETAIL_FLAG)
            put(builder, group, detail->key, json_boolean(detail->number));
        else
            put(builder, group, detail->key, json_integer(detail->number));
    }
}

/* For each entry, 1 more than the place of its first file; 0 if it has none. */
static uint32_t *files_of_entries(struct builder *builder, const struct autopsy *autopsy)
{
    if (autopsy->files.count == 0 || autopsy->disk.volume->entries.count == 0)
        return NULL;
    uint32_t *files = calloc(autopsy->disk.volume->entries.count, sizeof *files);
    builder->failed |= !files;
    for (uint32_t i = autopsy->files.count; files && i > 0; i--)
        if (autopsy->files.at[i - 1].entry)
            files[autopsy->files.at[i - 1].entry->index] = i;
    return files;
}

static void put_unit_pairs(struct builder *builder, json_t *finding, const range_list *ranges)
{
    json_t *pairs = ranges->count != 0 ? put(builder, finding, "units", json_array()) : NULL;
    EACH (range, *ranges) {
        json_t *pair = append(builder, pairs, json_array());
        append(builder, pair, json_integer(range->first));
        append(builder, pair, json_integer(range->last));
    }
}

static void put_findings(struct builder *builder, json_t *record, const struct autopsy *autopsy, bool brief)
{
    json_t *findings = put(builder, record, "findings", json_array());
    uint32_t *files = brief || autopsy->audit.findings.count == 0 ? NULL : files_of_entries(builder, autopsy);
    EACH (finding, autopsy->audit.findings) {
        json_t *object = append(builder, findings, json_object());
        put_text(builder, object, "code", finding_types[finding->id].code);
        put_text(builder, object, "severity", severity_name(finding->severity));
        if (files && finding->entry && files[finding->entry->index] != 0)
            put_number(builder, object, "file", files[finding->entry->index] - 1);
        if (!brief)
            put_unit_pairs(builder, object, &finding->units);
        put_text(builder, object, "message", finding->message);
    }
    free(files);
}

static void put_identity(struct builder *builder, json_t *record, const struct disk *disk, bool brief)
{
    const struct volume *volume = disk->volume;
    put_text(builder, record, "container", disk->image ? disk->image->container : NULL);
    if (!volume) {
        put_text(builder, record, "filesystem", disk->kind == DISK_UNSUPPORTED ? "other" : "none");
        return;
    }
    put_text(builder, record, "filesystem", volume->name);
    put_text(builder, record, "variant", volume->variant);
    put_text(builder, record, "label", volume->label && *volume->label ? volume->label : NULL);
    if (!brief)
        put_hex(builder, record, "raw_label", volume->raw_label);
}

json_t *record_make(const char *path, const struct autopsy *autopsy, const struct record_options *options)
{
    struct builder builder = { 0 };
    const struct volume *volume = autopsy->disk.volume;
    json_t *record = json_object();
    put_number(&builder, record, "schema", RECORD_SCHEMA);
    put_text(&builder, record, "release", FLOPSY_VERSION);
    put_text(&builder, record, "path", path);
    if (!is_utf8(view_of_text(path)))
        put_hex(&builder, record, "raw_path", view_of_text(path));
    if (autopsy->source)
        put_source(&builder, record, autopsy, options);
    put_identity(&builder, record, &autopsy->disk, options->brief);
    put_text(&builder, record, "verdict", verdict_name(autopsy->audit.verdict));
    put_flag(&builder, record, "quick", options->quick);
    if (options->catalogue && json_object_get(record, "sha256"))
        put_match(&builder, record, catalogue_find(options->catalogue, autopsy->source));
    put_dump_again(&builder, record, autopsy);

    if (autopsy->disk.image && !options->brief)
        put_geometry(&builder, record, autopsy->disk.image);
    if (volume)
        put_space(&builder, record, volume);
    if (volume && !options->brief) {
        put_layout(&builder, record, volume);
        put_unit_states(&builder, record, autopsy);
        put_details(&builder, record, volume->details.at, volume->details.count);
    }
    const struct image *image = autopsy->disk.image;
    if (image && !options->brief)
        put_details(&builder, record, image->details.at, image->details.count);
    put_findings(&builder, record, autopsy, options->brief);
    if (!options->quick)
        put_files(&builder, record, autopsy, options);
    put_free_space(&builder, record, autopsy, options);
    put_text(&builder, record, "folder", autopsy->folder);
    put_text(&builder, record, "image_output", autopsy->image_output);
    return builder_finish(&builder, record);
}
