#include "tests/support/unknowable.h"

enum { ATARI_COUNT = 1, ATARI_START = 3, CBM_START = 3, CBM_COUNT = 30, DOS1_LAST = 0x80 };
#define NO_NUMBER UINT32_MAX

struct stored_link {
    uint32_t next, number, bytes;
    bool valid;
};

static struct stored_link link_in(const struct floppy *floppy, const struct saved *file, const uint8_t *unit)
{
    if (floppy->format->family == FAMILY_CBM) {
        const uint32_t next = cbm_get_address(floppy, unit);
        return (struct stored_link){ next, NO_NUMBER, next == CHAIN_END ? unit[1] - 1U : floppy->payload,
                                     next != CHAIN_END || unit[1] > 0 };
    }
    const uint8_t *trailer = unit + floppy->unit_size - 3;
    const bool four_bytes = floppy->unit_size - floppy->payload == 4;
    const bool wide = atari_has_wide_links(floppy);
    struct stored_link link = { be16(trailer) & (wide ? 0xFFFF : 0x3FF),
                                four_bytes ? trailer[-1]
                                : wide     ? NO_NUMBER
                                           : trailer[0] >> 2U,
                                trailer[2], false };
    if (file->dos1) {
        link.next = trailer[2] & DOS1_LAST ? 0 : link.next;
        link.bytes = trailer[2] & DOS1_LAST ? link.bytes - DOS1_LAST : floppy->payload;
    }
    link.next = link.next ? link.next : CHAIN_END;
    link.valid = link.bytes <= floppy->payload;
    return link;
}

static bool keeps_links_in_units(const struct floppy *floppy)
{
    return floppy->format->family == FAMILY_ATARI || floppy->format->family == FAMILY_CBM;
}

bool changed_under_same_link(const struct floppy *floppy, const struct saved *file, const uint8_t *before)
{
    if (!keeps_links_in_units(floppy))
        return false;
    EACH (unit, file->units) {
        const uint8_t *now = floppy_unit(floppy, *unit);
        const uint8_t *then = before + (now - floppy->bytes);
        if (memcmp(now + floppy->payload_at, then + floppy->payload_at, floppy->payload) == 0)
            continue;
        const struct stored_link link = link_in(floppy, file, now), old = link_in(floppy, file, then);
        if (link.valid && link.bytes && link.next == old.next && link.number == old.number)
            return true;
    }
    return false;
}

static bool still_has_entry(const struct floppy *floppy, const struct saved *file)
{
    const struct saved *latest = NULL;
    EACH (other, floppy->files)
        if ((*other)->entry_at == file->entry_at && !(*other)->replaces)
            latest = *other;
    return !file->is_directory && latest == file;
}

/* Follows the entry as the DOS would. False if the chain has a flaw. */
static bool follow(struct floppy *floppy, const struct saved *file, saved_units *units)
{
    const uint8_t *entry = floppy->bytes + file->entry_at;
    const bool is_cbm = floppy->format->family == FAMILY_CBM;
    uint32_t unit = is_cbm ? cbm_get_address(floppy, entry + CBM_START) : le16(entry + ATARI_START);
    while (unit != CHAIN_END) {
        if (unit < floppy->first_unit || unit >= floppy->end_unit || units->count == floppy->end_unit)
            return false;
        const struct stored_link link = link_in(floppy, file, floppy_unit(floppy, unit));
        if (!link.valid || (link.number != NO_NUMBER && link.number != file->slot))
            return false;
        LIST_ADD(&floppy->arena, *units, unit);
        unit = link.next;
    }
    return units->count + file->extras.count == le16(entry + (is_cbm ? CBM_COUNT : ATARI_COUNT));
}

static bool gives_true_bytes(const struct floppy *floppy, const struct saved *file, saved_units units)
{
    size_t at = 0;
    EACH (unit, units) {
        const uint8_t *bytes = floppy_unit(floppy, *unit);
        const struct view payload = { bytes + floppy->payload_at, link_in(floppy, file, bytes).bytes };
        struct view truth;
        if (!view_slice(file->data, at, payload.size, &truth) || !view_equal(payload, truth))
            return false;
        at += payload.size;
    }
    return at == file->data.size;
}

bool reads_soundly_but_wrong(struct floppy *floppy, const struct saved *file)
{
    saved_units units = { 0 };
    if (!keeps_links_in_units(floppy) || !still_has_entry(floppy, file) || !follow(floppy, file, &units) ||
        gives_true_bytes(floppy, file, units))
        return false;
    bool *in_chain = floppy_allocate(floppy, floppy->end_unit);
    EACH (unit, units) {
        if (floppy_is_free(floppy, *unit) == (file->state == SAVED_LIVE))
            return false;
        in_chain[*unit] = true;
    }
    EACH (other, floppy->files) {
        saved_units others = { 0 };
        const bool is_rival = (*other)->state == SAVED_LIVE || file->state != SAVED_LIVE;
        if (*other != file && is_rival && still_has_entry(floppy, *other))
            follow(floppy, *other, &others);
        EACH (unit, others)
            if (in_chain[*unit])
                return false;
    }
    return true;
}

bool passes_for_empty(const struct floppy *floppy, const struct saved *file)
{
    return floppy->format->family == FAMILY_FAT && file->state == SAVED_OPEN;
}
