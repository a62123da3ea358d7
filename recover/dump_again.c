/*
 * Damage that the DOS wrote to the disk reads the same every time, and copy protection is meant to be
 * unreadable. So a disk is worth another read only where the dump itself is at fault, and something is at
 * stake.
 */
#include "recover/dump_again.h"

struct inquiry {
    const struct autopsy *autopsy;
    const struct image *image;
    const struct volume *volume; /* or NULL */
    uint64_t size;               /* of the volume, or else of the image */
    struct surface surface;
    struct dump_again result;
};

static void mark_bytes(struct inquiry *inquiry, uint64_t at, uint64_t size)
{
    const uint64_t sector_size = inquiry->image->sector_size;
    for (uint32_t cylinder = 0; cylinder < shape_cylinders(&inquiry->surface.shape); cylinder++)
        for (uint32_t head = 0; head < inquiry->surface.shape.heads; head++) {
            const struct sector_span track = surface_track(&inquiry->surface, cylinder, head);
            if (at < track.end * sector_size && track.first * sector_size < at + size)
                inquiry->result.cylinders[cylinder] = inquiry->result.heads[head] = true;
        }
}

static void mark_units(struct inquiry *inquiry, unit_id first, unit_id last)
{
    const struct volume *volume = inquiry->volume;
    if (unit_exists(volume, first) && unit_exists(volume, last))
        mark_bytes(inquiry, unit_offset(volume, first), (uint64_t)(last - first + 1) * volume->unit_size);
}

/* Formatting found it bad, or the dumper left it out because it was free. */
static bool is_given_up(const struct volume *volume, uint64_t at)
{
    if (!volume || at < volume->units_at)
        return false;
    const uint64_t unit = volume->first_unit + (at - volume->units_at) / volume->unit_size;
    if (unit >= volume->end_unit || volume->owner[unit] || volume->roles[unit] == UNIT_SYSTEM)
        return false;
    return volume->map[unit] == ALLOC_DEFECT ||
           (volume->image->omits_free_space && volume->map[unit] != ALLOC_USED &&
            image_state(volume->image, at, 1) == SECTOR_MISSING);
}

/* With the disk in the drive, every unread sector is worth a try: the rest of a broken file may be there. */
static void mark_unread(struct inquiry *inquiry)
{
    const uint32_t size = inquiry->image->sector_size;
    const uint64_t end = MAX(inquiry->size, (uint64_t)inquiry->image->sector_count * size);
    for (uint64_t at = 0; inquiry->surface.shape.heads != 0 && at < end; at += size)
        if (image_state(inquiry->image, at, size) != SECTOR_GOOD && !is_given_up(inquiry->volume, at))
            mark_bytes(inquiry, at, size);
}

static bool lacks_structure(const struct volume *volume)
{
    if (image_state(volume->image, 0, volume->units_at) != SECTOR_GOOD)
        return true;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (volume->roles[unit] == UNIT_SYSTEM && unit_state(volume, unit) != SECTOR_GOOD)
            return true;
    return false;
}

static bool lacks_any(const struct volume *volume, unit_list units)
{
    EACH (unit, units)
        if (unit_exists(volume, *unit) && unit_state(volume, *unit) != SECTOR_GOOD &&
            !is_given_up(volume, unit_offset(volume, *unit)))
            return true;
    return false;
}

/* The checks trace unread sectors to live files only. */
static bool lacks_part_of(const struct volume *volume, const struct file *file)
{
    if (!file->entry || file->origin == ORIGIN_ORPHAN || file_is_vouched(file))
        return false;
    bool lacks = false;
    EACH (chain, file->chains)
        lacks |= lacks_any(volume, *chain);
    EACH (chain, file->entry->chains)
        lacks |= lacks_any(volume, (*chain)->units);
    return lacks;
}

/* These are made to hold protected disks, errors and all. */
static bool keeps_protection(const struct image *image)
{
    static const char *const containers[] = { "atx", "g64", "stx" };
    for (size_t i = 0; i < COUNT_OF(containers); i++)
        if (strcmp(image->container, containers[i]) == 0)
            return true;
    return false;
}

/* Without a file system, nothing says that any sector can be spared. */
static bool unread_sectors_matter(const struct inquiry *inquiry)
{
    if (!inquiry->volume)
        return inquiry->image->cut_short || !keeps_protection(inquiry->image);
    EACH (file, inquiry->autopsy->files)
        if (lacks_part_of(inquiry->volume, file))
            return true;
    return lacks_structure(inquiry->volume);
}

/* Some copiers write a blank for a sector that they cannot read. */
static bool marks_blank_link(struct inquiry *inquiry, const struct entry *entry)
{
    bool found = false;
    EACH (chain, entry->chains)
        if ((*chain)->end == END_BLANK && inquiry->volume->map[(*chain)->stop] != ALLOC_FREE) {
            mark_units(inquiry, (*chain)->stop, (*chain)->stop);
            found = true;
        }
    return found;
}

/* Content that fails because the file's chain went astray was read well enough. */
static bool marks_content(struct inquiry *inquiry, const struct finding *finding)
{
    const struct volume *volume = inquiry->volume;
    EACH (chain, finding->entry->chains) {
        if ((*chain)->end != END_PROPER)
            return false;
        EACH (unit, (*chain)->units)
            if (*unit != NO_UNIT && volume->owner_count[*unit] > 1)
                return false;
    }
    EACH (range, finding->units)
        mark_units(inquiry, range->first, range->last);
    if (finding->units.count == 0)
        EACH (chain, finding->entry->chains)
            EACH (unit, (*chain)->units)
                mark_units(inquiry, *unit, *unit);
    return true;
}

/* Marks the tracks that the finding points to, beside those with unread sectors. */
static bool is_reason(struct inquiry *inquiry, const struct finding *finding)
{
    const enum finding_id id = finding->id;
    const bool harms = finding->severity == SEV_ERROR;
    if (id == F_MISDUMPED || (id == F_BAD_HEADER && harms)) {
        mark_bytes(inquiry, 0, UINT64_MAX);
        return true;
    }
    if (id == F_BAD_SECTOR || id == F_TRUNCATED)
        return harms || unread_sectors_matter(inquiry);
    if (!inquiry->volume || !finding->entry)
        return false;
    if (id == F_BAD_LINK && harms)
        return marks_blank_link(inquiry, finding->entry);
    return id == F_CONTENT_DAMAGED && marks_content(inquiry, finding);
}

struct dump_again dump_again_of(const struct autopsy *autopsy)
{
    const struct image *image = autopsy->disk.image;
    const enum verdict verdict = autopsy->audit.verdict;
    if (!image || image->sector_size == 0 || verdict == VERDICT_CLEAN || verdict == VERDICT_UNREADABLE)
        return (struct dump_again){ 0 };
    struct inquiry inquiry = { .autopsy = autopsy, .image = image, .volume = autopsy->disk.volume };
    inquiry.size = inquiry.volume ? inquiry.volume->size : (uint64_t)image->sector_count * image->sector_size;
    inquiry.surface = surface_of(image, inquiry.size);
    EACH (finding, autopsy->audit.findings)
        if (is_reason(&inquiry, finding))
            inquiry.result.wanted = inquiry.result.reasons[finding->id] = true;
    if (inquiry.result.wanted)
        mark_unread(&inquiry);
    return inquiry.result;
}
