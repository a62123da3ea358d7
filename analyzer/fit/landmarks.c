#include "analyzer/fit/landmarks.h"

#include "analyzer/base/system.h"
#include "analyzer/chain.h"
#include "analyzer/content/content.h"
#include "analyzer/fragments.h"

/* In bits. */
enum {
    HAS_SIGNATURE = 8,
    BEGINS_LIKE_SIBLING = 6,
    BEGINS_AS_NAMED = 2, /* text, or code: much of a disk would do as well */
    BEGINS_OTHERWISE = -5,
    IS_FORMAT_FILL = -4,
    STOPS_ON_THE_BYTE = 7,
    TEXT_ENDS_THERE = 5,
    LINE_ENDS_THERE = 4,
    TEXT_RUNS_ON = -3,
    STOPS_IN_THE_SECTOR = 5,
    NAMES_ITSELF = 12,
    IS_NO_DIRECTORY = -6,
    LINKS_AS_EXPECTED = 3,
    WAS_READ_THERE = 12,
};

enum { MOST_LANDMARKS = 2048, SIBLING_DISTANCE = 16, CTRL_Z = 0x1A };

static const uint8_t *sector_bytes(const struct image *image, uint32_t sector, int32_t offset)
{
    const uint64_t at = (uint64_t)(sector + (uint32_t)offset) * image->sector_size;
    return image_state(image, at, image->sector_size) == SECTOR_MISSING
               ? NULL
               : image_at(image, at, image->sector_size);
}

static int32_t weigh_head(const struct volume *volume, const struct landmark *head, const uint8_t *bytes,
                          int32_t offset)
{
    enum { MAGIC = 4, SAMPLE = 64 };
    const enum machine machine = volume->fs->machine;
    const struct view start = { bytes, head->used ? head->used : volume->image->sector_size };
    if (start.size >= SAMPLE && bytes_are_format_fill(start.data, start.size))
        return IS_FORMAT_FILL;
    /* Under whatever name: setup disks hold packed files under the names that they will have. */
    if (content_sniff(machine, start).has_signature)
        return HAS_SIGNATURE;
    const uint8_t *sibling = head->sibling ? sector_bytes(volume->image, head->sibling, offset) : NULL;
    if (sibling && memcmp(bytes, sibling, MAGIC) == 0 && !bytes_uniform(bytes + 1, MAGIC - 1) &&
        memcmp(bytes, bytes + MAGIC, MAGIC) != 0)
        return content_is_text(machine, start) ? BEGINS_AS_NAMED : BEGINS_LIKE_SIBLING;
    const enum name_fit fit =
        head->entry ? content_fits_name(machine, head->entry->name, start) : NAME_SILENT;
    return fit == NAME_FITS ? BEGINS_AS_NAMED : fit == NAME_MISFITS ? BEGINS_OTHERWISE : 0;
}

static int32_t weigh_text_end(enum machine machine, struct view sector, uint32_t used)
{
    enum { SAMPLE = 24, RECORD = 128 };
    const uint8_t *end = sector.data + used;
    if (used < SAMPLE || !content_is_text(machine, (struct view){ end - SAMPLE, SAMPLE - 1 }))
        return 0;
    if (end[-1] == CTRL_Z)
        return end[-2] != CTRL_Z ? TEXT_ENDS_THERE : 0;
    const bool goes_on =
        used + SAMPLE > sector.size || content_is_text(machine, (struct view){ end, SAMPLE });
    if (end[-1] == '\n')
        return goes_on ? LINE_ENDS_THERE : TEXT_ENDS_THERE;
    /* Programs that came from CP/M write whole records, with anything at all behind the Ctrl-Z. */
    return goes_on && used % RECORD != 0 && !memchr(sector.data, CTRL_Z, used) ? TEXT_RUNS_ON : 0;
}

/* Behind a file's last byte the DOS writes what its buffer held: padding, or a sector that it wrote before.
 */
