#include "tests/fuzz/bases.h"

#include "analyzer/image/container.h"
#include "fixtures/catalogue.h"
#include "fixtures/samples.h"
#include "tests/fuzz/target.h"

enum { MOST_BASES = 256, LARGEST_BASE = 1100 << 10, PIECE = 128, EVENTS = 40 };
enum { BLOW_KIND, BLOW_PIECE, BLOW_OFFSET = 3, BLOW_VALUE };
enum blow { SET_BYTE, SET_WORD, ADD, FILL, COPY_PIECE, COPY_ENTRY, LOSE_SECTOR, CUT, BLOW_KINDS };
enum { IN_STRUCTURES = 0x80 };

typedef LIST(size_t) offset_list;

struct base {
    struct floppy *floppy;
    struct view file;
    offset_list used, structures; /* of pieces of the file */
};

struct shelf {
    enum family family;
    struct base bases[MOST_BASES];
    size_t count;
};

static bool is_structure(const struct floppy *floppy, size_t at)
{
    EACH (region, floppy->regions)
        if (at >= region->at && at < region->at + region->size)
            return true;
    const uint32_t unit = at < floppy->units_at
                              ? 0
                              : floppy->first_unit + (uint32_t)((at - floppy->units_at) / floppy->unit_size);
    EACH (file, floppy->files) {
        const saved_units *units = (*file)->is_directory ? &(*file)->units : &(*file)->extras;
        EACH (own, *units)
            if (*own == unit)
                return true;
    }
    return false;
}

static void shelve(void *context, const char *name, struct floppy *floppy)
{
    struct shelf *shelf = context;
    (void)name;
    if (floppy->format->family != shelf->family || shelf->count == MOST_BASES) {
        floppy_free(floppy);
        return;
    }
    struct base *base = &shelf->bases[shelf->count++];
    /* Large disks are slow, and have little but blank sectors to add. */
    if (floppy->size > LARGEST_BASE)
        floppy->cut = floppy->size - LARGEST_BASE;
    *base = (struct base){ .floppy = floppy, .file = floppy_image(floppy) };
    /* An ATR has a header, and may store its boot sectors short. */
    const size_t header = base->file.size % PIECE == 16 && shelf->family != FAMILY_CBM ? 16 : 0;
    const size_t saved = header ? floppy->size + header - floppy->cut - base->file.size : 0;
    for (size_t at = header; at + PIECE <= base->file.size; at += PIECE) {
        const bool blank = bytes_uniform(base->file.data + at + 1, PIECE - 1);
        const size_t on_disk = at - header + (at - header >= saved ? saved : 0);
        if (!blank)
            REQUIRE(LIST_ADD(&floppy->arena, base->used, at));
        if (!blank && is_structure(floppy, on_disk))
            REQUIRE(LIST_ADD(&floppy->arena, base->structures, at));
    }
}

static const struct shelf *shelf_of(enum family family)
{
    static struct shelf shelves[FAMILY_COUNT];
    struct shelf *shelf = &shelves[family];
    if (shelf->count > 0)
        return shelf;
    shelf->family = family;
    make_catalogue(shelve, shelf);
    if (family == FAMILY_FAT)
        shelve(shelf, NULL, standard_floppy("fat32"));
    for (size_t i = 0; format_at(i); i++) {
        if (format_at(i)->family != family ||
            (size_t)format_at(i)->sectors * format_at(i)->sector_size > LARGEST_BASE)
            continue;
        struct floppy *floppy = floppy_new(format_at(i)->name, "USED");
        live_through(floppy, &(struct dice){ i + 1 }, EVENTS);
        shelve(shelf, NULL, floppy);
    }
    return shelf;
}

static void strike(const struct base *base, const uint8_t *blow, uint8_t *file, size_t *size)
{
    const offset_list *pieces =
        (blow[BLOW_KIND] & IN_STRUCTURES) && base->structures.count ? &base->structures : &base->used;
    const size_t piece = pieces->at[le16(blow + BLOW_PIECE) % pieces->count];
    const uint16_t value = le16(blow + BLOW_VALUE);
    const uint8_t *other = file + pieces->at[value % pieces->count];
    const size_t offset = blow[BLOW_OFFSET] % PIECE, entry = offset & ~(size_t)31;
    switch ((enum blow)(blow[BLOW_KIND] % BLOW_KINDS)) {
    case SET_WORD:
        put_le16(file + piece + MIN(offset, (size_t)PIECE - 2), value);
        break;
    case ADD:
        file[piece + offset] += (uint8_t)value;
        break;
    case FILL:
        memset(file + piece + offset, (uint8_t)value, PIECE - offset);
        break;
    case COPY_PIECE:
        memmove(file + piece, other, PIECE);
        break;
    case COPY_ENTRY:
        memmove(file + piece + entry, other + (value >> 8 & 0x60), 32);
        break;
    case LOSE_SECTOR: {
        const size_t sector = base->floppy->format->sector_size;
        const size_t first = piece - (piece - piece % PIECE) % sector;
        write_filler(file + first, MIN(sector, base->file.size - first));
        break;
    }
    case CUT:
        *size = offset == 0 ? MIN(*size, piece + value % PIECE) : *size;
        break;
    default:
        file[piece + offset] = (uint8_t)value;
    }
}

const struct base *base_of(enum family family, uint8_t number)
{
    const struct shelf *shelf = shelf_of(family);
    return &shelf->bases[number % shelf->count];
}

struct view base_file(const struct base *base)
{
    return base->file;
}

struct view base_struck(const struct base *base, struct arena *arena, struct view blows)
{
    size_t size = base->file.size;
    uint8_t *file = arena_copy(arena, base->file.data, size);
    REQUIRE(file);
    for (size_t at = 0; at + BLOW_BYTES <= blows.size && base->used.count > 0; at += BLOW_BYTES)
        strike(base, blows.data + at, file, &size);
    return (struct view){ size == base->file.size ? file : arena_copy(arena, file, size), size };
}
