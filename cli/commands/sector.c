#include "analyzer/base/charset_8bit.h"
#include "analyzer/image/machine.h"
#include "cli/inspect/address.h"
#include "cli/inspect/inspect.h"
#include "cli/inspect/system_area.h"
#include "cli/terminal.h"

#include <inttypes.h>
#include <stdio.h>

enum { ROW = 16, MOST_USES = 8 };

/* A chain that passes through a unit: as it is linked, or as recovery found that it should be. */
struct use {
    const struct chain *chain; /* NULL: recovery's */
    const struct file *file;
    uint32_t place, length;
};

struct survey {
    const struct autopsy *autopsy;
    const struct volume *volume; /* or NULL */
    unit_id first, last;
    LIST(struct use) *uses; /* for the units from `first` to `last` */
    const char *glyphs[UINT8_MAX + 1];
};

static unit_id unit_of(const struct volume *volume, uint32_t sector)
{
    const uint64_t at = (uint64_t)sector * volume->image->sector_size;
    if (at < volume->units_at)
        return NO_UNIT;
    const uint64_t unit = volume->first_unit + (at - volume->units_at) / volume->unit_size;
    return unit < volume->end_unit ? (unit_id)unit : NO_UNIT;
}

static void note_uses(struct survey *survey, unit_list units, const struct chain *chain,
                      const struct file *file)
{
    for (uint32_t i = 0; i < units.count; i++) {
        if (units.at[i] < survey->first || units.at[i] > survey->last)
            continue;
        __typeof__(survey->uses) uses = &survey->uses[units.at[i] - survey->first];
        bool known = uses->count == MOST_USES;
        EACH (use, *uses)
            known |= file && (use->chain ? use->chain->entry == file->entry && use->place == i
                                         : use->file->name == file->name);
        if (!known)
            LIST_ADD(survey->volume->arena, *uses, (struct use){ chain, file, i, units.count });
    }
}

static void find_uses(struct survey *survey, struct sector_range range)
{
    const struct volume *volume = survey->volume;
    survey->first =
        unit_of(volume, range.first) == NO_UNIT ? volume->first_unit : unit_of(volume, range.first);
    survey->last = MIN(unit_of(volume, range.last), volume->end_unit - 1);
    survey->uses = arena_array(volume->arena, survey->last - survey->first + 1, sizeof *survey->uses);
    if (!survey->uses)
        return;
    EACH (entry, volume->entries)
        EACH (chain, (*entry)->chains)
            note_uses(survey, (*chain)->units, *chain, NULL);
    EACH (file, survey->autopsy->files)
        EACH (units, file->chains)
            note_uses(survey, *units, NULL, file);
}

static void print_use(const struct volume *volume, const struct use *use)
{
    static const char *const roles[] = {
        [CHAIN_DATA] = "",      [CHAIN_DIRECTORY] = "directory ", [CHAIN_INDEX] = "index ",
        [CHAIN_SIDE] = "side ", [CHAIN_INFO] = "info ",           [CHAIN_AREA] = "partition "
    };
    const struct entry *entry = use->chain ? use->chain->entry : NULL;
    printf("  %-6s %s, %s%s %" PRIu32 " of %" PRIu32, "Owner", entry ? entry->path : use->file->name,
           entry ? roles[use->chain->role] : "", volume->fs->unit_noun, use->place + 1, use->length);
    if (!entry)
        printf(" (by recovery, %s)", confidence_name(use->file->confidence));
    else if (entry->origin != ORIGIN_LIVE)
        printf(" (%s)", origin_name(entry->origin));
    putchar('\n');
}

static void print_link(const struct volume *volume, link_style style, unit_id unit)
{
    static const char *const kinds[] = { [LINK_END] = "end of chain",
                                         [LINK_FREE] = "free",
                                         [LINK_DEFECT] = "marked bad",
                                         [LINK_UNREADABLE] = "unreadable" };
    const struct link link = unit_link(volume, style, unit);
    printf("  %-6s %s", "Link", link.kind == LINK_NEXT ? unit_name(volume, link.next) : kinds[link.kind]);
    if (link.kind == LINK_NEXT && !unit_exists(volume, link.next))
        fputs(" (not on the disk)", stdout);
    if (link.tag != NO_TAG)
        printf(", file number %" PRId32, link.tag);
    if (link.bad_count)
        fputs(", impossible byte count", stdout);
    else if (volume->payload_size < volume->unit_size && link.kind != LINK_UNREADABLE)
        printf(", %" PRIu32 " bytes", link.bytes);
    if (volume->link_copies > 1)
        printf(" (%s %d)", volume->fs->map_noun, style + 1);
    putchar('\n');
}

