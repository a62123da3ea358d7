/* What speaks for and against one layout. */
#include "analyzer/content/content.h"
#include "analyzer/fs/fat/fat.h"

enum { ENTRIES_WEIGHED = 48, STEPS_WEIGHED = 400, HEAD_WEIGHED = 128 };

bool fat_repeats_boot(const struct image *image, uint64_t at, size_t size)
{
    const uint8_t *boot = image_at(image, 0, size), *bytes = image_at(image, at, size);
    return boot && bytes && memcmp(boot, bytes, size) == 0 && !bytes_uniform(boot, size);
}

static uint64_t cluster_offset(const struct fat_layout *layout, uint32_t cluster)
{
    return layout->data_at + (uint64_t)(cluster - FAT_FIRST_CLUSTER) * layout->cluster_size;
}

static const uint8_t *cluster_at(const struct image *image, const struct fat_layout *layout, uint32_t cluster,
                                 size_t size)
{
    const uint64_t at = cluster_offset(layout, cluster);
    return image_state(image, at, size) == SECTOR_MISSING ? NULL : image_at(image, at, size);
}

static uint32_t cell_of(const struct image *image, const struct fat_layout *layout, uint32_t copy,
                        uint32_t cluster)
{
    /* An even cluster begins on a byte, whatever the width. */
    const uint64_t at =
        layout->fat_at + copy * layout->fat_size + (uint64_t)(cluster & ~1U) * layout->bits / 8;
    const uint8_t *pair = image_at(image, at, layout->bits / 4);
    return pair ? fat_decode_cell(pair, layout->bits, cluster & 1) : CELL_UNREAD;
}

/* The last cluster of a chain of just that length, or 0. A long one is given the benefit of the doubt. */
static uint32_t end_of_fitting(const struct image *image, const struct fat_layout *layout, uint32_t copy,
                               uint32_t cluster, uint64_t wanted)
{
    for (uint64_t length = 1; length < wanted; length++) {
        cluster = cell_of(image, layout, copy, cluster);
        if (cluster < FAT_FIRST_CLUSTER || cluster >= layout->end_cluster)
            return 0;
        if (length == STEPS_WEIGHED)
            return cluster;
    }
    return cell_of(image, layout, copy, cluster) == CELL_END ? cluster : 0;
}

/* How well the first bytes suit the name: up to 2, 0 if it cannot be told, or -1. */
static int32_t weigh_head(const uint8_t *slot, struct view head)
{
    if (head.size >= 32 && bytes_are_format_fill(head.data, head.size))
        return -1;
    if (content_sniff(MACHINE_PC, head).has_signature)
        return 2;
    char name[] = ".EXT";
    const struct view extension = without_padding(slot + 8, 3, ' ');
    *bytes_append((uint8_t *)name + 1, extension.data, extension.size) = '\0';
    const enum name_fit fit = content_fits_name(MACHINE_PC, name, head);
    return fit == NAME_FITS ? 1 : fit == NAME_MISFITS ? -1 : 0;
}

/* Data that stops on the very byte where the entry says it does was not put there by chance. */
static int32_t weigh_tail(const uint8_t *cluster, uint32_t used, uint32_t cluster_size)
{
    enum { SAMPLE = 16 };
    if (!cluster || used < 2 || used + SAMPLE > cluster_size)
        return 0;
    return bytes_uniform(cluster + used, SAMPLE) && cluster[used - 1] != cluster[used] ? 2 : 0;
}

