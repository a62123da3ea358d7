/*
 * Kinds that have no signature. Only a whole file's size, its name or its load address tells them, so they
 * are tried last, and are never a reason to cut or join anything.
 */
#include "analyzer/content/hints.h"

#include "analyzer/content/validator.h"

#include <strings.h>

enum { LOAD_ADDRESS = 2, LARGEST_COM = 0xFF00, ANY_SIZE = 0 };

static bool has_st_resolution(struct view data)
{
    return be16(data.data) <= 2;
}

static bool is_neochrome(struct view data)
{
    return be16(data.data) == 0 && be16(data.data + 2) <= 2;
}

static bool is_com(struct view data)
{
    return data.size <= LARGEST_COM && content_fits_name(MACHINE_PC, ".COM", data) != NAME_MISFITS;
}

/* No next driver, and two entry points within the file. */
static bool is_driver(struct view data)
{
    enum { STRATEGY = 6, INTERRUPT = 8, HEADER_SIZE = 18 };
    if (data.size <= HEADER_SIZE || le16(data.data) != UINT16_MAX || le16(data.data + 2) % UINT16_MAX != 0)
        return false;
    const size_t strategy = le16(data.data + STRATEGY), interrupt = le16(data.data + INTERRUPT);
    return strategy != interrupt && MIN(strategy, interrupt) >= INTERRUPT + 2 &&
           MAX(strategy, interrupt) < data.size;
}

static bool begins_with_jump(struct view data)
{
    enum { NEAR_JUMP = 0xE9, SHORT_JUMP = 0xEB };
    return data.data[0] == NEAR_JUMP || data.data[0] == SHORT_JUMP;
}

/* BSAVE pads the file, but not by more than a record and a Ctrl-Z. */
static bool is_bsave(struct view data)
{
    enum { MARK = 0xFD, LENGTH = 5, HEADER_SIZE = 7, PADDING = 256 };
    return data.size > HEADER_SIZE && data.data[0] == MARK &&
           data.size - HEADER_SIZE - le16(data.data + LENGTH) <= PADDING;
}

static bool is_msx_bsave(struct view data)
{
    enum { MARK = 0xFE, FIRST = 1, LAST = 3, HEADER_SIZE = 7, PADDING = 256 };
    return data.size > HEADER_SIZE && data.data[0] == MARK &&
           le16(data.data + FIRST) < le16(data.data + LAST) &&
           data.size - HEADER_SIZE - (le16(data.data + LAST) - le16(data.data + FIRST) + 1U) <= PADDING;
}

static bool is_resource(struct view data)
{
    enum { LENGTH = 34, HEADER_SIZE = 36 };
    return data.size > HEADER_SIZE &&
           (be16(data.data + LENGTH) == data.size || le16(data.data + LENGTH) == data.size);
}

static bool is_control_panel(struct view data)
{
    return view_has(data, 512, "\x60\x1A");
}

static bool is_dbase_2(struct view data)
{
    enum { FIELD_TYPE = 19 };
    return data.size > FIELD_TYPE && data.data[0] == 2 && data.data[FIELD_TYPE] &&
           strchr("CNL", data.data[FIELD_TYPE]);
}

static bool is_sanyo_basic(struct view data)
{
    enum { FIRST_LENGTH = 4, FIRST_TEXT = 6 };
    if (view_has(data, 0, "\xF7\xE7")) /* the two zeros, scrambled */
        return true;
    return data.size > FIRST_TEXT && le16(data.data) == 0 && le16(data.data + FIRST_LENGTH) > 0 &&
           data.size > FIRST_TEXT - 1U + le16(data.data + FIRST_LENGTH) &&
           data.data[FIRST_TEXT - 1 + le16(data.data + FIRST_LENGTH)] == '\r';
}

static bool is_module(struct view data)
{
    enum { MARK_AT = 1080 };
    return view_has(data, MARK_AT, "M.K.") || view_has(data, MARK_AT, "FLT4") ||
           view_has(data, MARK_AT, "M!K!") || view_has(data, MARK_AT + 1, "CHN");
}

