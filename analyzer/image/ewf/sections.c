/* From the segments of an EWF image to its geometry, its read errors, and the places of its chunks. */
#include "analyzer/image/ewf/ewf.h"

#include <inttypes.h>

enum { SEGMENT_NUMBER = 9, SEGMENT_HEADER = 13, SUM = 4 };
enum { HEAD_NAME_SIZE = 16, HEAD_NEXT = 16, HEAD_SUM = 72, HEAD = 76 };
enum {
    VOLUME_CHUNK_SECTORS = 8,
    VOLUME_SECTOR_SIZE = 12,
    VOLUME_SECTORS = 16,
    VOLUME_SET_ID = 64,
    SET_ID_SIZE = 16,
    VOLUME = 1048,
    SHORT_VOLUME = 90
};
enum { TABLE_BASE = 8, TABLE_SUM = 20, TABLE_ENTRIES = 24, ENTRY = 4 };
enum { ERRORS_SUM = 516, ERRORS_ENTRIES = 520, ERROR_ENTRY = 8 };
enum { HASH = 32, DIGEST = 76, SMALLEST_SECTOR = 128, LARGEST_SECTOR = 4096, LARGEST_CHUNK = 16 << 20 };

#define ENTRY_IS_PACKED UINT32_C(0x80000000)

struct section {
    const char *name;
    size_t at; /* of its body */
    struct view body;
    size_t skipped_from; /* where its head should have been, if that was elsewhere; or 0 */
};

struct segment {
    struct view bytes;
    uint32_t number;
    LIST(struct section) sections;
    bool ends;
};

struct reader {
    struct ewf *ewf;
    LIST(struct segment) segments;
    const uint8_t *set_id;
    uint8_t *scratch;
    uint64_t walked; /* bytes unpacked in search of chunks */
};

static uint64_t le64(const uint8_t *p)
{
    return le32(p) | (uint64_t)le32(p + 4) << 32;
}

static bool is_named(const struct section *section, const char *name)
{
    return strncmp(section->name, name, HEAD_NAME_SIZE) == 0;
}

static void note_fault(struct ewf *ewf, const struct segment *segment, const char *what)
{
    if (!ewf->fault)
        ewf->fault = arena_printf(ewf->arena, "segment %" PRIu32 " %s", segment->number, what);
}

/* A head points at or behind itself, which one that merely lies in the medium's data is unlikely to do. */
static bool is_head(struct view bytes, size_t at)
{
    const uint8_t *head = bytes.data + at;
    return head[0] >= 'a' && head[0] <= 'z' && head[HEAD_NAME_SIZE - 1] == 0 &&
           le64(head + HEAD_NEXT) >= at && ewf_is_summed(bytes, at, HEAD_SUM);
}

static void list_sections(struct ewf *ewf, struct segment *segment)
{
    const struct view bytes = segment->bytes;
    for (size_t at = SEGMENT_HEADER, wanted = at;
         bytes.size >= HEAD && at <= bytes.size - HEAD && !segment->ends;) {
        if (!is_head(bytes, at)) {
            at++;
            continue;
        }
        const size_t end = (size_t)MAX(MIN(le64(bytes.data + at + HEAD_NEXT), bytes.size), at + HEAD);
        const struct section section = { (const char *)bytes.data + at,
                                         at + HEAD,
                                         { bytes.data + at + HEAD, end - at - HEAD },
                                         at == wanted ? 0 : wanted };
        (void)LIST_ADD(ewf->arena, segment->sections, section);
        segment->ends = is_named(&section, "next") || is_named(&section, "done");
        at = wanted = end;
    }
    /* An imager gives the section of chunks its length only afterwards, so one that was stopped leaves it at
     * 0. */
    struct section *last =
        segment->sections.count ? &segment->sections.at[segment->sections.count - 1] : NULL;
    if (last && is_named(last, "sectors") && last->body.size == 0)
        last->body.size = bytes.size - last->at;
}

/* False if it belongs to another image. */
static bool read_volume(struct reader *reader, struct view body)
{
    struct ewf *ewf = reader->ewf;
    const bool full = ewf_is_summed(body, 0, VOLUME);
    if (!full && !ewf_is_summed(body, 0, SHORT_VOLUME))
        return true;
    if (full && reader->set_id && memcmp(reader->set_id, body.data + VOLUME_SET_ID, SET_ID_SIZE) != 0)
        return false;
    reader->set_id = full ? body.data + VOLUME_SET_ID : reader->set_id;
    const uint64_t size = le32(body.data + VOLUME_SECTOR_SIZE),
                   chunk = size * le32(body.data + VOLUME_CHUNK_SECTORS);
    if ((ewf->chunk_size == 0 || ewf->sectors == 0) && size >= SMALLEST_SECTOR && size <= LARGEST_SECTOR &&
        chunk <= LARGEST_CHUNK) {
        ewf->sector_size = (uint32_t)size;
        ewf->chunk_size = (uint32_t)chunk;
        ewf->sectors = full ? le64(body.data + VOLUME_SECTORS) : le32(body.data + VOLUME_SECTORS);
    }
    return true;
}

