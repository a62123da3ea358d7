#include "analyzer/fs/dos3/dos3.h"
#include "analyzer/fs/fat/fat.h"
#include "analyzer/fs/sparta/sparta.h"
#include "analyzer/fs/tar/tar.h"
#include "cli/inspect/listing.h"

#include "analyzer/fs/cbm/cbm.h"
#include "analyzer/space.h"

#include <inttypes.h>
#include <stdio.h>
#include <wchar.h>

enum { STEM_SIZE = 8, EXTENSION_SIZE = 3 };

const char *padded(struct arena *arena, const char *text, int columns)
{
    const struct view bytes = { (const uint8_t *)text, strlen(text) };
    for (size_t at = 0; at < bytes.size;) {
        const int width = wcwidth((wchar_t)utf8_next(bytes, &at));
        columns -= width < 0 ? 1 : width;
    }
    return arena_printf(arena, "%s%*s", text, MAX(columns, 0), "");
}

static const char *decoded(const struct volume *volume, const uint8_t *raw, size_t size)
{
    return charset_name(volume->arena, volume->charset, (struct view){ raw, size });
}

/* "GAME     BAS". Atari titles use all eleven places, so they are taken as they stand. */
static const char *in_columns(const struct volume *volume, const struct entry *entry)
{
    const char *stem = entry->short_name ? entry->short_name : entry->name, *dot = strrchr(stem, '.');
    const char *extension = dot ? dot + 1 : "";
    if (volume->charset == CHARSET_ATASCII && entry->raw_name.size == STEM_SIZE + EXTENSION_SIZE) {
        stem = decoded(volume, entry->raw_name.data, STEM_SIZE);
        extension = decoded(volume, entry->raw_name.data + STEM_SIZE, EXTENSION_SIZE);
    } else if (dot) {
        stem = arena_printf(volume->arena, "%.*s", (int)(dot - stem), stem);
    }
    return arena_printf(volume->arena, "%s %s", padded(volume->arena, stem, STEM_SIZE),
                        padded(volume->arena, extension, EXTENSION_SIZE));
}

static const char *size_and_date(const struct volume *volume, const struct entry *entry)
{
    const struct stamp *stamp = &entry->modified;
    const char *size = entry->kind == ENTRY_DIRECTORY ? "<DIR>    "
                       : entry->listed_bytes == NO_SIZE
                           ? "?"
                           : arena_printf(volume->arena, "%" PRIu64, entry->listed_bytes);
    const char *date = stamp->year ? arena_printf(volume->arena, "%04u-%02u-%02u %02u:%02u", stamp->year,
                                                  stamp->month, stamp->day, stamp->hour, stamp->minute)
                                   : "";
    return arena_printf(volume->arena, "%10s  %-16s", size, date);
}

static void print_subdirectory(const struct volume *volume, const struct entry *directory)
{
    (void)volume;
    if (directory)
        printf("\n%s:\n", directory->path);
}

static const char *atari_line(const struct volume *volume, const struct entry *entry)
{
    const uint32_t sectors = entry->listed_units == NO_COUNT ? entry_units(entry) : entry->listed_units;
    return arena_printf(volume->arena, "%c%c%s %03" PRIu32, entry->attributes & ATTR_LOCKED ? '*' : ' ',
                        entry->kind == ENTRY_DIRECTORY ? ':' : ' ', in_columns(volume, entry), sectors);
}

/* The DOS shows the count that is stored, right or wrong. */
static void print_free_sectors(const struct volume *volume, struct listing_totals totals)
{
    (void)totals;
    uint32_t stored = 0;
    EACH (count, volume->free_counts)
        stored += count->stored;
    if (volume->free_counts.count == 0)
        puts("??? FREE SECTORS");
    else
        printf("%03" PRIu32 " FREE SECTORS\n", stored);
}

static void print_free_blocks(const struct volume *volume, struct listing_totals totals)
{
    (void)totals;
    printf("%03" PRIu64 " FREE BLOCKS\n", volume_space(volume).free_bytes / volume->unit_size);
}

static void print_sparta_heading(const struct volume *volume)
{
    printf("Volume:    %s\n", volume->label ? volume->label : "");
}

static void print_sparta_directory(const struct volume *volume, const struct entry *directory)
{
    (void)volume;
    printf("%sDirectory: %s\n\n", directory ? "\n" : "", directory ? directory->path : "MAIN");
}

static const char *sparta_line(const struct volume *volume, const struct entry *entry)
{
    return arena_printf(volume->arena, "%c %s%s", entry->attributes & ATTR_LOCKED ? '*' : ' ',
                        in_columns(volume, entry), size_and_date(volume, entry));
}

