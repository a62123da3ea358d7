#include "tests/support/faults.h"

/* Two places in live files, drawn before the fault is. They may be in the same file. */
struct scene {
    struct floppy *floppy;
    struct dice *dice;
    struct saved *file, *other;
    uint32_t index, unit, other_unit;
};

static void fill_with_noise(const struct scene *at, uint8_t *bytes, size_t size)
{
    memcpy(bytes, sample(at->floppy, at->dice, SAMPLE_NOISE, size).data, size);
}

static void swap_bytes(uint8_t *a, uint8_t *b, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const uint8_t kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

static uint32_t any_unit(const struct scene *at)
{
    return roll_between(at->dice, at->floppy->first_unit, at->floppy->end_unit - 1);
}

static void link_off_the_disk(const struct scene *at)
{
    floppy_set_link(at->floppy, at->file, at->index, at->floppy->end_unit + roll(at->dice, 200));
}

static void link_anywhere(const struct scene *at)
{
    floppy_set_link(at->floppy, at->file, at->index, any_unit(at));
}

static void link_within_file(const struct scene *at)
{
    floppy_set_link(at->floppy, at->file, at->index,
                    at->file->units.at[roll(at->dice, at->file->units.count)]);
}

static void link_into_other(const struct scene *at)
{
    floppy_set_link(at->floppy, at->file, at->index, at->other_unit);
}

static void premature_end(const struct scene *at)
{
    floppy_set_link(at->floppy, at->file, at->index, CHAIN_END);
}

static void start_zeroed(const struct scene *at)
{
    floppy_set_start(at->floppy, at->file, at->floppy->format->family == FAMILY_CBM ? CHAIN_END : 0);
}

static void start_anywhere(const struct scene *at)
{
    floppy_set_start(at->floppy, at->file, any_unit(at));
}

static void start_in_other(const struct scene *at)
{
    floppy_set_start(at->floppy, at->file, at->other_unit);
}

/* A size in bytes that stays within the last unit leaves nothing to notice, so it is changed by whole units.
 */
static void wrong_length(const struct scene *at)
{
    const enum family family = at->floppy->format->family;
    const bool in_bytes = family == FAMILY_FAT || family == FAMILY_SPARTA;
    const uint32_t step = roll_between(at->dice, 1, 3) * (in_bytes ? at->floppy->payload : 1);
    const uint32_t length =
        in_bytes ? (uint32_t)at->file->data.size : at->file->units.count + at->file->extras.count;
    floppy_set_length(at->floppy, at->file,
                      length > step && roll(at->dice, 2) ? length - step : length + step);
}

static void wrong_file_number(const struct scene *at)
{
    atari_set_file_number(at->floppy, at->unit, roll(at->dice, 64));
}

static void impossible_byte_count(const struct scene *at)
{
    floppy_unit(at->floppy, at->unit)[at->floppy->unit_size - 1] = 0xFE;
}

static void garbled_unit(const struct scene *at)
{
    fill_with_noise(at, floppy_unit(at->floppy, at->unit), at->floppy->unit_size);
}

static void blank_unit(const struct scene *at)
{
    memset(floppy_unit(at->floppy, at->unit), 0, at->floppy->unit_size);
}

static void swapped_units(const struct scene *at)
{
    swap_bytes(floppy_unit(at->floppy, at->unit), floppy_unit(at->floppy, at->other_unit),
               at->floppy->unit_size);
}

static void duplicated_unit(const struct scene *at)
{
    memmove(floppy_unit(at->floppy, at->unit), floppy_unit(at->floppy, at->other_unit),
            at->floppy->unit_size);
}

static void unreadable_unit(const struct scene *at)
{
    floppy_lose_unit(at->floppy, at->unit);
}

static void short_dump(const struct scene *at)
{
    if (!at->floppy->errors)
        floppy_cut_at(at->floppy, MAX(at->unit, at->other_unit));
}

static void marked_free(const struct scene *at)
{
    floppy_mark(at->floppy, at->unit, true);
}

static void marked_used(const struct scene *at)
{
    floppy_mark(at->floppy, any_unit(at), false);
}

static void wrong_free_count(const struct scene *at)
{
    floppy_skew_free_count(at->floppy, (int)roll_between(at->dice, 1, 9));
}

static struct saved *save_more(const struct scene *at, uint32_t from, enum crash crash)
{
    struct floppy *floppy = at->floppy;
    const size_t size = roll_between(at->dice, floppy->payload + 1, 12 * floppy->payload);
    return floppy_save_as(
        floppy, (struct saved){ .path = arena_printf(&floppy->arena, "LATE%u", floppy->files.count),
                                .data = sample(floppy, at->dice, roll(at->dice, SAMPLE_KINDS), size),
                                .crash = crash,
                                .from = from });
}

static void saved_over(const struct scene *at)
{
    const uint32_t end = at->index + roll_between(at->dice, 1, 4);
    for (uint32_t i = at->index; i < MIN(end, at->file->units.count); i++)
        floppy_mark(at->floppy, at->file->units.at[i], true);
    save_more(at, at->unit, CRASH_NEVER);
}

static void unclosed_file(const struct scene *at)
{
    save_more(at, 0, roll(at->dice, 3) ? CRASH_WRITING : CRASH_CLOSING);
}

static void unfinished_replace(const struct scene *at)
{
    if (at->file->type <= CBM_USR)
        cbm_begin_replace(at->floppy, at->file,
                          sample(at->floppy, at->dice, SAMPLE_TEXT, at->file->data.size + 300));
}

static const struct region *region_of(const struct floppy *floppy, unsigned parts)
{
    EACH (region, floppy->regions)
        if (region->parts & parts)
            return region;
    return floppy->regions.at;
}

/* One copy of the map, or the only one, misses a deletion and a save. */
static void stale_map(const struct scene *at)
{
    struct floppy *floppy = at->floppy;
    const struct region region = *region_of(floppy, roll(at->dice, 2) ? PART_MAP : PART_MAP_COPY);
    if (!(region.parts & (PART_MAP | PART_MAP_COPY)))
        return;
    const uint8_t *old = arena_copy(&floppy->arena, floppy->bytes + region.at, region.size);
    floppy_delete(floppy, at->file);
    save_more(at, at->file->units.at[0], CRASH_NEVER);
    memcpy(floppy->bytes + region.at, old, region.size);
}

static void one_fat_cell(const struct scene *at)
{
    const uint32_t values[] = { 0, CHAIN_END, 0xFFFFFFF7, any_unit(at), at->other_unit };
    fat_set_cell(at->floppy, roll(at->dice, 3) ? FIRST_FAT : SECOND_FAT, at->unit,
                 ROLL_AMONG(at->dice, values));
}

/* What a directory sorter does: on an Atari disk the file numbers then fit neither slot. */
static void swapped_entries(const struct scene *at)
{
    static const uint32_t firsts[FAMILY_COUNT] = { 0, 0, 2, 0 }, ends[FAMILY_COUNT] = { 16, 23, 32, 32 };
    const enum family family = at->floppy->format->family;
    struct saved *a = at->file, *b = at->other;
    if (a->parent != b->parent || a->long_slots || b->long_slots)
        return;
    for (uint32_t i = firsts[family]; i < ends[family]; i++)
        swap_bytes(floppy_entry(at->floppy, a, i), floppy_entry(at->floppy, b, i), 1);
    swap_bytes((uint8_t *)&a->slot, (uint8_t *)&b->slot, sizeof a->slot);
    swap_bytes((uint8_t *)&a->entry_at, (uint8_t *)&b->entry_at, sizeof a->entry_at);
}

/* The entries after this one move up a slot, and it is gone. */
static void shifted_entries(const struct scene *at)
{
    enum { SLOT_SIZE = 16, SLOTS = 64 };
    struct saved place = *at->file;
    for (; place.slot + 1 < SLOTS; place.slot++) {
        const struct saved next = { .parent = place.parent, .slot = place.slot + 1 };
        memcpy(floppy_entry(at->floppy, &place, 0), floppy_entry(at->floppy, &next, 0), SLOT_SIZE);
    }
    at->file->state = SAVED_DELETED;
    EACH (item, at->floppy->files) {
        struct saved *file = *item;
        if (file->parent == place.parent && file->slot > at->file->slot) {
            file->slot--;
            file->entry_at = (size_t)(floppy_entry(at->floppy, file, 0) - at->floppy->bytes);
        }
    }
}

static void early_end_mark(const struct scene *at)
{
    if (at->floppy->format->family == FAMILY_CBM)
        floppy_set_link(at->floppy, at->file->parent, roll(at->dice, at->file->parent->units.count),
                        CHAIN_END);
    else
        *floppy_entry(at->floppy, at->file, 0) = 0;
}

static void spoil_sector(const struct scene *at, size_t offset)
{
    const size_t size = at->floppy->format->sector_size;
    uint8_t *sector = memset(at->floppy->bytes + offset - offset % size, 0, size);
    if (roll(at->dice, 2))
        fill_with_noise(at, sector, size);
}

static void spoilt_directory_sector(const struct scene *at)
{
    spoil_sector(at, at->file->entry_at);
}

static void spoilt_system_sector(const struct scene *at)
{
    spoil_sector(at, at->floppy->regions.at[roll(at->dice, at->floppy->regions.count)].at);
}

static void spoilt_index(const struct scene *at)
{
    if (at->file->extras.count) {
        const uint8_t *index =
            floppy_unit(at->floppy, at->file->extras.at[roll(at->dice, at->file->extras.count)]);
        spoil_sector(at, (size_t)(index - at->floppy->bytes));
    }
}

static void wiped_parts(const struct scene *at)
{
    static const uint8_t fills[] = { 0, 0, 0xFF, 0xF6, 0xE5 };
    floppy_wipe(at->floppy, roll_between(at->dice, 1, 2 * PART_ROOT - 1), ROLL_AMONG(at->dice, fills));
}

/* clang-format off */
#define FAULT(function, families, writes) { #function, function, families, writes }
static const struct fault {
    const char *name;
    void (*inflict)(const struct scene *at);
    unsigned families;
    bool needs_dos; /* the disk must still be fit to write to */
} faults[] = {
    FAULT(link_off_the_disk, ON_ALL, false),
    FAULT(link_anywhere, ON_ALL, false),
    FAULT(link_within_file, ON_ALL, false),
    FAULT(link_into_other, ON_ALL, false),
    FAULT(premature_end, ON_ALL, false),
    FAULT(start_zeroed, ON_ALL, false),
    FAULT(start_anywhere, ON_ALL, false),
    FAULT(start_in_other, ON_ALL, false),
    FAULT(wrong_length, ON_ALL, false),
    FAULT(wrong_file_number, ON_ATARI, false),
    FAULT(impossible_byte_count, ON_ATARI, false),
    FAULT(garbled_unit, ON_ATARI | ON_CBM, false),
    FAULT(blank_unit, ON_ATARI | ON_CBM, false),
    FAULT(swapped_units, ON_ATARI | ON_CBM, false),
    FAULT(duplicated_unit, ON_ATARI | ON_CBM, false),
    FAULT(unreadable_unit, ON_ALL, false),
    FAULT(short_dump, ON_ALL, false),
    FAULT(marked_free, ON_ALL, false),
    FAULT(marked_used, ON_ALL, false),
    FAULT(wrong_free_count, ON_ATARI | ON_SPARTA | ON_CBM, false),
    FAULT(saved_over, ON_ALL, true),
    FAULT(unclosed_file, ON_ALL, true),
    FAULT(unfinished_replace, ON_CBM, true),
    FAULT(stale_map, ON_ALL, true),
    FAULT(one_fat_cell, ON_FAT, false),
    FAULT(swapped_entries, ON_ALL, false),
    FAULT(shifted_entries, ON_ATARI, false),
    FAULT(early_end_mark, ON_ALL, false),
    FAULT(spoilt_directory_sector, ON_ALL, false),
    FAULT(spoilt_system_sector, ON_ALL, false),
    FAULT(spoilt_index, ON_SPARTA | ON_CBM, false),
    FAULT(wiped_parts, ON_ALL, false),
};
/* clang-format on */

static struct saved *any_live_file(const struct floppy *floppy, struct dice *dice)
{
    for (uint32_t tries = 0; tries < 4 * floppy->files.count; tries++) {
        struct saved *file = floppy->files.at[roll(dice, floppy->files.count)];
        if (file->state == SAVED_LIVE && !file->is_directory && file->units.count)
            return file;
    }
    return NULL;
}

const char *inflict_fault(struct floppy *floppy, struct dice *dice, bool is_first)
{
    struct scene at = { floppy, dice, any_live_file(floppy, dice), NULL, 0, 0, 0 };
    at.other = any_live_file(floppy, dice);
    if (!at.file || !at.other)
        return "nothing";
    at.index = roll(dice, at.file->units.count);
    at.unit = at.file->units.at[at.index];
    at.other_unit = at.other->units.at[roll(dice, at.other->units.count)];

    const struct fault *fault;
    do
        fault = &ROLL_AMONG(dice, faults);
    while (!(fault->families >> floppy->format->family & 1) || (fault->needs_dos && !is_first));
    fault->inflict(&at);
    return arena_printf(&floppy->arena, "%s at unit %u (%u of %u in %s; the other is unit %u in %s)",
                        fault->name, at.unit, at.index + 1, at.file->units.count, at.file->path,
                        at.other_unit, at.other->path);
}

static bool is_text(struct view data)
{
    for (const uint8_t *byte = data.data; byte < data.data + data.size; byte++)
        if ((*byte < ' ' || *byte > '~') && *byte != '\r' && *byte != '\n' && *byte != 0x9B)
            return false;
    return true;
}

/* Where the file's bytes lie in its sector with this number. */
static uint8_t *payload_of(const struct floppy *floppy, const struct saved *file, uint32_t sector)
{
    const uint32_t size = floppy->format->sector_size, in_unit = floppy->unit_size / size;
    return floppy_unit(floppy, file->units.at[sector / in_unit]) + (size_t)(sector % in_unit) * size +
           floppy->payload_at;
}

const char *spoil_text(struct floppy *floppy, struct dice *dice)
{
    enum { TRIES = 16, FEWEST_SECTORS = 5 };
    static const uint8_t fills[] = { 0, 0xF6, 0xE5, 0xFF };
    const uint32_t size = MIN(floppy->payload, floppy->format->sector_size);
    for (uint32_t tries = 0; tries < TRIES; tries++) {
        const struct saved *file = any_live_file(floppy, dice);
        if (!file || file->type > CBM_USR || file->data.size / size < FEWEST_SECTORS || !is_text(file->data))
            continue;
        const uint32_t sector = roll_between(dice, 2, (uint32_t)(file->data.size / size) - 2);
        uint8_t *bytes = payload_of(floppy, file, sector);
        const uint32_t how = roll(dice, 3);
        if (how == 0)
            memset(bytes, ROLL_AMONG(dice, fills), size);
        else
            memcpy(bytes,
                   how == 1 ? payload_of(floppy, file, sector - 1)
                            : sample(floppy, dice, SAMPLE_NOISE, size).data,
                   size);
        return arena_printf(&floppy->arena, "%s in sector %u of %s",
                            how == 0   ? "filler"
                            : how == 1 ? "a repeat"
                                       : "noise",
                            sector, file->path);
    }
    return "nothing";
}