static void add_segment(struct reader *reader, struct view bytes, uint32_t number)
{
    struct segment segment = { .bytes = bytes, .number = number };
    list_sections(reader->ewf, &segment);
    bool belongs = bytes.size < SEGMENT_HEADER || !view_has(bytes, 0, "EVF") ||
                   le16(bytes.data + SEGMENT_NUMBER) == number;
    EACH (section, segment.sections)
        if (belongs &&
            (is_named(section, "volume") || is_named(section, "disk") || is_named(section, "data")))
            belongs = read_volume(reader, section->body);
    if (belongs)
        (void)LIST_ADD(reader->ewf->arena, reader->segments, segment);
    else
        note_fault(reader->ewf, &segment, "is misnamed or belongs to another image, and is left out");
}

static void note_break(struct ewf *ewf)
{
    if (!ewf->broken)
        ewf->before_first_break = ewf->chunks.count;
    ewf->before_last_break = ewf->chunks.count;
    ewf->broken = true;
}

static bool add_chunk(struct ewf *ewf, const struct segment *segment, uint64_t at, bool packed)
{
    const size_t start = (size_t)MIN(at, segment->bytes.size);
    const struct view stored = { segment->bytes.data + start, segment->bytes.size - start };
    return (uint64_t)ewf->chunks.count * ewf->chunk_size < ewf->sectors * ewf->sector_size &&
           LIST_ADD(ewf->arena, ewf->chunks, (struct ewf_chunk){ stored, packed });
}

/* Without a table, each chunk is found by the end of the one before. The first that fails is the last. */
static void walk_chunks(struct reader *reader, const struct segment *segment, const struct section *sectors)
{
    struct ewf *ewf = reader->ewf;
    const struct view body = sectors->body;
    bool packed = true;
    for (size_t at = 0; at < body.size;) {
        const size_t left = body.size - at, plain = MIN(left - MIN(left, (size_t)SUM), ewf->chunk_size);
        size_t used = ewf_is_summed(body, at, plain) ? plain + SUM : 0;
        if (used != 0) {
            packed = false;
        } else if (reader->walked < ewf->most_bytes) {
            const struct ewf_unpacked out = ewf_inflate(ewf->arena, (struct view){ body.data + at, left },
                                                        reader->scratch, ewf->chunk_size);
            reader->walked += out.size;
            used = out.sound ? out.used : 0;
            packed = out.sound || (packed && out.size > 0);
        }
        if (!add_chunk(ewf, segment, sectors->at + at, packed) || used == 0) {
            note_break(ewf);
            return;
        }
        at += used;
    }
}

static uint64_t chunk_place(struct view table, uint32_t index)
{
    return le64(table.data + TABLE_BASE) +
           (le32(table.data + TABLE_ENTRIES + (size_t)index * ENTRY) & ~ENTRY_IS_PACKED);
}

/* The oldest tables have no checksum of their entries, and their chunks follow at once. */
static uint32_t table_entries(const struct section *table)
{
    if (!ewf_is_summed(table->body, 0, TABLE_SUM))
        return 0;
    const uint32_t count = le32(table->body.data);
    const uint64_t size = (uint64_t)count * ENTRY;
    if (count == 0 || size > table->body.size - TABLE_ENTRIES)
        return 0;
    return ewf_is_summed(table->body, TABLE_ENTRIES, (size_t)size) ||
                   chunk_place(table->body, 0) == table->at + TABLE_ENTRIES + size
               ? count
               : 0;
}

/* Sections of chunks are each followed by a table and its copy. Any one of the three will do. */
static void find_chunks(struct reader *reader, const struct segment *segment)
{
    struct ewf *ewf = reader->ewf;
    const struct section *untabled = NULL;
    uint64_t covered = 0, gap = 0;
    EACH (section, segment->sections) {
        if (section->skipped_from) {
            note_fault(ewf, segment,
                       arena_printf(ewf->arena, "makes no sense at byte %zu", section->skipped_from));
            gap = gap ? gap : section->skipped_from;
        }
        const bool is_table = is_named(section, "table") || is_named(section, "table2");
        const uint32_t count = is_table ? table_entries(section) : 0;
        if (is_table && count == 0 && segment->ends)
            note_fault(ewf, segment, "has a table that fails its checksum");
        const uint64_t first = count ? chunk_place(section->body, 0) : section->at;
        if (!is_named(section, "sectors") && (count == 0 || first < covered))
            continue;
        if (untabled && first != untabled->at)
            walk_chunks(reader, segment, untabled);
        /* What was skipped before these chunks may have held others. */
        if (gap && gap + HEAD < first)
            note_break(ewf);
        gap = gap > first ? gap : 0;
        untabled = count ? NULL : section;
        for (uint32_t i = 0; i < count; i++)
            add_chunk(ewf, segment, chunk_place(section->body, i),
                      le32(section->body.data + TABLE_ENTRIES + (size_t)i * ENTRY) & ENTRY_IS_PACKED);
        covered = count ? first + 1 : covered;
    }
    if (untabled)
        walk_chunks(reader, segment, untabled);
    if (gap || !segment->ends)
        note_break(ewf);
}