static bool slack_begins_at(const struct image *image, uint32_t sector, const uint8_t *bytes, uint32_t used)
{
    enum { LEAST_SLACK = 8, LEAST_REPEAT = 24, BUFFERS = 16 };
    const size_t slack = image->sector_size - used;
    if (slack < LEAST_SLACK)
        return false;
    if (bytes_uniform(bytes + used, slack))
        return bytes[used - 1] != bytes[used];
    for (uint32_t back = 1; back <= MIN(sector, BUFFERS) && slack >= LEAST_REPEAT; back++) {
        const uint8_t *earlier = image_sector(image, sector - back);
        if (earlier && memcmp(earlier + used, bytes + used, slack) == 0)
            return earlier[used - 1] != bytes[used - 1];
    }
    return false;
}

static int32_t weigh_tail(const struct volume *volume, const struct landmark *tail, const uint8_t *bytes,
                          int32_t offset)
{
    enum { SAMPLE = 64 };
    const struct image *image = volume->image;
    const uint32_t size = image->sector_size;
    if (bytes_uniform(bytes, size))
        return tail->used >= SAMPLE && bytes_are_format_fill(bytes, size) ? IS_FORMAT_FILL : 0;
    if (slack_begins_at(image, tail->sector + (uint32_t)offset, bytes, tail->used))
        return STOPS_ON_THE_BYTE;
    const uint8_t *next = tail->is_last ? sector_bytes(image, tail->sector, offset + 1) : NULL;
    if (next && bytes_are_format_fill(next, size))
        return STOPS_IN_THE_SECTOR;
    return weigh_text_end(volume->fs->machine, (struct view){ bytes, size }, tail->used);
}

static int32_t weigh_link(const struct volume *volume, unit_id unit, int32_t offset)
{
    const unit_id holder = unit + (uint32_t)offset;
    if (!unit_exists(volume, holder))
        return 0;
    const struct link link = unit_link(volume, volume->style, holder);
    const bool expected = link.kind == LINK_NEXT && !link.bad_count && unit_exists(volume, link.next) &&
                          volume->fs->step(volume, NO_UNIT, unit, link.next) == STEP_EXPECTED;
    return expected ? LINKS_AS_EXPECTED : 0;
}

int32_t landmark_weigh(const struct volume *volume, const struct landmark *landmark, int32_t offset)
{
    const uint8_t *bytes = sector_bytes(volume->image, landmark->sector, offset);
    if (!bytes)
        return 0;
    switch (landmark->kind) {
    case LANDMARK_HEAD:
        return weigh_head(volume, landmark, bytes, offset);
    case LANDMARK_TAIL:
        return weigh_tail(volume, landmark, bytes, offset);
    case LANDMARK_DIRECTORY:
        return volume->fs->begins_directory(volume, bytes, landmark->unit) ? NAMES_ITSELF : IS_NO_DIRECTORY;
    case LANDMARK_SYSTEM:
        return offset == 0 ? WAS_READ_THERE : 0;
    case LANDMARK_LINK:
        break;
    }
    return weigh_link(volume, landmark->unit, offset);
}

bool holds_a_boundary(const struct volume *volume, unit_id unit)
{
    static const uint8_t end_of_text[] = { '\r', '\n', CTRL_Z };
    const struct view bytes = { unit_bytes(volume, unit), volume->unit_size };
    if (!bytes.data)
        return false;
    /* The DOS writes only the sectors of a last unit that the file needs. */
    const uint32_t sector = MIN(volume->image->sector_size, volume->unit_size);
    const bool stops =
        bytes_are_format_fill(bytes.data + bytes.size - sector, sector) && !bytes_uniform(bytes.data, sector);
    return stops || content_sniff(volume->fs->machine, bytes).has_signature ||
           (volume->fs->begins_directory && volume->fs->begins_directory(volume, bytes.data, unit)) ||
           view_find(bytes, (struct view){ end_of_text, sizeof end_of_text });
}

/* Of the byte so far into a unit. */
static struct landmark landmark_at(const struct volume *volume, enum landmark_kind kind,
                                   const struct entry *entry, unit_id unit, uint64_t into)
{
    return (struct landmark){ .kind = kind,
                              .entry = entry,
                              .unit = unit,
                              .sector = (uint32_t)((unit_offset(volume, unit) + into) /
                                                   volume->image->sector_size) };
}

