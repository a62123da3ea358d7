/*
 * There is no directory: each file is a header block and then its bytes. Nothing checks those, so all that
 * speaks for them is that the next header, or the closing mark, lies where the size says.
 */
#include "analyzer/fs/tar/tar.h"

#include "analyzer/base/buffer.h"
#include "analyzer/packers/tape.h"

#include <inttypes.h>
#include <time.h>

enum { LARGEST_DISK = 4 << 20, SURE = 99, MOST_CHANCE_BREAKS = 2 };
enum {
    NAME_SIZE = 100,
    SIZE = 124,
    TIME = 136,
    NUMBER_SIZE = 12,
    TYPE = 156,
    MAGIC = 257,
    PREFIX = 345,
    PREFIX_SIZE = 155
};
/* XENIX cuts a file that does not fit into extents, each with a header that gives its number and their count.
 */
enum { EXTENT = 257, EXTENTS = 261, EXTENT_SIZE = 4 };
enum {
    FOLDER = '5',
    LONG_NAME = 'L',
    LONG_LINK = 'K',
    PAX = 'x',
    PAX_FOR_ALL = 'g',
    LABEL = 'V',
    CONTINUED = 'M',
    SPARSE = 'S'
};

struct folder {
    struct entry *entry;
    struct folder *inside, *next;
};

struct reading {
    struct volume *volume;
    uint8_t *links; /* an enum link_kind for each block */
    struct folder root;
    struct view name;   /* from a header that only names the next */
    struct entry *last; /* the file that ends where the reading stands, or NULL */
    enum origin origin;
    uint32_t breaks; /* that no bad sector explains */
};

static const uint8_t *header_at(const struct image *image, uint64_t block)
{
    const uint8_t *bytes = image_state(image, block * TAR_BLOCK, TAR_BLOCK) == SECTOR_MISSING
                               ? NULL
                               : image_at(image, block * TAR_BLOCK, TAR_BLOCK);
    return bytes && tar_begins((struct view){ bytes, TAR_BLOCK }) ? bytes : NULL;
}

/* It wins over whatever is left of the disk's earlier use. */
static struct bid bid(struct arena *arena, struct image *image, const struct read_options *options)
{
    (void)arena;
    (void)options;
    return (struct bid){ image->present <= LARGEST_DISK && header_at(image, 0) ? SURE : BID_NONE, NULL };
}

static struct link read_link(const struct volume *volume, link_style style, unit_id unit)
{
    (void)style;
    const uint8_t *links = volume->reader;
    return (struct link){
        .kind = (enum link_kind)links[unit], .next = unit + 1, .tag = NO_TAG, .bytes = TAR_BLOCK
    };
}

static struct view text_at(const uint8_t *field, size_t most)
{
    return (struct view){ field, strnlen((const char *)field, most) };
}

static struct folder *enter(struct reading *reading, struct folder *parent, struct view raw)
{
    for (struct folder *folder = parent->inside; folder; folder = folder->next)
        if (folder->entry->origin == reading->origin && view_equal(folder->entry->raw_name, raw))
            return folder;
    const char *name = charset_name(reading->volume->arena, CHARSET_UTF8, raw);
    struct folder *folder = ARENA_NEW(reading->volume->arena, struct folder, 1);
    struct entry *entry =
        folder ? volume_add_entry(reading->volume, parent->entry, reading->origin, name) : NULL;
    if (!entry)
        return NULL;
    entry->kind = ENTRY_DIRECTORY;
    entry->raw_name = raw;
    entry->plain = false;
    *folder = (struct folder){ .entry = entry, .next = parent->inside };
    return parent->inside = folder;
}

/* Makes the folders of a path, and leaves what follows its last slash. NULL if a limit is met. */
static struct folder *descend(struct reading *reading, struct folder *folder, struct view *path,
                              bool is_folder)
{
    while (folder && path->size > 0) {
        const uint8_t *slash = memchr(path->data, '/', path->size);
        if (!slash && !is_folder)
            break;
        const struct view part = { path->data, slash ? (size_t)(slash - path->data) : path->size };
        if (part.size > 0 && !view_equal(part, view_of_text(".")))
            folder = enter(reading, folder, part);
        const size_t taken = part.size + (slash != NULL);
        *path = (struct view){ path->data + taken, path->size - taken };
    }
    return folder;
}

static struct stamp stamp_at(const uint8_t *header)
{
    const time_t seconds = (time_t)tar_number(header + TIME, NUMBER_SIZE);
    struct tm day;
    if (seconds <= 0 || !gmtime_r(&seconds, &day))
        return (struct stamp){ 0 };
    return stamp_of((uint32_t)day.tm_year + 1900, (uint32_t)day.tm_mon + 1, (uint32_t)day.tm_mday,
                    (uint32_t)day.tm_hour, (uint32_t)day.tm_min, (uint32_t)day.tm_sec);
}

