/*
 * A file system, through checks, recovery, the record and repair. Most of a disk is data that no reader looks
 * at, so an input is not a disk: it picks one from the fixtures, and lists blows to the sectors that are in
 * use.
 */
#include "analyzer/image/container.h"
#include "fixtures/catalogue.h"
#include "fixtures/samples.h"
#include "recover/repair/repair.h"
#include "report/record.h"
#include "tests/fuzz/target.h"

enum { MOST_BASES = 256, LARGEST_BASE = 1100 << 10, PIECE = 128, EVENTS = 40 };
enum { PICK_BASE, PICK_OPTIONS, PICK_BYTES };
enum { OPTION_QUICK = 0x01, OPTION_UNDELETE = 0x02, OPTION_TIGHT_LIMITS = 0x04 };
enum { BLOW_KIND, BLOW_PIECE, BLOW_OFFSET = 3, BLOW_VALUE, BLOW_BYTES = 6 };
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

/* Built at first use, and kept for the life of the process. */
static const struct shelf *shelf_of(enum family family)
{
    static struct shelf shelf;
    if (shelf.count > 0)
        return &shelf;
    shelf.family = family;
    make_catalogue(shelve, &shelf);
    if (family == FAMILY_FAT)
        shelve(&shelf, NULL, standard_floppy("fat32"));
    for (size_t i = 0; format_at(i); i++) {
        if (format_at(i)->family != family ||
            (size_t)format_at(i)->sectors * format_at(i)->sector_size > LARGEST_BASE)
            continue;
        struct floppy *floppy = floppy_new(format_at(i)->name, "USED");
        live_through(floppy, &(struct dice){ i + 1 }, EVENTS);
        shelve(&shelf, NULL, floppy);
    }
    return &shelf;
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

static void check_files(const struct autopsy *autopsy)
{
    EACH (file, autopsy->files) {
        REQUIRE(file->name && (!file_is_vouched(file) || file->gaps.count == 0));
        EACH (gap, file->gaps)
            REQUIRE(gap->offset + gap->size <= file->data.size);
        EACH (run, file->runs)
            REQUIRE(run->offset + run->size <= file->data.size);
    }
}

void fuzz_disk(const struct target *target, struct arena *arena, struct view input)
{
    const struct shelf *shelf = shelf_of(*(const enum family *)target->subject);
    if (input.size < PICK_BYTES)
        return;
    const struct base *base = &shelf->bases[input.data[PICK_BASE] % shelf->count];
    uint8_t *file = arena_copy(arena, base->file.data, base->file.size);
    size_t size = base->file.size;
    REQUIRE(file);
    for (size_t at = PICK_BYTES; at + BLOW_BYTES <= input.size && base->used.count > 0; at += BLOW_BYTES)
        strike(base, input.data + at, file, &size);

    const uint8_t flags = input.data[PICK_OPTIONS];
    struct read_options options = { .limits = DEFAULT_LIMITS,
                                    .codepage = CHARSET_CP437,
                                    .quick = flags & OPTION_QUICK };
    options.limits.recovered_bytes = flags & OPTION_TIGHT_LIMITS ? 20000 : 32 << 20;
    options.limits.findings = flags & OPTION_TIGHT_LIMITS ? 3 : options.limits.findings;
    options.limits.directory_depth = flags & OPTION_TIGHT_LIMITS ? 1 : options.limits.directory_depth;
    struct source source = source_of_memory((struct view){ arena_copy(arena, file, size), size });
    struct autopsy autopsy;
    autopsy_run(&autopsy, arena, &source, NULL, &options);
    check_files(&autopsy);

    json_t *record = record_make("disk", &autopsy, &(struct record_options){ .quick = options.quick });
    REQUIRE(record);
    render_everywhere(record);
    json_decref(record);

    struct repair repair;
    const struct repair_options wishes = { .undelete = flags & OPTION_UNDELETE };
    if (!options.quick && autopsy.disk.volume &&
        repair_disk(&repair, arena, &autopsy, &wishes, &(struct error){ "" }))
        REQUIRE(repair.audit.verdict != VERDICT_DAMAGED);
    REQUIRE(!source.data || memcmp(source.data, file, size) == 0);
}