static void read_errors(struct ewf *ewf, struct view body)
{
    const size_t size = ewf_is_summed(body, 0, ERRORS_SUM) ? (size_t)le32(body.data) * ERROR_ENTRY : SIZE_MAX;
    if (size != 0 && !ewf_is_summed(body, ERRORS_ENTRIES, size)) {
        ewf->errors_spoilt = true;
        return;
    }
    for (const uint8_t *entry = body.data + ERRORS_ENTRIES; entry < body.data + ERRORS_ENTRIES + size;
         entry += ERROR_ENTRY)
        (void)LIST_ADD(ewf->arena, ewf->errors,
                       (struct byte_range){ le32(entry), (uint64_t)le32(entry) + le32(entry + 4) });
}

/* The list of errors comes between the last table and the end. */
static void read_others(struct ewf *ewf, const struct segment *segment)
{
    EACH (section, segment->sections) {
        const struct view body = section->body;
        ewf->errors_unseen |= section->skipped_from != 0;
        if (is_named(section, "sectors") || is_named(section, "table") || is_named(section, "table2"))
            ewf->errors_unseen = false;
        else if (is_named(section, "error2"))
            read_errors(ewf, body);
        else if ((is_named(section, "hash") && ewf_is_summed(body, 0, HASH)) ||
                 (is_named(section, "digest") && ewf_is_summed(body, 0, DIGEST)))
            ewf->md5 = bytes_all(body.data, MD5_DIGEST_SIZE, 0) ? ewf->md5 : body.data;
        else if (is_named(section, "header") && ewf->notes.size == 0)
            ewf->notes = body;
        else if (is_named(section, "header2") && ewf->wide_notes.size == 0)
            ewf->wide_notes = body;
        ewf->finished = is_named(section, "done");
    }
}

void ewf_read_sections(struct ewf *ewf, struct source *source)
{
    const struct view all = source_all(source);
    const struct file_set *set = source->set;
    struct reader reader = { .ewf = ewf };
    if (!set)
        add_segment(&reader, all, all.size >= SEGMENT_HEADER ? le16(all.data + SEGMENT_NUMBER) : 1);
    for (uint32_t i = 0; set && i < set->count; i++)
        add_segment(&reader, (struct view){ all.data + set->parts[i].at, (size_t)set->parts[i].size },
                    set->parts[i].number);
    if (ewf->chunk_size == 0 || ewf->sectors > ewf->most_bytes / ewf->sector_size ||
        !(reader.scratch = arena_bytes(ewf->arena, ewf->chunk_size)))
        return;

    const bool unsized = ewf->sectors == 0; /* it was read from a pipe, and never finished */
    if (unsized)
        ewf->sectors = ewf->most_bytes / ewf->sector_size;
    uint32_t next = 1;
    EACH (segment, reader.segments) {
        if (ewf->finished) {
            note_fault(ewf, segment, "comes after the last one, and is left out");
            break;
        }
        if (segment->number != next) {
            ewf->cut_short = arena_printf(ewf->arena, "segment %" PRIu32 " is missing", next);
            note_break(ewf);
        }
        next = segment->number + 1;
        find_chunks(&reader, segment);
        read_others(ewf, segment);
        if (!segment->ends)
            ewf->cut_short = arena_printf(ewf->arena, "segment %" PRIu32 " is cut short", segment->number);
    }
    if (!ewf->finished && !ewf->cut_short)
        ewf->cut_short = arena_printf(ewf->arena, "segment %" PRIu32 " is missing, and any after it", next);
    if (unsized)
        ewf->sectors = (uint64_t)ewf->chunks.count * ewf->chunk_size / ewf->sector_size;
    ewf->counts_back = ewf->finished && !unsized;
    /* The hash comes after the list. */
    ewf->errors_unseen = ewf->errors.count == 0 && (ewf->errors_unseen || !(ewf->finished || ewf->md5));
}