static void weigh_entry(const struct image *image, const struct fat_layout *layout, const uint8_t *slot,
                        bool placement, struct fat_evidence *evidence)
{
    const uint32_t start = fat_slot_start(layout, slot);
    const uint32_t size = le32(slot + FAT_SIZE);
    if (start < FAT_FIRST_CLUSTER)
        return;
    const uint8_t *head = placement ? cluster_at(image, layout, start, HEAD_WEIGHED) : NULL;
    if (slot[FAT_ATTRIBUTES] & FAT_DIRECTORY) {
        if (head)
            evidence->placement += fat_slot_dots(head) == 1 && fat_slot_start(layout, head) == start ? 4 : -2;
        return;
    }
    const uint64_t wanted = divide_up(size, layout->cluster_size);
    uint32_t last = 0;
    for (uint32_t copy = 0; copy < MIN(layout->copies, 2) && last == 0; copy++)
        last = end_of_fitting(image, layout, copy, start, wanted);
    evidence->fitting += last != 0;
    evidence->misfits += last == 0;
    if (!head)
        return;
    evidence->placement += weigh_head(slot, (struct view){ head, MIN(size, HEAD_WEIGHED) });
    if (last == 0 && start + wanted <= layout->end_cluster && wanted > 0)
        last = start + (uint32_t)wanted - 1;
    if (last != 0)
        evidence->placement += weigh_tail(cluster_at(image, layout, last, layout->cluster_size),
                                          size % layout->cluster_size, layout->cluster_size);
}

/* Runs of one byte, as pictures have them, can pass the test of every field. */
static bool is_pattern(const uint8_t *slot)
{
    return (slot[1] > 'z' && bytes_uniform(slot + 1, 4)) || bytes_uniform(slot, 8);
}

static void weigh_root(const struct image *image, const struct fat_layout *layout, bool placement,
                       struct fat_evidence *evidence)
{
    const bool chained = layout->root_entries == 0;
    const uint64_t at = chained ? cluster_offset(layout, layout->root_cluster) : layout->root_at;
    const uint32_t slots = chained ? layout->cluster_size / FAT_ENTRY_SIZE : MIN(layout->root_entries, 1024);
    bool ended = false;
    bool spilled = false;
    evidence->root_blank = true;
    for (uint64_t i = 0; i < slots; i++) {
        const uint8_t *slot = image_at(image, at + i * FAT_ENTRY_SIZE, FAT_ENTRY_SIZE);
        if (!slot || (ended && !placement))
            break;
        if (ended && memcmp(slot, (const uint8_t[FAT_ENTRY_SIZE]){ 0 }, FAT_ENTRY_SIZE) == 0)
            continue;
        /* Only a subdirectory has this, so the root is not so large. */
        if (fat_slot_dots(slot) == 1 && fat_slot_start(layout, slot) != 0) {
            evidence->placement -= 4;
            break;
        }
        const enum slot_kind kind = fat_slot_kind(layout, slot);
        const bool filler = kind == SLOT_UNUSED || bytes_uniform(slot, FAT_ENTRY_SIZE);
        ended |= slot[0] == 0;
        evidence->root_blank &= ended || filler;
        /* Data behind the end mark suggests the same, unless entries come after it. */
        spilled |= ended && kind == SLOT_NONSENSE && !filler;
        evidence->nonsense += !ended && kind == SLOT_NONSENSE && slot[0] != FAT_DELETED;
        if ((kind != SLOT_ENTRY && kind != SLOT_LABEL) || slot[0] == 0 || is_pattern(slot) ||
            (ended && fat_slot_stamp(slot).year == 0))
            continue;
        spilled = false;
        evidence->entries++;
        if (slot[0] != FAT_DELETED && kind == SLOT_ENTRY &&
            evidence->fitting + evidence->misfits < ENTRIES_WEIGHED)
            weigh_entry(image, layout, slot, placement, evidence);
    }
    evidence->placement -= spilled;
    evidence->root_blank &= !spilled || layout->source == LAYOUT_BPB;
}

