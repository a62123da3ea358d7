/* Atari DOS 2 and its relatives. A unit is a sector, numbered from 1. */
#ifndef FLOPSY_ATARI_H
#define FLOPSY_ATARI_H

#include "analyzer/fs/common.h"

extern const struct filesystem atari_filesystem;

enum {
    ATARI_VTOC = 360,
    ATARI_ROOT = 361,
    ATARI_DIRECTORY_SECTORS = 8,
    ATARI_ENTRY_SIZE = 16,
    ATARI_HIGH_SECTORS = 720, /* the first that DOS 2.0 cannot reach */
    ATARI_VTOC2 = 1024,
};

/* Offsets in the VTOC, in DOS 2.5's second one, and in an entry. */
enum { VTOC_CODE = 0, VTOC_TOTAL = 1, VTOC_FREE = 3, VTOC_MAP = 10 };
enum { VTOC2_FIRST_SECTOR = 48, VTOC2_FREE = 122 };
enum { ATARI_FLAGS = 0, ATARI_COUNT = 1, ATARI_START = 3, ATARI_NAME = 5 };

enum atari_flag {
    ATARI_OPEN = 0x01,
    ATARI_DOS2 = 0x02,
    ATARI_WIDE = 0x04,
    ATARI_SUBDIRECTORY = 0x10,
    ATARI_LOCKED = 0x20,
    ATARI_IN_USE = 0x40,
    ATARI_DELETED = 0x80,
};

/* The formats of a sector's trailer. */
enum atari_style {
    ATARI_STYLE_NUMBERED, /* 6 bits of file number, 10 of link, byte count */
    ATARI_STYLE_WIDE,     /* 16 bits of link, byte count */
    ATARI_STYLE_DOS1,     /* numbered, but only the last sector has a byte count */
    ATARI_STYLE_LONG,     /* Turbo-DOS quad: file number, 16 bits of link, byte count */
    ATARI_STYLE_EITHER,   /* wide if that leads to a sector of the disk, else numbered */
};

struct atari {
    const char *variant;
    uint32_t last_mapped;  /* the map covers sectors 0 to this */
    uint32_t vtoc_sectors; /* from 360 downwards */
    uint32_t boot_sectors;
    uint32_t entries_a_sector;
    bool second_vtoc;
    bool vtoc_known;             /* its code and total are those of some DOS */
    enum atari_style file_style; /* of a plain $42 file */
    bool wide_files;             /* new files get 16-bit links */
    bool numbers_ignored;        /* most files carry other numbers than their slots' */
};

static inline const struct atari *atari_of(const struct volume *volume)
{
    return volume->reader;
}

/* NULL if it is missing. */
const uint8_t *atari_sector(const struct image *image, uint32_t sector);
struct link atari_trailer(const struct image *image, enum atari_style style, uint32_t sector);
/* Whether the entry's first sector is what the entry leads one to expect, given the file number. */
bool atari_entry_confirmed(const struct image *image, enum atari_style style, const uint8_t *entry,
                           int32_t number);

/* Where in the image the byte lies that holds a sector's bit, 0x80 >> sector % 8. Set means free. */
uint64_t atari_map_at(const struct volume *volume, uint32_t sector);

struct bid atari_bid(struct arena *arena, struct image *image, const struct read_options *options);
void atari_read_map(struct volume *volume);
void atari_read_directories(struct volume *volume);
/* Whether it is one of the root's sectors, but behind the end mark, where the DOS does not read. */
bool atari_lies_behind_root(const struct volume *volume, unit_id sector);
void atari_tell_titles(struct volume *volume);
void atari_describe_boot(struct volume *volume);
bool atari_is_bibo_boot(const uint8_t *boot);

#endif
