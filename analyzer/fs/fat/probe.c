/* Chooses the layout. No one field can be trusted, so every candidate is tried against the disk. */
#include "analyzer/fs/fat/fat.h"

struct trial {
    struct fat_layout layout;
    struct fat_evidence evidence;
    int32_t merit;
};

typedef LIST(struct trial) trial_list;

static uint64_t span_of(const struct fat_layout *layout)
{
    return (uint64_t)layout->sectors * layout->sector_size;
}

static bool fills(const struct image *image, const struct fat_layout *layout)
{
    const uint64_t size = (uint64_t)image->sector_count * image->sector_size;
    /* A dump may have a few spare cylinders, or lack a few sectors. */
    return size * 100 >= span_of(layout) * 98 && size * 100 <= span_of(layout) * 106;
}

/* Whether there is a FAT volume here at all. A boot sector alone is not one. */
static bool is_credible(const struct image *image, const struct trial *trial)
{
    const struct fat_evidence *seen = &trial->evidence;
    const bool listed = seen->entries > seen->nonsense;
    /* With no size, boot sector or table to speak for it, one entry that fits is mere chance. */
    const bool bare = image->unlikely && trial->layout.source > LAYOUT_MENDED && !seen->has_id;
    if (seen->fitting > 0 && ((listed && (!bare || seen->fitting > 1)) || seen->copies_agree))
        return true;
    if (trial->layout.source <= LAYOUT_MENDED)
        return listed || seen->placement >= 4 || (seen->copies_agree && seen->has_id) ||
               (seen->root_blank && (seen->has_id || seen->copies_agree ||
                                     (seen->table_blank && trial->layout.source == LAYOUT_BPB)));
    const bool sized = trial->layout.source == LAYOUT_STANDARD && fills(image, &trial->layout);
    const bool named = sized && seen->id_matches;
    if (seen->copies_agree &&
        (seen->has_id ? named || listed || seen->root_blank : sized && seen->root_blank))
        return true;
    const bool tidy = seen->entries >= 3 && seen->nonsense == 0;
    return (seen->placement >= 4 && (sized || listed || (seen->root_blank && seen->table_blank))) ||
           (sized && listed && (seen->id_matches || tidy)) ||
           (tidy && seen->table_blank && seen->placement > 0 && trial->layout.source == LAYOUT_STANDARD);
}

static int32_t size_merit(const struct image *image, const struct fat_layout *layout)
{
    /* A search takes its size from the image, so that proves nothing. */
    if (fills(image, layout))
        return layout->source == LAYOUT_SEARCHED ? 0 : 2;
    if (layout->source <= LAYOUT_MENDED)
        return -2;
    /* A disk may lie in a file that was made for a larger one, but hardly for another size of sector. */
    return layout->sector_size != image->sector_size ? -8 : span_of(layout) < image->present ? -2 : -4;
}

static int32_t merit_of(const struct image *image, const struct trial *trial)
{
    /* What it takes to be believed with no other evidence; a BPB yields only to a clear win. */
    static const int32_t prior[] = { [LAYOUT_BPB] = 11,
                                     [LAYOUT_BACKUP] = 10,
                                     [LAYOUT_MENDED] = 4,
                                     [LAYOUT_STANDARD] = 3,
                                     [LAYOUT_SEARCHED] = 0 };
    const struct fat_evidence *seen = &trial->evidence;
    const struct fat_layout *layout = &trial->layout;
    const int32_t listing = (int32_t)MIN(seen->entries, 16) - (int32_t)MIN(seen->nonsense, 8);
    const bool standard = layout->source != LAYOUT_SEARCHED && fat_standard_of(layout);
    return prior[layout->source] + 6 * (int32_t)seen->fitting + 2 * seen->placement + listing +
           4 * seen->copies_agree + seen->has_id + (standard && seen->id_matches ? 3 : 0) +
           size_merit(image, layout);
}

static void try_layout(struct arena *arena, trial_list *trials, const struct image *image,
                       struct fat_layout layout)
{
    /* A header must not talk us into tables for a volume that the file could never have held. */
    enum { LARGEST_FLOPPY = 4 << 20 };
    if (layout.fat_size > MAX(image->present, LARGEST_FLOPPY / 16))
        return;
    struct trial trial = { layout, fat_weigh(image, &layout, true), 0 };
    trial.merit = merit_of(image, &trial);
    if (is_credible(image, &trial))
        LIST_ADD(arena, *trials, trial);
}

static bool same_bytes(const struct trial *a, const struct trial *b)
{
    return a->layout.data_at == b->layout.data_at && a->layout.cluster_size == b->layout.cluster_size;
}

/* Whether another layout, which would put other bytes in the files, is about as good. */
static bool has_rival(const trial_list *trials, const struct trial *best)
{
    enum { CLEAR_LEAD = 4 };
    const bool declared = best->layout.source <= LAYOUT_BACKUP;
    if (!declared && best->evidence.misfits > best->evidence.fitting && !best->evidence.table_blank &&
        best->evidence.placement < 4 && !best->evidence.id_matches)
        return true;
    EACH (trial, *trials) {
        if (same_bytes(trial, best) || trial->evidence.fitting < best->evidence.fitting)
            continue;
        /* Nothing but content can tell two layouts apart whose chains both fit. */
        if (declared ? trial->evidence.placement > best->evidence.placement + 1
                     : trial->merit + CLEAR_LEAD > best->merit)
            return true;
    }
    return false;
}