/* Clusters that begin with a . entry naming themselves, and the files that they list. */
static int32_t weigh_subdirectories(const struct image *image, const struct fat_layout *layout)
{
    enum { SEARCHED = 4096 };
    struct fat_evidence inside = { 0 };
    int32_t directories = 0;
    for (uint32_t cluster = FAT_FIRST_CLUSTER; cluster < MIN(layout->end_cluster, SEARCHED); cluster++) {
        const uint8_t *first = image_at(image, cluster_offset(layout, cluster), 1);
        if (!first)
            break;
        const uint8_t *head = *first == '.' ? cluster_at(image, layout, cluster, layout->sector_size) : NULL;
        if (!head || !fat_begins_directory(layout, head, cluster))
            continue;
        directories++;
        for (const uint8_t *slot = head; slot < head + layout->sector_size && slot[0] != 0;
             slot += FAT_ENTRY_SIZE)
            if (slot[0] != FAT_DELETED && fat_slot_kind(layout, slot) == SLOT_ENTRY &&
                inside.fitting + inside.misfits < ENTRIES_WEIGHED)
                weigh_entry(image, layout, slot, true, &inside);
    }
    return 4 * directories + MAX(inside.placement, 0);
}

/* With not even a subdirectory left, it is files that begin where clusters do that show a FAT disk. */
static int32_t weigh_signatures(const struct image *image, const struct fat_layout *layout)
{
    int32_t signatures = 0;
    for (uint32_t cluster = FAT_FIRST_CLUSTER; cluster < layout->end_cluster; cluster++) {
        const struct view head = { cluster_at(image, layout, cluster, HEAD_WEIGHED), HEAD_WEIGHED };
        signatures += head.data && !bytes_uniform(head.data, head.size) &&
                      content_sniff(MACHINE_PC, head).has_signature;
    }
    return 2 * signatures;
}

/* Patterns agree with themselves too. In a FAT, links stay on the disk and no two are the same. */
static bool makes_sense(const struct fat_layout *layout, const uint8_t *table, size_t size)
{
    uint32_t odd = 0;
    for (uint32_t cluster = FAT_FIRST_CLUSTER + 2;
         cluster < MIN(size * 8 / layout->bits, layout->end_cluster); cluster++) {
        const uint32_t cell = fat_decode_cell(table, layout->bits, cluster);
        if (cell != CELL_FREE && cell < CELL_BAD)
            odd += cell >= layout->end_cluster || cell == fat_decode_cell(table, layout->bits, cluster - 2);
    }
    return odd <= 3;
}

struct fat_evidence fat_weigh(const struct image *image, const struct fat_layout *layout, bool placement)
{
    enum { SAMPLE = 96 };
    struct fat_evidence evidence = { 0 };
    const uint8_t *first = image_at(image, layout->fat_at, SAMPLE);
    const uint8_t *second =
        layout->copies > 1 ? image_at(image, layout->fat_at + layout->fat_size, SAMPLE) : NULL;
    for (int copy = 0; copy < 2; copy++) {
        const uint8_t *table = copy ? second : first;
        if (table && table[0] >= 0xF0 && table[1] == 0xFF && !bytes_uniform(table, SAMPLE)) {
            evidence.has_id = true;
            evidence.id_matches |= table[0] == layout->media;
        }
    }
    const bool begins_blank = first && bytes_uniform(first, SAMPLE);
    const size_t both = (size_t)MIN(layout->copies * layout->fat_size, 16 << 10);
    const uint8_t *tables = begins_blank ? image_at(image, layout->fat_at, both) : NULL;
    evidence.table_blank = tables && bytes_uniform(tables, both);
    evidence.copies_agree = first && second && !begins_blank && makes_sense(layout, first, SAMPLE) &&
                            memcmp(first, second, SAMPLE) == 0;
    weigh_root(image, layout, placement, &evidence);
    /* With no entry to go by, only subdirectories can show where the clusters lie. */
    if (placement && evidence.fitting + evidence.misfits == 0 &&
        (evidence.copies_agree || evidence.root_blank || !image->unlikely))
        evidence.placement += weigh_subdirectories(image, layout);
    if (placement && evidence.placement == 0 && evidence.table_blank && evidence.root_blank &&
        layout->source == LAYOUT_STANDARD &&
        (uint64_t)layout->sectors * layout->sector_size == image->present)
        evidence.placement = weigh_signatures(image, layout);
    return evidence;
}