static uint32_t find_sibling(const landmark_list *landmarks, const struct landmark *head)
{
    const char *extension = strrchr(head->entry->name, '.');
    for (uint32_t back = 1; extension && back <= MIN(landmarks->count, SIBLING_DISTANCE); back++) {
        const struct landmark *other = &landmarks->at[landmarks->count - back];
        const char *theirs = other->kind == LANDMARK_HEAD ? strrchr(other->entry->name, '.') : NULL;
        if (theirs && strcmp(theirs, extension) == 0 && other->sector != head->sector)
            return other->sector;
    }
    return 0;
}

static void add_file(const struct volume *volume, landmark_list *landmarks, const struct chain *chain)
{
    const uint32_t size = volume->image->sector_size;
    const uint64_t bytes = chain->entry->listed_bytes;
    if (bytes == 0 || chain->units.at[0] == NO_UNIT)
        return;
    struct landmark head = landmark_at(volume, LANDMARK_HEAD, chain->entry, chain->units.at[0], 0);
    head.used = (uint32_t)MIN(bytes, size);
    head.sibling = find_sibling(landmarks, &head);
    LIST_ADD(volume->arena, *landmarks, head);
    const unit_id last = chain_last(chain);
    if (bytes == NO_SIZE || !chain_is_whole(chain) || last == NO_UNIT)
        return;
    const uint32_t into = (uint32_t)((bytes - 1) % volume->unit_size);
    struct landmark tail = landmark_at(volume, LANDMARK_TAIL, chain->entry, last, into);
    tail.used = into % size + 1;
    tail.is_last = into + size < volume->unit_size ||
                   (unit_exists(volume, last + 1) && volume->map[last + 1] == ALLOC_FREE);
    LIST_ADD(volume->arena, *landmarks, tail);
}

/* With the directory gone, the map still says where files begin. */
static void add_lost_chains(const struct volume *volume, landmark_list *landmarks)
{
    unit_id unit = volume->first_unit;
    while (unit < volume->end_unit && !unit_is_lost(volume, unit))
        unit++;
    const uint8_t *taken = unit < volume->end_unit ? volume_taken(volume) : NULL;
    const fragment_list fragments = taken ? fragments_find(volume, taken) : (fragment_list){ 0 };
    EACH (fragment, fragments)
        if (fragment->allocated && landmarks->count < MOST_LANDMARKS)
            LIST_ADD(volume->arena, *landmarks,
                     landmark_at(volume, LANDMARK_HEAD, NULL, fragment->units.at[0], 0));
}

/* The root and the map before it lie in the middle of such a disk, and must stay where they were found. */
static void add_links(const struct volume *volume, landmark_list *landmarks)
{
    enum { MAP_SECTORS = 3 };
    const uint64_t root =
        volume->entries.count ? volume->entries.at[0]->slot_at / volume->image->sector_size : 0;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        struct landmark landmark = landmark_at(volume, LANDMARK_LINK, NULL, unit, 0);
        if (landmark.sector == root ||
            (root - landmark.sector <= MAP_SECTORS && volume->roles[unit] != UNIT_DATA))
            landmark.kind = LANDMARK_SYSTEM;
        LIST_ADD(volume->arena, *landmarks, landmark);
    }
}

landmark_list landmarks_of(const struct volume *volume)
{
    landmark_list landmarks = { 0 };
    if (volume->fs->links_in_units) {
        add_links(volume, &landmarks);
        return landmarks;
    }
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        const struct chain *data = entry_chain(entry, CHAIN_DATA);
        const struct chain *chain = data ? data : entry_chain(entry, CHAIN_DIRECTORY);
        if (!chain || chain->units.count == 0 || landmarks.count >= MOST_LANDMARKS ||
            (entry->origin != ORIGIN_LIVE && (entry->origin == ORIGIN_DELETED || !chain_is_whole(chain))))
            continue;
        if (data)
            add_file(volume, &landmarks, data);
        else if (volume->fs->begins_directory)
            LIST_ADD(volume->arena, landmarks,
                     landmark_at(volume, LANDMARK_DIRECTORY, entry, chain->start, 0));
    }
    add_lost_chains(volume, &landmarks);
    return landmarks;
}