/* A piece of a file must not pass for the file. */
static const char *name_of(struct arena *arena, const uint8_t *header, struct view raw)
{
    const char *name = charset_name(arena, CHARSET_UTF8, raw);
    const uint64_t extent = tar_number(header + EXTENT, EXTENT_SIZE),
                   extents = tar_number(header + EXTENTS, EXTENT_SIZE);
    if (extent > 0 && extent <= extents && extents > 1)
        return arena_printf(arena, "%s (part %" PRIu64 " of %" PRIu64 ")", name, extent, extents);
    return header[TYPE] == CONTINUED ? arena_printf(arena, "%s (continued)", name) : name;
}

static void add_entry(struct reading *reading, unit_id block, const uint8_t *header, uint64_t size)
{
    struct volume *volume = reading->volume;
    struct view path = reading->name.size ? reading->name : text_at(header, NAME_SIZE);
    struct view prefix = text_at(
        header + PREFIX,
        !reading->name.size && memcmp(header + MAGIC, "ustar", sizeof "ustar") == 0 ? PREFIX_SIZE : 0);
    reading->name.size = 0;
    const struct folder *folder =
        descend(reading, descend(reading, &reading->root, &prefix, true), &path, header[TYPE] == FOLDER);
    struct entry *entry = folder && path.size > 0 ? volume_add_entry(volume, folder->entry, reading->origin,
                                                                     name_of(volume->arena, header, path))
                                                  : NULL;
    if (!entry)
        return;
    entry->raw = (struct view){ header, TAR_BLOCK };
    entry->raw_name = path;
    entry->slot = block;
    entry->slot_at = (uint64_t)block * TAR_BLOCK;
    entry->modified = stamp_at(header);
    if (header[TYPE] > '0' && header[TYPE] <= '6') { /* a link, a device or a pipe */
        entry->kind = ENTRY_DECORATION;
        entry->type = header[TYPE] <= '2' ? "link" : "device";
        return;
    }
    entry->kind = ENTRY_FILE;
    entry->listed_bytes = size;
    entry->flaw_harms = header[TYPE] == SPARSE;
    entry->flaw = entry->flaw_harms ? "it is stored without its holes, which flopsy does not put back" : NULL;
    struct chain plan = chain_plan(CHAIN_DATA, 0, size > 0 ? block + 1 : NO_UNIT);
    entry->listed_units = plan.wanted = (uint32_t)divide_up(size, TAR_BLOCK);
    if (chain_add(volume, entry, plan) && size > 0)
        reading->last = entry;
}

/* Records of the form "LENGTH path=NAME\n". */
static struct view pax_path(struct view records)
{
    static const char key[] = " path=";
    for (size_t at = 0, length; at < records.size; at += length) {
        size_t digits = length = 0;
        while (at + digits < records.size && records.data[at + digits] >= '0' &&
               records.data[at + digits] <= '9' && length < records.size)
            length = length * 10 + (size_t)(records.data[at + digits++] - '0');
        if (length <= digits || length > records.size - at)
            break;
        if (length >= digits + sizeof key && view_has(records, at + digits, key))
            return (struct view){ records.data + at + digits + strlen(key), length - digits - sizeof key };
    }
    return (struct view){ 0 };
}

/* Gives the block behind the member. */
static unit_id read_member(struct reading *reading, unit_id block, const uint8_t *header)
{
    struct volume *volume = reading->volume;
    const uint8_t type = header[TYPE];
    const uint64_t size = type > '0' && type <= '6' ? 0 : tar_number(header + SIZE, NUMBER_SIZE);
    const uint64_t end = block + 1 + divide_up(size, TAR_BLOCK);
    const unit_id next = (unit_id)MIN(end, volume->end_unit);
    const bool is_file =
        type != LONG_NAME && type != LONG_LINK && type != PAX && type != PAX_FOR_ALL && type != LABEL;
    memset(volume->map + block, reading->origin == ORIGIN_LIVE ? ALLOC_USED : ALLOC_FREE, next - block);
    memset(volume->roles + block, UNIT_SYSTEM, is_file ? 1 : next - block);
    for (unit_id unit = block + 1; unit < next; unit++)
        reading->links[unit] = unit + 1 == end ? LINK_END : LINK_NEXT;

    reading->last = NULL;
    const uint8_t *text =
        next == end ? image_at(volume->image, (uint64_t)(block + 1) * TAR_BLOCK, (size_t)size) : NULL;
    if (is_file)
        add_entry(reading, block, header, size);
    else if (type == LABEL && reading->origin == ORIGIN_LIVE)
        volume->label =
            charset_name(volume->arena, CHARSET_UTF8, volume->raw_label = text_at(header, NAME_SIZE));
    else if (text && (type == LONG_NAME || type == PAX))
        reading->name =
            type == PAX ? pax_path((struct view){ text, (size_t)size }) : text_at(text, (size_t)size);
    return next;
}