static const char *detail_text(const struct volume *volume, const char *key)
{
    EACH (detail, volume->details)
        if (detail->type == DETAIL_TEXT && strcmp(detail->key, key) == 0)
            return detail->text;
    return "??";
}

static void print_cbm_heading(const struct volume *volume)
{
    printf("0 \"%s\" %s %s\n", padded(volume->arena, volume->label ? volume->label : "", CBM_NAME_SIZE),
           detail_text(volume, "id"), detail_text(volume, "dos_type"));
}

static const char *cbm_line(const struct volume *volume, const struct entry *entry)
{
    /* The drive closes the quotes at the first padding and lists the rest, which is where ",8,1" is put. */
    const struct view raw = entry->raw_name;
    const uint8_t *padding = raw.size ? memchr(raw.data, CBM_PADDING, raw.size) : NULL;
    const char *rest =
        padding ? decoded(volume, padding + 1, raw.size - (size_t)(padding + 1 - raw.data)) : "";
    const char *name = arena_printf(volume->arena, "\"%s\"%s", entry->name, rest);
    return arena_printf(
        volume->arena, "%-4" PRIu32 " %s%c%s%s", entry->listed_units == NO_COUNT ? 0 : entry->listed_units,
        padded(volume->arena, name, CBM_NAME_SIZE + 2), entry->origin == ORIGIN_OPEN ? '*' : ' ',
        entry->type ? entry->type : "---", entry->attributes & ATTR_LOCKED ? "<" : "");
}

static void print_blocks_free(const struct volume *volume, struct listing_totals totals)
{
    (void)totals;
    const uint32_t stored = cbm_blocks_free(volume);
    if (volume->map_fault)
        puts("??? BLOCKS FREE.");
    else
        printf("%" PRIu32 " BLOCKS FREE.\n", stored);
}

static void print_fat_heading(const struct volume *volume)
{
    if (volume->label && *volume->label)
        printf(" Volume is %s\n", volume->label);
    else
        puts(" Volume has no label");
}

static void print_fat_directory(const struct volume *volume, const struct entry *directory)
{
    (void)volume;
    printf("%s Directory of \\", directory ? "\n" : "");
    for (const char *path = directory ? directory->path : ""; *path; path++)
        putchar(*path == '/' ? '\\' : *path);
    puts("\n");
}

static const char *fat_line(const struct volume *volume, const struct entry *entry)
{
    const uint32_t attributes = entry->attributes;
    return arena_printf(volume->arena, "%s%s  %c%c%c%c  %s", in_columns(volume, entry),
                        size_and_date(volume, entry), attributes & ATTR_LOCKED ? 'R' : '-',
                        attributes & ATTR_HIDDEN ? 'H' : '-', attributes & ATTR_SYSTEM ? 'S' : '-',
                        attributes & ATTR_ARCHIVE ? 'A' : '-', entry->short_name ? entry->name : "");
}

static void print_fat_footing(const struct volume *volume, struct listing_totals totals)
{
    printf("\n%9" PRIu32 " file(s) %10" PRIu64 " bytes\n", totals.files, totals.bytes);
    if (volume->map_fault)
        printf("%28s bytes free\n", "???");
    else
        printf("%28" PRIu64 " bytes free\n", volume_space(volume).free_bytes);
}

static const char *tar_line(const struct volume *volume, const struct entry *entry)
{
    return arena_printf(volume->arena, "%s  %s%s", size_and_date(volume, entry), entry->name,
                        entry->type ? arena_printf(volume->arena, " (%s)", entry->type) : "");
}

const struct listing_style *listing_style_of(const struct volume *volume)
{
    static const struct listing_style atari = { NULL, print_subdirectory, atari_line, 18,
                                                print_free_sectors };
    static const struct listing_style dos3 = { NULL, print_subdirectory, atari_line, 18, print_free_blocks };
    static const struct listing_style sparta = { print_sparta_heading, print_sparta_directory, sparta_line,
                                                 42, print_free_sectors };
    static const struct listing_style cbm = { print_cbm_heading, print_subdirectory, cbm_line, 28,
                                              print_blocks_free };
    static const struct listing_style fat = { print_fat_heading, print_fat_directory, fat_line, 46,
                                              print_fat_footing };
    static const struct listing_style tar = { NULL, print_subdirectory, tar_line, 46, print_fat_footing };
    static const struct {
        const struct filesystem *fs;
        const struct listing_style *style;
    } styles[] = { { &dos3_filesystem, &dos3 },
                   { &sparta_filesystem, &sparta },
                   { &cbm_filesystem, &cbm },
                   { &fat_filesystem, &fat },
                   { &tar_filesystem, &tar } };
    for (size_t i = 0; i < COUNT_OF(styles); i++)
        if (styles[i].fs == volume->fs)
            return styles[i].style;
    return &atari;
}
