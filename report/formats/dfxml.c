/*
 * Digital Forensics XML, schema 2.0.0-beta.0: a volume for each image. The schema fixes the order of the
 * elements, and wants those of our own namespace last.
 */
#include "report/escape.h"
#include "report/format.h"
#include "report/ranges.h"

#include <inttypes.h>

/* Four times a whole 16 MB Atari disk. Cross-links, or a forged record, could ask for any number. */
enum { MOST_RUNS = 1 << 18 };

static void add_element(struct buffer *out, const char *indent, const char *name, const char *text)
{
    if (*text == '\0')
        return;
    buffer_printf(out, "%s<%s>", indent, name);
    escape_xml(out, text);
    buffer_printf(out, "</%s>\n", name);
}

static void add_number(struct buffer *out, const char *indent, const char *name, uint64_t number)
{
    buffer_printf(out, "%s<%s>%" PRIu64 "</%s>\n", indent, name, number, name);
}

/* An attribute for each of the keys that the object has. */
static void add_attributes(struct buffer *out, const char *prefix, const json_t *object,
                           const char *const keys[])
{
    for (; *keys; keys++) {
        if (!field_has(object, *keys))
            continue;
        buffer_printf(out, " %s%s=\"", prefix, *keys);
        escape_xml(out, field_text(object, *keys));
        buffer_char(out, '"');
    }
}

/* The schema has no type for CRC-32. */
static void add_digests(struct buffer *out, const char *indent, const char *element, const json_t *object)
{
    static const enum digest_kind kinds[] = { DIGEST_MD5, DIGEST_SHA1, DIGEST_SHA256 };
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const char *name = digest_name(kinds[i]);
        if (!field_has(object, name))
            continue;
        buffer_printf(out, "%s<%s type=\"%s\">", indent, element, name);
        escape_xml(out, field_text(object, name));
        buffer_printf(out, "</%s>\n", element);
    }
    add_element(out, indent, "fl:crc32", field_text(object, "crc32"));
}

/* Writes the runs of one file, in order, joining those that touch. */
struct run_writer {
    struct buffer *out;
    struct run pending;
    uint64_t written; /* bytes of the file */
    uint64_t runs_left;
};

static void fill_to(struct run_writer *writer, uint64_t offset)
{
    if (offset > writer->written)
        buffer_printf(writer->out,
                      "        <byte_run file_offset=\"%" PRIu64 "\" fill=\"0\" len=\"%" PRIu64 "\"/>\n",
                      writer->written, offset - writer->written);
}

static void add_run(struct run_writer *writer, struct run run)
{
    struct run *pending = &writer->pending;
    writer->runs_left -= writer->runs_left != 0;
    if (run.size != 0 && run.offset == pending->offset + pending->size &&
        run.image_at == pending->image_at + pending->size) {
        pending->size += run.size;
        return;
    }
    if (pending->size != 0) {
        fill_to(writer, pending->offset);
        buffer_printf(writer->out,
                      "        <byte_run file_offset=\"%" PRIu64 "\" img_offset=\"%" PRIu64
                      "\" len=\"%" PRIu64 "\"/>\n",
                      pending->offset, pending->image_at, pending->size);
        writer->written = pending->offset + pending->size;
    }
    *pending = run;
}

/* False unless the units hold the whole file. */
static bool add_runs_of_units(struct run_writer *writer, const json_t *file, const json_t *layout)
{
    const uint64_t size = field_number(file, "size"), first_unit = field_number(layout, "first_unit");
    const uint64_t unit_size = field_number(layout, "unit_size"),
                   payload = field_number(layout, "payload_size");
    const uint64_t base = (uint64_t)json_integer_value(json_object_get(layout, "origin")) +
                          field_number(layout, "units_at") + field_number(layout, "payload_at");
    const char *units = field_text(file, "units");
    uint64_t offset = 0;
    for (struct unit_range range; offset < size && ranges_take(&units, &range);) {
        const uint64_t step = payload == unit_size ? (uint64_t)range.last - range.first + 1 : 1;
        for (uint64_t unit = range.first; unit <= range.last && offset < size; unit += step) {
            const uint64_t bytes = MIN(step * payload, size - offset);
            if (unit == NO_UNIT || unit < first_unit || writer->runs_left == 0)
                return false;
            add_run(writer, (struct run){ offset, bytes, base + (unit - first_unit) * unit_size });
            offset += bytes;
        }
    }
    return offset == size;
}