static bool is_tar(struct view data)
{
    return view_has(data, 257, "ustar");
}

static bool is_truetype(struct view data)
{
    return data.size > 4 && be32(data.data) == 0x10000;
}

static bool is_squeezed(struct view data)
{
    return view_has(data, 0, "\x76\xFF");
}

static bool loads_at_bitmap(struct view data)
{
    return le16(data.data) % 0x400 == 0 && le16(data.data) >= 0x1C00;
}

/* Its last words are the processor's vectors, which lead into it. */
static bool is_rom(struct view data)
{
    enum { ROM_PAGE = 0x1000, RESET_FROM_END = 4, TOP_ROM = 0xC000 };
    return data.size > ROM_PAGE && data.size % ROM_PAGE == LOAD_ADDRESS &&
           le16(data.data + data.size - RESET_FROM_END) >= TOP_ROM &&
           le16(data.data + data.size - 2) >= TOP_ROM &&
           le16(data.data + data.size - RESET_FROM_END) != le16(data.data + data.size - 2);
}

static bool is_cartridge(struct view data)
{
    return view_has(data, LOAD_ADDRESS + 4,
                    "\xC3\xC2\xCD"
                    "80");
}

/* ZipCode's parts load at $03FE, with the disk's id, or at $0400, or as six parts at $03FF. */
static bool is_zipcode(struct view data)
{
    enum { TRACK_BITS = 0x3F };
    if (data.size < 8)
        return false;
    if (le16(data.data) == 0x03FE)
        return (data.data[4] & TRACK_BITS) == 1 && data.data[5] == 0;
    const uint8_t track = data.data[2] & TRACK_BITS;
    return le16(data.data) == 0x0400 && (track == 9 || track == 17 || track == 26) && data.data[3] == 0 &&
           data.size > 512;
}

static bool is_file_zipcode(struct view data)
{
    enum { BLOCKS = 2, MOST_BLOCKS = 166, BLOCK = 256 };
    return data.size > BLOCKS && le16(data.data) == 0x03FF && data.data[BLOCKS] <= MOST_BLOCKS &&
           data.size <= 3 + data.data[BLOCKS] * (size_t)(BLOCK + 1) &&
           data.size > 3 * (size_t)data.data[BLOCKS];
}

static bool is_loaded_code(struct view data)
{
    return data.size > LOAD_ADDRESS &&
           runs_as_6502((struct view){ data.data + LOAD_ADDRESS, data.size - LOAD_ADDRESS }, le16(data.data));
}

static bool is_bare_code(struct view data)
{
    return runs_as_6502(data, UNKNOWN_ORIGIN);
}