static bool is_unwritten(const struct volume *volume, unit_id block)
{
    const uint8_t *bytes = unit_state(volume, block) == SECTOR_GOOD ? unit_bytes(volume, block) : NULL;
    return bytes && (bytes_all(bytes, TAR_BLOCK, 0) || bytes_are_format_fill(bytes, TAR_BLOCK));
}

static void doubt_last(const struct reading *reading, const char *why)
{
    if (reading->last) {
        reading->last->flaw = why;
        reading->last->flaw_harms = true;
    }
}

/* No header stands at `block`, and the next stands at `next`, or there is none. */
static void read_gap(struct reading *reading, unit_id block, unit_id next)
{
    struct volume *volume = reading->volume;
    const bool is_flagged = unit_state(volume, block) != SECTOR_GOOD,
               is_live = reading->origin == ORIGIN_LIVE;
    reading->name.size = 0;
    if (!is_live) {
        /* Old tars fill their last record with stale blocks, so a header here may lack its bytes. */
        doubt_last(reading, "it lies behind the end of the archive, and no header follows it");
        return;
    }
    if (is_unwritten(volume, block)) {
        /* Zeros are the closing mark, unless they are a wiped run that began in the file, or pad a stopped
         * dump. */
        const uint8_t *last = unit_bytes(volume, volume->end_unit - 1);
        const bool is_closed = unit_bytes(volume, block)[0] == 0 && next == volume->end_unit && last &&
                               !bytes_all(last, TAR_BLOCK, 0);
        if (!is_closed && is_unwritten(volume, block - 1))
            doubt_last(reading, "it ends in blank blocks, which may never have been written or were wiped");
        reading->origin = ORIGIN_HIDDEN;
        return;
    }
    if (!is_flagged)
        doubt_last(reading, "no header follows it where its size says, so it may have lost or gained blocks");
    reading->breaks += !is_flagged;
    volume_add_fault(volume, NULL, block, "%s should be a header or the closing mark, but %s",
                     unit_name(volume, block), is_flagged ? "cannot be read" : "is neither");
    /* The file that has lost its header runs up to the next. */
    for (unit_id unit = block + 1; unit < next && next < volume->end_unit; unit++) {
        volume->map[unit] = ALLOC_USED;
        reading->links[unit] = unit + 1 == next ? LINK_END : LINK_NEXT;
    }
}

static void read_volume(struct volume *volume)
{
    const struct image *image = volume->image;
    volume->name = "tar";
    volume->charset = CHARSET_UTF8;
    volume->end_unit =
        (uint32_t)MIN((uint64_t)image->sector_count * image->sector_size, LARGEST_DISK) / TAR_BLOCK;
    volume->unit_size = volume->payload_size = TAR_BLOCK;
    volume->size = (uint64_t)volume->end_unit * TAR_BLOCK;
    const uint8_t *start = header_at(image, 0);
    const struct view first = { start, start ? TAR_BLOCK : 0 };
    volume->variant = view_has(first, MAGIC, "ustar ")  ? "GNU tar"
                      : view_has(first, MAGIC, "ustar") ? "POSIX tar"
                                                        : "Version 7 tar";
    struct reading reading = { .volume = volume, .links = arena_bytes(volume->arena, volume->end_unit) };
    if (!(volume->reader = reading.links) || !volume_allocate(volume))
        return;
    memset(reading.links, LINK_FREE, volume->end_unit);
    memset(volume->map, ALLOC_FREE, volume->end_unit);

    for (unit_id block = 0, next; block < volume->end_unit && !volume->over_limit; block = next) {
        const uint8_t *header = header_at(image, block);
        next = header ? read_member(&reading, block, header) : block + 1;
        while (!header && next < volume->end_unit && !header_at(image, next))
            next++;
        if (!header)
            read_gap(&reading, block, next);
    }
    if (reading.breaks > MOST_CHANCE_BREAKS)
        volume->doubt = "many headers are not where the sizes say, so the sectors may be out of order";
}

static bool is_header(const uint8_t sector[static TELLTALE_SIZE])
{
    return tar_begins((struct view){ sector, TAR_BLOCK });
}

const struct filesystem tar_filesystem = {
    .machine = MACHINE_PC,
    .unit_noun = "block",
    .map_noun = "archive",
    .bid = bid,
    .read = read_volume,
    .link = read_link,
    .step = step_upward,
    .is_telltale = is_header,
};