/* False if the list is empty, which says that the input alone does not give the file. */
static bool add_listed_runs(struct run_writer *writer, const json_t *file)
{
    const json_t *runs = json_object_get(file, "runs");
    EACH_ITEM (run, runs)
        add_run(writer, (struct run){ number_at(run, 0), number_at(run, 1), number_at(run, 2) });
    return json_array_size(runs) != 0;
}

/* All or nothing: runs that are there give the file's digest. */
static void add_byte_runs(struct buffer *out, const json_t *file, const json_t *layout, uint64_t *runs_left)
{
    if (!field_has(layout, "origin") || field_flag(file, "composed") || field_number(file, "size") == 0)
        return;
    const size_t before = out->size;
    struct run_writer writer = { .out = out, .runs_left = *runs_left };
    buffer_text(out, "      <byte_runs>\n");
    const bool whole =
        field_has(file, "runs") ? add_listed_runs(&writer, file) : add_runs_of_units(&writer, file, layout);
    add_run(&writer, (struct run){ 0 });
    fill_to(&writer, field_number(file, "size"));
    buffer_text(out, "      </byte_runs>\n");
    *runs_left = writer.runs_left;
    if (!whole && !out->failed)
        out->size = before;
}

static void write_file(struct buffer *out, const json_t *file, size_t index, const json_t *layout,
                       uint64_t *runs_left)
{
    static const char *const attributes[] = { "origin",       "confidence",    "type",
                                              "content_type", "content_check", NULL };
    static const char indent[] = "      ";
    const enum origin origin = file_origin(file);
    const enum confidence confidence = file_confidence(file);
    buffer_text(out, "    <fileobject");
    add_attributes(out, "fl:", file, attributes);
    buffer_text(out, ">\n");
    add_element(out, indent, "filename", field_text(file, "name"));
    if (confidence > CONFIDENCE_REBUILT)
        add_element(out, indent, "error",
                    confidence == CONFIDENCE_GUESSED ? "this reading is unconfirmed" : "bytes are missing");
    add_element(out, indent, "name_type", origin == ORIGIN_ORPHAN ? "v" : "r");
    add_number(out, indent, "filesize", field_number(file, "size"));
    add_number(out, indent, "alloc", origin == ORIGIN_LIVE || origin == ORIGIN_OPEN);
    if (origin == ORIGIN_ORPHAN)
        add_number(out, indent, "orphan", 1);
    add_number(out, indent, "inode", index);
    add_element(out, indent, "mtime", field_text(file, "modified"));
    add_byte_runs(out, file, layout, runs_left);
    add_digests(out, indent, "hashdigest", file);
    add_element(out, indent, "fl:raw_name", field_text(file, "raw_name"));
    if (field_has(file, "record_length"))
        add_number(out, indent, "fl:record_length", field_number(file, "record_length"));
    EACH_ITEM (gap, json_object_get(file, "gaps"))
        buffer_printf(out, "%s<fl:gap file_offset=\"%" PRIu64 "\" len=\"%" PRIu64 "\"/>\n", indent,
                      field_number(gap, "offset"), field_number(gap, "size"));
    EACH_ITEM (line, json_object_get(file, "evidence"))
        add_element(out, indent, "fl:evidence", json_string_value(line));
    add_element(out, indent, "fl:hint", field_text(file, "hint"));
    add_element(out, indent, "fl:output", field_text(file, "output"));
    add_element(out, indent, "fl:text_output", field_text(file, "text_output"));
    buffer_text(out, "    </fileobject>\n");
}

static void write_findings(struct buffer *out, const json_t *record)
{
    static const char *const attributes[] = { "code", "severity", NULL };
    EACH_ITEM (finding, json_object_get(record, "findings")) {
        buffer_text(out, "    <fl:finding");
        add_attributes(out, "", finding, attributes);
        if (field_has(finding, "file"))
            buffer_printf(out, " inode=\"%" PRIu64 "\"", field_number(finding, "file"));
        buffer_char(out, '>');
        escape_xml(out, field_text(finding, "message"));
        buffer_text(out, "</fl:finding>\n");
    }
}

static void write_stretches(struct buffer *out, const json_t *record)
{
    static const char *const attributes[] = { "place", "units", "output", "text_output", NULL };
    EACH_ITEM (stretch, json_object_get(record, "free_space")) {
        buffer_text(out, "    <fl:stretch");
        add_attributes(out, "", stretch, attributes);
        if (field_has(stretch, "file"))
            buffer_printf(out, " inode=\"%" PRIu64 "\"", field_number(stretch, "file"));
        if (field_has(stretch, "offset"))
            buffer_printf(out, " img_offset=\"%" PRIu64 "\"", field_number(stretch, "offset"));
        buffer_printf(out, " len=\"%" PRIu64 "\">\n", field_number(stretch, "size"));
        add_digests(out, "      ", "fl:digest", stretch);
        buffer_text(out, "    </fl:stretch>\n");
    }
}

