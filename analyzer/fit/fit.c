#include "analyzer/fit/fit.h"

#include "analyzer/chain.h"
#include "analyzer/content/content.h"
#include "analyzer/fit/landmarks.h"

/* In bits. */
enum {
    CHAIN_RUNS_THROUGH = 8, /* where it is kept beside the data */
    CHAIN_FITS_TABLE = 3,   /* where a table keeps it, which says nothing of the data */
    CHAIN_BREAKS = -4,
    ENTRY_IS_NONSENSE = -1,
    STRUCTURE_IS_FAULTY = -8,
    CHECKSUMS_HOLD = 16,
    GRAMMAR_HOLDS = 6,
    CONTENT_BREAKS = -4,
    BLANK_STRETCH = -2,
};

static void count(struct fit *fit, int32_t bits)
{
    fit->bits += bits;
    fit->hits += bits >= LANDMARK_HIT;
    fit->misses += bits <= LANDMARK_MISS;
}

static void add_fault(struct fit *fit, bool present, int32_t bits)
{
    fit->faults += present;
    fit->bits += present ? bits : 0;
}

static void weigh_chain(const struct volume *volume, struct fit *fit, const struct chain *chain)
{
    const bool beside_data = volume->fs->links_in_units || chain->linkage == BY_INDEX;
    if (!chain_is_whole(chain)) {
        /* A dump that lacks the link cannot be blamed for it. */
        add_fault(fit, chain->end != END_UNREADABLE, CHAIN_BREAKS);
        fit->broken += chain->end != END_UNREADABLE && beside_data;
    } else if (chain->units.count > 0) {
        count(fit, beside_data && chain->units.count > 1 ? CHAIN_RUNS_THROUGH : CHAIN_FITS_TABLE);
    }
}

struct fit structure_fit(const struct volume *volume)
{
    struct fit fit = { 0 };
    uint32_t nonsense = 0;
    EACH (each, volume->entries) {
        const struct entry *entry = *each;
        const struct chain *chain = entry_chain(entry, CHAIN_DATA);
        nonsense += entry->kind == ENTRY_NONSENSE;
        if (chain && entry->origin == ORIGIN_LIVE)
            weigh_chain(volume, &fit, chain);
    }
    add_fault(&fit, nonsense > 0, MAX((int32_t)nonsense * ENTRY_IS_NONSENSE, STRUCTURE_IS_FAULTY));
    /* Where sectors are missing, that is the likelier cause. */
    const struct image *image = volume->image;
    add_fault(&fit, volume->directory_faults.count > 0, STRUCTURE_IS_FAULTY / (image->states ? 2 : 1));
    const bool bad_boot = volume->boot_fault && image_state(image, 0, 1) != SECTOR_MISSING;
    add_fault(&fit, bad_boot, STRUCTURE_IS_FAULTY);
    const bool bad_map = volume->map_fault || volume->detour || volume->link_copies > 1;
    add_fault(&fit, bad_map, STRUCTURE_IS_FAULTY);
    fit.system_is_lost = bad_map && bad_boot;
    fit.system_is_sound = !bad_map && !bad_boot;
    EACH (fault, volume->directory_faults)
        fit.system_is_sound &= fault->directory != NULL;
    return fit;
}

struct fit volume_fit(const struct volume *volume)
{
    struct fit fit = structure_fit(volume);
    if (volume->fs->links_in_units)
        return fit;
    const landmark_list landmarks = landmarks_of(volume);
    const uint32_t second_track = geometry_first_sector(&volume->image->geometry, 1);
    EACH (landmark, landmarks) {
        const int32_t bits = landmark_weigh(volume, landmark, 0);
        /* The first track comes first under most wrong settings too. */
        if (landmark->sector < second_track)
            fit.bits += bits;
        else
            count(&fit, bits);
    }
    return fit;
}

/* Gathers the file in `bytes`. */
static int32_t weigh_file(const struct volume *volume, const struct chain *chain, uint8_t *bytes)
{
    const size_t size =
        (size_t)MIN(chain->entry->listed_bytes, (uint64_t)chain->units.count * volume->unit_size);
    const size_t sector = MIN(volume->image->sector_size, volume->unit_size);
    int32_t blanks = 0;
    bool complete = true, was_blank = false;
    for (size_t at = 0; at < size; at += sector) {
        const unit_id unit = chain->units.at[at / volume->unit_size];
        const uint64_t from = unit_offset(volume, unit) + at % volume->unit_size;
        const bool there = unit != NO_UNIT && image_state(volume->image, from, sector) != SECTOR_MISSING;
        complete &= there;
        if (!there)
            continue;
        const bool blank =
            bytes_uniform(memcpy(bytes + at, image_at(volume->image, from, sector), sector), sector);
        blanks += blank && !was_blank ? BLANK_STRETCH : 0;
        was_blank = blank;
    }
    if (!complete)
        return blanks;
    const enum content_fit fit = content_validate(volume->fs->machine, (struct view){ bytes, size }).fit;
    return blanks + (fit == FIT_PROVEN   ? CHECKSUMS_HOLD
                     : fit == FIT_PARSES ? GRAMMAR_HOLDS
                     : fit == FIT_BROKEN ? CONTENT_BREAKS
                                         : 0);
}

int32_t contents_fit(const struct volume *volume)
{
    if (volume->fs->links_in_units)
        return 0;
    /* Cross-linked entries must not make this read the disk many times over. */
    uint32_t units_left = volume->end_unit;
    uint8_t *bytes = arena_bytes(volume->arena, (size_t)units_left * volume->unit_size);
    int32_t bits = 0;
    EACH (entry, volume->entries) {
        const struct chain *chain = (*entry)->origin == ORIGIN_LIVE ? entry_chain(*entry, CHAIN_DATA) : NULL;
        if (!bytes || !chain || !chain_is_whole(chain) || chain->units.count > units_left)
            continue;
        units_left -= chain->units.count;
        bits += weigh_file(volume, chain, bytes);
    }
    return bits;
}
