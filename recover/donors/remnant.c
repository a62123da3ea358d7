#include "recover/donors/remnant.h"

#include "analyzer/base/system.h"
#include "recover/gaps.h"

/* Bytes that differ from the one before: fill says nothing about which file it is. */
enum { LEAST_VARIED_BYTES = 64 };

static void add_piece(struct arena *arena, struct remnant *remnant, uint64_t from, uint64_t to)
{
    const struct view data = remnant->file->data;
    to = MIN(to, data.size);
    if (from >= to)
        return;
    (void)LIST_ADD(arena, remnant->pieces, (struct piece){ from, { data.data + from, (size_t)(to - from) } });
    remnant->surviving += to - from;
}

static void find_pieces(struct arena *arena, struct remnant *remnant)
{
    const struct file *file = remnant->file;
    if (file->nothing_left)
        return;
    EACH (gap, file->gaps)
        (void)LIST_ADD(arena, remnant->holes, *gap);
    EACH (gap, file->suspects)
        (void)LIST_ADD(arena, remnant->holes, *gap);
    remnant->holes.count = gaps_join(remnant->holes.at, remnant->holes.count);
    uint64_t at = 0;
    EACH (hole, remnant->holes) {
        add_piece(arena, remnant, at, hole->offset);
        at = hole->offset + hole->size;
    }
    add_piece(arena, remnant, at, file->data.size);
}

static uint64_t surviving_end(const struct remnant *remnant)
{
    const struct piece *last = remnant->pieces.count ? &remnant->pieces.at[remnant->pieces.count - 1] : NULL;
    return last ? last->offset + last->bytes.size : 0;
}

/* The units that the entry gives its data, or 0. What an unclosed file lists is not its length. */
static uint32_t listed_data_units(const struct file *file)
{
    const struct chain *chain = file->entry ? entry_chain(file->entry, CHAIN_DATA) : NULL;
    return chain && !file->composed && file->origin != ORIGIN_OPEN && chain->wanted != NO_COUNT
               ? chain->wanted
               : 0;
}

static void find_length(const struct volume *volume, struct remnant *remnant)
{
    const struct file *file = remnant->file;
    const bool partial = file->confidence == CONFIDENCE_PARTIAL;
    const uint64_t unit = volume->payload_size, size = file->data.size, end = surviving_end(remnant);
    const uint64_t listed = file->entry && !file->composed ? file->entry->listed_bytes : NO_SIZE;
    if (partial && listed != NO_SIZE && listed != 0 && listed >= size) {
        remnant->shortest = remnant->longest = listed;
    } else if (file->size_exact && !file->nothing_left) {
        remnant->shortest = remnant->longest = size;
    } else {
        const uint64_t room = listed_data_units(file) * unit;
        remnant->open_ended = partial && (room == 0 || room < end);
        remnant->longest = file->nothing_left ? room : size;
        const uint64_t known = remnant->open_ended ? end : remnant->longest;
        remnant->shortest = known > unit ? known - unit + 1 : 1;
        /* Where each unit counts its own bytes, none that survives is slack. */
        if (volume->fs->links_in_units)
            remnant->shortest = MAX(remnant->shortest, end);
    }
    /* A unit that is lost with its link may have been a short one, and their number is only inferred. */
    if (volume->fs->links_in_units && remnant->surviving != 0)
        remnant->give = size - remnant->surviving;
}

static bool is_varied(const struct remnant *remnant, uint64_t size)
{
    uint64_t varied = 0;
    EACH (piece, remnant->pieces)
        for (size_t i = 1; i < piece->bytes.size && piece->offset + i < size && varied < LEAST_VARIED_BYTES;
             i++)
            varied += piece->bytes.data[i] != piece->bytes.data[i - 1];
    return varied >= LEAST_VARIED_BYTES;
}

struct remnant remnant_of(struct arena *arena, const struct volume *volume, const struct file *file)
{
    struct remnant remnant = { .file = file };
    find_pieces(arena, &remnant);
    find_length(volume, &remnant);
    remnant.headless =
        !file->entry && !file_is_vouched(file) && file->size_exact && is_varied(&remnant, NO_SIZE);
    EACH (piece, remnant.pieces) {
        if (piece->offset >= remnant.shortest)
            break;
        const struct view sure = { piece->bytes.data,
                                   (size_t)MIN(piece->bytes.size, remnant.shortest - piece->offset) };
        const bool ends_file = !remnant.open_ended && piece->offset + sure.size == remnant.longest;
        anchors_add(&remnant.anchors, sure, piece->offset, ends_file);
    }
    return remnant;
}

bool remnant_admits_size(const struct remnant *remnant, uint64_t size)
{
    const uint64_t give = MIN(remnant->give, surviving_end(remnant) - remnant->surviving);
    return size + give >= remnant->shortest &&
           (size <= remnant->longest || remnant->open_ended || remnant->headless);
}

/* What lies past the donor's end is slack, since its size has been admitted. */
static bool fits_in_place(const struct remnant *remnant, struct view donor)
{
    EACH (piece, remnant->pieces)
        if (piece->offset < donor.size &&
            memcmp(piece->bytes.data, donor.data + piece->offset,
                   (size_t)MIN(piece->bytes.size, donor.size - piece->offset)) != 0)
            return false;
    return true;
}

/* Only the first and the last piece have a sure place: recovery may have had to guess at the others. */
static bool fits_shifted(const struct remnant *remnant, struct view donor)
{
    EACH (piece, remnant->pieces) {
        const size_t size = piece->bytes.size;
        if (size > donor.size)
            return false;
        const bool begins = piece->offset == 0 && !remnant->headless;
        const bool ends = !remnant->open_ended && piece->offset + size == remnant->longest;
        const struct view where = { donor.data + (ends ? donor.size - size : 0),
                                    begins || ends ? size : donor.size };
        if (!view_find(where, (struct view){ piece->bytes.data, size }))
            return false;
    }
    return true;
}

enum donor_fit remnant_fit(const struct remnant *remnant, struct view donor)
{
    if (!remnant_admits_size(remnant, donor.size))
        return DONOR_UNFIT;
    const bool sized =
        donor.size >= remnant->shortest && (donor.size <= remnant->longest || remnant->open_ended);
    if (sized && fits_in_place(remnant, donor))
        return remnant->open_ended && donor.size > remnant->surviving ? DONOR_WEAK : DONOR_EXACT;
    return remnant_may_shift(remnant) && fits_shifted(remnant, donor) ? DONOR_WEAK : DONOR_UNFIT;
}

bool remnant_is_telling(const struct remnant *remnant, uint64_t size)
{
    return is_varied(remnant, size) && 2 * remnant->surviving >= size;
}