static void write_details(struct buffer *out, json_t *details)
{
    const char *group, *key;
    json_t *facts, *value;
    json_object_foreach (details, group, facts)
        json_object_foreach (facts, key, value) {
            buffer_text(out, "    <fl:detail group=\"");
            escape_xml(out, group);
            buffer_text(out, "\" key=\"");
            escape_xml(out, key);
            buffer_text(out, "\">");
            if (json_is_string(value))
                escape_xml(out, json_string_value(value));
            else
                buffer_json(out, value);
            buffer_text(out, "</fl:detail>\n");
        }
}

static void write_volume(struct buffer *out, const json_t *record, const struct disk_totals *totals,
                         struct report_style style)
{
    static const char *const attributes[] = { "path",    "raw_path", "verdict", "container",
                                              "variant", "label",    NULL };
    static const char *const match_attributes[] = { "status", "title", "source", NULL };
    static const char indent[] = "    ";
    const json_t *layout = json_object_get(record, "layout"), *match = json_object_get(record, "catalogue");
    const json_t *origin = json_object_get(layout, "origin"), *again = json_object_get(record, "dump_again");
    const uint64_t sector_size = field_number(json_object_get(record, "geometry"), "sector_size");
    (void)style;
    buffer_text(out, "  <volume");
    if (origin && json_integer_value(origin) >= 0)
        buffer_printf(out, " offset=\"%" PRIu64 "\"", field_number(layout, "origin"));
    add_attributes(out, "fl:", record, attributes);
    buffer_text(out, ">\n");
    /* Tools that compare two reports match volumes by this, so it is 0 where there is no true offset. */
    add_number(out, indent, "partition_offset", field_number(layout, "origin"));
    if (sector_size != 0)
        add_number(out, indent, "sector_size", sector_size);
    if (field_number(layout, "unit_size") != 0)
        add_number(out, indent, "block_size", field_number(layout, "unit_size"));
    add_element(out, indent, "ftype_str", field_text(record, "filesystem"));
    if (layout)
        add_number(out, indent, "block_count", field_number(layout, "units"));

    uint64_t runs_left = MOST_RUNS;
    EACH_ITEM (file, json_object_get(record, "files"))
        write_file(out, file, file_index, layout, &runs_left);
    if (totals->verdict == VERDICT_DAMAGED || totals->verdict == VERDICT_UNREADABLE)
        add_element(out, indent, "error", verdict_name(totals->verdict));
    if (field_has(record, "size"))
        add_number(out, indent, "fl:image_size", totals->size);
    add_digests(out, indent, "fl:image_digest", record);
    EACH_ITEM (part, json_object_get(record, "parts"))
        add_element(out, indent, "fl:part", field_text(part, "name"));
    add_element(out, indent, "fl:rescue_map", field_text(record, "rescue_map"));
    if (match) {
        buffer_text(out, "    <fl:catalogue");
        add_attributes(out, "", match, match_attributes);
        buffer_text(out, "/>\n");
    }
    if (again) {
        buffer_text(out, "    <fl:dump_again");
        add_attributes(out, "", again, (const char *const[]){ "tracks", NULL });
        buffer_text(out, "/>\n");
    }
    write_details(out, json_object_get(record, "details"));
    write_findings(out, record);
    write_stretches(out, record);
    buffer_text(out, "  </volume>\n");
}

static void begin(struct buffer *out)
{
    buffer_text(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                     "<dfxml xmlns=\"http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML\"\n"
                     "       xmlns:dc=\"http://purl.org/dc/elements/1.1/\"\n"
                     "       xmlns:fl=\"urn:x-flopsy:dfxml:1\" version=\"2.0.0-beta.0\">\n"
                     "  <metadata><dc:type>Disk Image</dc:type></metadata>\n"
                     "  <creator><program>flopsy</program><version>" FLOPSY_VERSION "</version></creator>\n");
}

static void end(struct buffer *out, const struct summary *summary, struct report_style style)
{
    (void)summary, (void)style;
    buffer_text(out, "</dfxml>\n");
}

const struct report_format format_dfxml = {
    .name = "dfxml",
    .extensions = { "dfxml", "xml" },
    .begin = begin,
    .record = write_volume,
    .end = end,
};