/* The usual case, settled without trying other layouts. */
static bool holds_outright(const struct image *image, struct trial *trial)
{
    const struct fat_layout *layout = &trial->layout;
    if (!fills(image, layout) || layout->fat_size > image->present)
        return false;
    const bool standard = fat_standard_of(layout) != NULL;
    trial->evidence = fat_weigh(image, layout, !standard);
    const struct fat_evidence *seen = &trial->evidence;
    return seen->fitting > 0 && seen->misfits == 0 && seen->nonsense == 0 && seen->copies_agree &&
           (standard || seen->placement >= 4);
}

/* A formatter wrote these numbers, or an id that stands for them, and the FATs lie where they say. */
static bool is_firm(const struct image *image, const struct trial *trial)
{
    const struct fat_layout *layout = &trial->layout;
    const struct fat_evidence *seen = &trial->evidence;
    const bool named = seen->id_matches && seen->fitting > seen->misfits;
    if (layout->source == LAYOUT_BPB)
        return seen->copies_agree && fat_root_is_usual(layout) && (named || fills(image, layout));
    return layout->source == LAYOUT_STANDARD && seen->copies_agree && named;
}

/* What files and their slack hold can be anything, even copies of the directory. It takes chains to overrule.
 */
static bool yields_to(const struct trial *trial, const struct trial *firm)
{
    const struct fat_layout *mine = &trial->layout, *theirs = &firm->layout;
    if (mine->root_at == theirs->root_at && mine->cluster_size == theirs->cluster_size)
        return mine->data_at != theirs->data_at;
    if (!fat_standard_of(theirs))
        return false;
    if (theirs->source == LAYOUT_BPB && trial->evidence.misfits >= firm->evidence.misfits)
        return true;
    return !trial->evidence.copies_agree || trial->evidence.fitting < firm->evidence.fitting;
}

static void drop_overruled(const struct image *image, trial_list *trials)
{
    const struct trial *best = NULL;
    EACH (trial, *trials)
        if (is_firm(image, trial) && (!best || trial->merit > best->merit))
            best = trial;
    if (!best)
        return;
    const struct trial firm = *best;
    uint32_t kept = 0;
    EACH (trial, *trials)
        if (!yields_to(trial, &firm))
            trials->at[kept++] = *trial;
    trials->count = kept;
}

static bool choose(struct arena *arena, const struct image *image, struct fat *fat, struct trial *best)
{
    trial_list trials = { 0 };
    layout_list layouts = fat_other_layouts(arena, image, &fat->bpb);
    EACH (layout, layouts) {
        *best = (struct trial){ .layout = *layout };
        if (!fat->has_bpb && layout->source == LAYOUT_STANDARD && layout->media >= 0xFC &&
            span_of(layout) == image->present && holds_outright(image, best) && best->evidence.id_matches &&
            layout->sectors != 1440)
            return true;
    }
    if (fat->has_bpb)
        try_layout(arena, &trials, image, fat->bpb);
    EACH (layout, layouts)
        try_layout(arena, &trials, image, *layout);
    drop_overruled(image, &trials);
    if (trials.count == 0)
        return false;
    *best = trials.at[0];
    EACH (trial, trials)
        if (trial->merit > best->merit)
            *best = *trial;
    /* Of layouts that differ only in where they end, the one that ends with the image cuts no file. */
    EACH (trial, trials)
        if (same_bytes(trial, best) && trial->layout.root_at == best->layout.root_at &&
            trial->layout.source <= LAYOUT_MENDED && best->layout.source > LAYOUT_MENDED &&
            fills(image, &trial->layout))
            *best = *trial;
    fat->in_doubt = has_rival(&trials, best);
    return true;
}

struct bid fat_bid(struct arena *arena, struct image *image, const struct read_options *options)
{
    (void)options;
    const uint8_t *boot = image_at(image, 0, BPB_SIZE);
    struct fat *fat = boot ? ARENA_NEW(arena, struct fat, 1) : NULL;
    if (!fat)
        return (struct bid){ 0 };
    fat->bpb = fat_parse_bpb(boot);
    fat->has_bpb = fat_layout_finish(&fat->bpb);
    struct trial best = { .layout = fat->bpb };
    if (!(fat->has_bpb && holds_outright(image, &best)) && !choose(arena, image, fat, &best))
        return (struct bid){ 0 };
    fat->layout = best.layout;
    const uint32_t confirmed = best.evidence.fitting + (uint32_t)MAX(best.evidence.placement, 0) / 4;
    return (struct bid){ confirmed ? BID_CONFIRMED + MIN(confirmed + 4, 39)
                                   : BID_STRUCTURES + 2U * best.evidence.copies_agree,
                         fat };
}