static void print_unit(const struct survey *survey, unit_id unit, uint32_t sector)
{
    static const char *const allocations[] = { [ALLOC_FREE] = "free",
                                               [ALLOC_USED] = "in use",
                                               [ALLOC_DEFECT] = "marked bad",
                                               [ALLOC_UNKNOWN] = "unknown" };
    const struct volume *volume = survey->volume;
    const __typeof__(survey->uses) uses = &survey->uses[unit - survey->first];
    const bool system = volume->roles[unit] == UNIT_SYSTEM;
    if (machine_of(volume->image)->has_clusters || volume->unit_size > volume->image->sector_size)
        printf("  %-6s %s\n", "In", unit_name(volume, unit));
    printf("  %-6s %s (%s)\n", "Map", allocations[volume->map[unit]], volume->fs->map_noun);
    if (system || uses->count == 0)
        printf("  %-6s %s\n", "Owner", system ? system_area_name(volume, sector) : "none");
    EACH (use, *uses)
        print_use(volume, use);

    /* A Commodore links even its directory. Elsewhere, what is not in a linked chain has no link to show. */
    const struct chain *chain = volume->owner[unit] ? volume->owner[unit]
                                : uses->count       ? uses->at[0].chain
                                                    : NULL;
    if (volume->link_copies > 1)
        for (link_style copy = 0; copy < volume->link_copies; copy++)
            print_link(volume, copy, unit);
    else if (chain ? chain->linkage == BY_LINKS
                   : machine_of(volume->image)->addressing != ADDRESS_NUMBER ||
                         (!system && volume->payload_size < volume->unit_size))
        print_link(volume, chain ? chain->style : volume->style, unit);
}

static void print_bytes(const struct survey *survey, const uint8_t *bytes, uint32_t size)
{
    for (uint32_t row = 0; row + ROW <= size; row += ROW) {
        printf("%04" PRIX32 " ", row);
        for (uint32_t i = 0; i < ROW; i++)
            printf("%s %02X", i == ROW / 2 ? " " : "", bytes[row + i]);
        fputs("  |", stdout);
        for (uint32_t i = 0; i < ROW; i++)
            fputs(survey->glyphs[bytes[row + i]], stdout);
        puts("|");
    }
}

static void print_sector(const struct survey *survey, struct arena *arena, uint32_t sector)
{
    static const char *const states[] = { [SECTOR_GOOD] = "good",
                                          [SECTOR_FLAGGED] = "flagged: it was read with an error",
                                          [SECTOR_MISSING] = "missing: the dump has no bytes for it" };
    const struct image *image = survey->autopsy->disk.image;
    const enum sector_state state =
        image_state(image, (uint64_t)sector * image->sector_size, image->sector_size);
    const unit_id unit = survey->volume ? unit_of(survey->volume, sector) : NO_UNIT;
    printf("%s\n  %-6s %s\n", address_name(arena, image, sector), "State", states[state]);
    if (unit != NO_UNIT)
        print_unit(survey, unit, sector);
    else if (survey->volume)
        printf("  %-6s %s\n", "Owner",
               (uint64_t)sector * image->sector_size < survey->volume->units_at
                   ? system_area_name(survey->volume, sector)
                   : "none: it lies beyond the file system");
    if (state != SECTOR_MISSING && image_sector(image, sector))
        print_bytes(survey, image_sector(image, sector), image->sector_size);
}

/* Letters and signs only: among graphics, a name would be hard to spot. */
static const char *glyph_of(struct arena *arena, enum machine machine, enum charset codepage, uint8_t byte)
{
    if (machine_has_code_pages(&machine_types[machine]))
        return byte >= ' ' && byte <= '~' ? charset_name(arena, codepage, (struct view){ &byte, 1 }) : ".";
    const uint32_t character = machine_types[machine].charset == CHARSET_ATASCII
                                   ? atascii_character(byte)
                                   : petscii_character(byte, PETSCII_LETTERS);
    return character >= ' ' && character <= '~' ? arena_printf(arena, "%c", (int)character) : ".";
}

static enum exit_status show(struct loaded_image *image, const struct options *options)
{
    const struct disk *disk = &image->autopsy.disk;
    const char *address = options->arguments.at[1];
    for (uint32_t i = 2; i < options->arguments.count; i++)
        address = arena_printf(&image->arena, "%s %s", address, options->arguments.at[i]);
    struct sector_range range;
    struct error error = { 0 };
    if (!address_parse(&image->arena, disk, address, &range, &error))
        return complain("%s: %s", image->path, error.message);

    struct survey survey = { .autopsy = &image->autopsy, .volume = disk->volume };
    for (size_t byte = 0; byte < COUNT_OF(survey.glyphs); byte++)
        survey.glyphs[byte] =
            glyph_of(&image->arena, disk->image->machine, options->read.codepage, (uint8_t)byte);
    if (survey.volume)
        find_uses(&survey, range);
    for (uint32_t sector = range.first; sector <= range.last && !image->arena.exhausted && !ferror(stdout);
         sector++) {
        fputs(sector > range.first ? "\n" : "", stdout);
        print_sector(&survey, &image->arena, sector);
    }
    return EXIT_SOUND;
}

static enum exit_status run(const struct options *options)
{
    return inspect_image(options, show);
}

const struct command command_sector = {
    .name = "sector",
    .rank = 8,
    .summary = "show a sector, with its state, its owner and its link",
    .usage = "IMAGE ADDRESS",
    .description =
        "Prints a hex dump, and what the disk's structures say about the sector. A disk without a file "
        "system can be shown too.\n"
        "An ADDRESS is written as on that machine. Atari: a sector from 1. Commodore: TRACK/SECTOR. "
        "FAT: a sector from 0, CYLINDER/HEAD/SECTOR, or a cluster as c41. "
        "Numbers are hexadecimal after $ or 0x, and FIRST-LAST is a range.",
    .examples = { { "flopsy sector games.atr 361-368", "Show an Atari directory." },
                  { "flopsy sector games.d64 18/0", "Show the BAM." },
                  { "flopsy sector work.img cluster 41", "Show the cluster that a finding names." } },
    .options = TAKES_READING,
    .least_arguments = 2,
    .most_arguments = 4,
    .run = run,
};