/* A row holds if all that it gives does. Sizes run from `size` to `size` + `more`. */
static const struct hint {
    unsigned machines;
    const char *extensions;
    uint32_t size, more;
    bool (*test)(struct view data);
    const char *type, *extension, *description;
} hints[] = {
    /* clang-format off */
    { ON_PC, NULL, 32128, 0, is_neochrome, "neochrome", "neo", "a NEOchrome picture" },
    { ON_PC, NULL, 32034, 0, has_st_resolution, "degas", "pi1", "a DEGAS picture" },
    { ON_PC, NULL, 32066, 0, has_st_resolution, "degas", "pi1", "a DEGAS picture" },
    { ON_PC, "SPU ", 51104, 0, NULL, "spectrum-512", "spu", "a Spectrum 512 picture" },
    { ON_PC, NULL, ANY_SIZE, 0, is_driver, "dos-driver", "sys", "an MS-DOS device driver" },
    { ON_PC, "COM ", ANY_SIZE, 0, is_com, "com", "com", "a COM program" },
    { ON_PC, "SYS ", ANY_SIZE, 0, begins_with_jump, "dos-system", "sys", "a part of an operating system" },
    { ON_PC, NULL, ANY_SIZE, 0, is_bsave, "bsave", "bsv", "a screen or other memory saved by BASIC" },
    { ON_PC, NULL, ANY_SIZE, 0, is_msx_bsave, "bsave", "bin", "a screen or other memory saved by BASIC" },
    { ON_PC, "BAS ", ANY_SIZE, 0, is_sanyo_basic, "sanyo-basic", "bas", "a Sanyo BASIC program" },
    { ON_PC, "RSC ", ANY_SIZE, 0, is_resource, "gem-resource", "rsc", "a GEM program's menus and dialogues" },
    { ON_PC, "CPX CPZ ", ANY_SIZE, 0, is_control_panel, "st-program", "cpx", "an Atari ST control panel" },
    { ON_PC, "DBF ", ANY_SIZE, 0, is_dbase_2, "dbase", "dbf", "a dBASE II table" },
    { ON_PC, "TTF ", ANY_SIZE, 0, is_truetype, "truetype", "ttf", "a TrueType font" },
    { ON_PC, NULL, ANY_SIZE, 0, is_squeezed, "squeezed", "sq", "a file packed by SQ" },
    { ON_ANY, NULL, ANY_SIZE, 0, is_module, "mod", "mod", "a tracker's song" },
    { ON_ANY, NULL, ANY_SIZE, 0, is_tar, "tar", "tar", "a tar archive" },
    { ON_ATARI, "FNT SET CHR FON ", 1024, 0, NULL, "atari-font", "fnt", "an Atari character set" },
    { ON_ATARI, "MIC PIC GR8 GR9 G15 ", 7680, 5, NULL, "atari-screen", "mic", "an Atari picture" },
    { ON_COMMODORE, NULL, 10003, 0, loads_at_bitmap, "koala", "koa", "a Koala picture" },
    { ON_COMMODORE, NULL, 9009, 0, loads_at_bitmap, "art-studio", "art", "an Art Studio picture" },
    { ON_COMMODORE, NULL, 10018, 0, loads_at_bitmap, "art-studio", "ocp", "an Art Studio picture" },
    { ON_COMMODORE, NULL, 9218, 0, loads_at_bitmap, "doodle", "dd", "a Doodle picture" },
    { ON_COMMODORE, NULL, ANY_SIZE, 0, is_zipcode, "zipcode", "prg", "a part of a disk packed by ZipCode" },
    { ON_COMMODORE, NULL, ANY_SIZE, 0, is_file_zipcode, "zipcode", "prg", "files packed by ZipCode" },
    { ON_COMMODORE, NULL, ANY_SIZE, 0, is_rom, "cbm-rom", "prg", "a copy of a ROM" },
    { ON_COMMODORE, NULL, ANY_SIZE, 0, is_cartridge, "cbm-rom", "prg", "a copy of a cartridge" },
    { ON_COMMODORE, NULL, ANY_SIZE, 0, is_loaded_code, "cbm-program", "prg", "a Commodore machine-code program" },
    { ON_COMMODORE | ON_ATARI, NULL, ANY_SIZE, 0, is_bare_code, "6502-code", "bin", "machine code" },
    /* clang-format on */
};

static const struct hint atari_dos = { .type = "atari-dos", "sys", "the resident part of an Atari DOS" };

static bool holds(const struct hint *hint, enum machine machine, const char *name, struct view data)
{
    return hint->machines & 1U << machine &&
           (hint->size == ANY_SIZE || data.size - hint->size <= hint->more) &&
           (!hint->extensions || name_has_extension(name, hint->extensions)) &&
           (!hint->test || hint->test(data));
}

void content_take_hints(enum machine machine, const char *name, struct view data, struct content *content)
{
    if (bytes_uniform(data.data, data.size))
        return;
    const struct hint *hint =
        machine == MACHINE_ATARI && name && strcasecmp(name, "DOS.SYS") == 0 ? &atari_dos : NULL;
    for (size_t i = 0; i < COUNT_OF(hints) && !hint; i++)
        hint = holds(&hints[i], machine, name, data) ? &hints[i] : NULL;
    if (hint)
        *content = (struct content){ .fit = FIT_PLAUSIBLE,
                                     .type = hint->type,
                                     .extension = hint->extension,
                                     .description = hint->description,
                                     .valid = data.size,
                                     .reached = data.size,
                                     .sparse = true };
}
