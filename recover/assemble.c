/* From a claim's units to its bytes, with the runs that they came from and the gaps between. */
#include "recover/salvage.h"

struct assembly {
    struct salvage *salvage;
    struct file *file;
    uint8_t *bytes;
    uint64_t size;
};

static void add_gap(struct assembly *assembly, uint64_t size)
{
    struct file *file = assembly->file;
    struct gap *last = file->gaps.count ? &file->gaps.at[file->gaps.count - 1] : NULL;
    if (file->gaps.count > 0 && last->offset + last->size == assembly->size)
        last->size += size;
    else
        LIST_ADD(assembly->salvage->arena, file->gaps, (struct gap){ assembly->size, size });
}

static void add_run(struct assembly *assembly, uint64_t at, uint64_t size)
{
    struct file *file = assembly->file;
    struct run *last = file->runs.count ? &file->runs.at[file->runs.count - 1] : NULL;
    if (file->runs.count > 0 && last->image_at + last->size == at &&
        last->offset + last->size == assembly->size)
        last->size += size;
    else
        LIST_ADD(assembly->salvage->arena, file->runs, (struct run){ assembly->size, size, at });
}

static void add_zeros(struct assembly *assembly, uint64_t size, bool is_gap)
{
    memset(assembly->bytes + assembly->size, 0, size);
    if (is_gap)
        add_gap(assembly, size);
    assembly->size += size;
}

/* A cluster can be bad in one sector and good in the next. */
static void add_bytes(struct assembly *assembly, uint64_t at, uint64_t size, bool alien)
{
    const struct image *image = assembly->salvage->volume->image;
    while (size > 0) {
        uint64_t piece = image_state(image, at, size) == SECTOR_GOOD
                             ? size
                             : MIN(size, image->sector_size - at % image->sector_size);
        if (at < image->present)
            piece = MIN(piece, image->present - at);
        const enum sector_state state = image_state(image, at, piece);
        const uint8_t *bytes = state == SECTOR_MISSING ? NULL : image_at(image, at, piece);
        if (bytes) {
            memcpy(assembly->bytes + assembly->size, bytes, piece);
            add_run(assembly, at, piece);
            if (alien || state == SECTOR_FLAGGED)
                add_gap(assembly, piece);
            assembly->size += piece;
        } else {
            add_zeros(assembly, piece, true);
        }
        at += piece;
        size -= piece;
    }
}

/* Of a unit that a later file has taken, the sectors behind that file's end may still be this one's. */
static void add_remnant(struct assembly *assembly, unit_id unit, uint64_t size)
{
    const struct salvage *salvage = assembly->salvage;
    const bool spared =
        salvage->spare_from && unit_exists(salvage->volume, unit) && salvage->spare_from[unit] > 0;
    const uint64_t lost = spared ? MIN(salvage->spare_from[unit], size) : size;
    add_zeros(assembly, lost, true);
    if (lost < size)
        add_bytes(assembly, unit_offset(salvage->volume, unit) + lost, size - lost, false);
}

static uint32_t payload_of(const struct volume *volume, const struct claim *claim, uint32_t index)
{
    const unit_id unit = claim->units.at[index];
    const bool last = index + 1 == claim->units.count;
    const bool raw = claim->chain && claim->chain->role != CHAIN_DATA;
    if (unit == NO_UNIT || raw || !volume->fs->links_in_units || (volume->fs->count_in_link && !last))
        return volume->payload_size;
    const struct link link = unit_link(volume, claim->style, unit);
    /* The count in a sector that was misread, or whose whole trailer is wrong, must not shift all that
     * follows. */
    const bool leads_on = last || claim->units.at[index + 1] == NO_UNIT ||
                          (link.kind == LINK_NEXT && link.next == claim->units.at[index + 1]);
    const bool own = link.bytes > 0 && link.tag != NO_TAG && (!claim->chain || link.tag == claim->chain->tag);
    const bool trusted = link.kind != LINK_UNREADABLE && (last || unit_state(volume, unit) == SECTOR_GOOD) &&
                         (leads_on || own);
    return trusted ? link.bytes : volume->payload_size;
}

/* Most FAT files lie in one piece, and need no copy. */
static bool take_in_place(struct assembly *assembly, const struct claim *claim, uint64_t size)
{
    const struct volume *volume = assembly->salvage->volume;
    const unit_id first = claim->units.at[0];
    if (volume->payload_size != volume->unit_size || first == NO_UNIT)
        return false;
    for (uint32_t i = 1; i < claim->units.count; i++)
        if (claim->units.at[i] != first + i)
            return false;
    const uint64_t at = unit_offset(volume, first);
    const uint8_t *bytes =
        image_state(volume->image, at, size) == SECTOR_GOOD ? image_at(volume->image, at, size) : NULL;
    if (bytes) {
        add_run(assembly, at, size);
        assembly->file->data = (struct view){ bytes, size };
    }
    return bytes != NULL;
}

static uint64_t most_bytes(const struct volume *volume, const struct claim *claim)
{
    return MIN((uint64_t)claim->units.count * volume->payload_size, claim->size);
}

static void put_together(struct salvage *salvage, const struct claim *claim, struct file *file)
{
    const struct volume *volume = salvage->volume;
    const uint64_t room = most_bytes(volume, claim);
    struct assembly assembly = { .salvage = salvage, .file = file };
    file->data = (struct view){ (const uint8_t *)"", 0 };
    if (room == 0 || (claim->alien_to == 0 && take_in_place(&assembly, claim, room)))
        return;
    assembly.bytes = arena_bytes(salvage->arena, room);
    if (!assembly.bytes)
        return;
    /* Only a map can say that a stretch was never written, and reads as zeros. */
    const bool sparse = claim->whole && claim->chain && claim->chain->linkage == BY_INDEX;
    for (uint32_t i = 0; i < claim->units.count && assembly.size < room; i++) {
        const uint64_t size = MIN(payload_of(volume, claim, i), room - assembly.size);
        if (claim->units.at[i] == NO_UNIT && claim->overwritten && claim->chain)
            add_remnant(&assembly, claim->chain->start + i, size);
        else if (claim->units.at[i] == NO_UNIT)
            add_zeros(&assembly, size, !sparse);
        else
            add_bytes(&assembly, unit_offset(volume, claim->units.at[i]) + volume->payload_at, size,
                      i >= claim->alien_from && i < claim->alien_to);
    }
    file->data = (struct view){ assembly.bytes, assembly.size };
}

void assemble(struct salvage *salvage, const struct claim *claim, struct file *file)
{
    struct volume *volume = salvage->volume;
    const uint64_t size = most_bytes(volume, claim);
    if (size > salvage->file_bytes && !volume->over_limit)
        volume->over_limit =
            arena_printf(salvage->arena, "its files come to more than %" PRIu64 " bytes (--max-recovered)",
                         volume->options->limits.recovered_bytes);
    if (volume->over_limit)
        return;
    put_together(salvage, claim, file);
    salvage->file_bytes -= file->data.size;
}

struct view trial_bytes(struct salvage *salvage, const struct claim *claim, unit_list units)
{
    struct claim trial = *claim;
    struct file file = { .data = { (const uint8_t *)"", 0 } };
    trial.units = units;
    const uint64_t cost = most_bytes(salvage->volume, &trial);
    if (cost <= salvage->trial_bytes) {
        salvage->trial_bytes -= cost;
        put_together(salvage, &trial, &file);
    }
    return file.data;
}
