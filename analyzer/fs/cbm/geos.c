/* GEOS files: an info block, and one chain or an index of records. Saved in the format of Convert. */
#include "analyzer/fs/cbm/cbm.h"

enum { GEOS_SEQUENTIAL, GEOS_VLIR };
enum { VLIR_RECORDS = 127, VLIR_LIST = 2 };
/* Convert counts a record's blocks in one byte. The high bytes go where its first block has room to spare. */
enum { HIGH_COUNTS = CBM_PAYLOAD - VLIR_RECORDS };
static const char long_mark[] = "LONG RECORDS";
enum { LONG_MARK_AT = HIGH_COUNTS - sizeof long_mark };

/* Every info block begins with the size of its icon. */
static bool is_info_block(const uint8_t *bytes)
{
    return bytes && memcmp(bytes + 2, "\x03\x15\xBF", 3) == 0;
}

bool geos_is_file(const struct volume *volume, const uint8_t *slot)
{
    const struct cbm *cbm = cbm_of(volume);
    if (slot[CBM_GEOS_TYPE] == 0 || slot[CBM_RECORD] > GEOS_VLIR ||
        (slot[CBM_TYPE] & CBM_TYPE_MASK) >= CBM_REL)
        return false;
    /* Other programs leave their own bytes in these fields. */
    const unit_id info = cbm_block_at(cbm, slot + CBM_SIDE);
    return (cbm->geos && info != NO_UNIT) || is_info_block(unit_bytes(volume, info));
}

static const uint8_t *add_single(struct volume *volume, struct entry *entry, enum chain_role role,
                                 size_t field)
{
    struct chain plan = chain_plan(role, 0, cbm_block_at(cbm_of(volume), entry->raw.data + field));
    plan.linkage = BY_EXTENT;
    plan.wanted = 1;
    const struct chain *chain = chain_add(volume, entry, plan);
    return chain && chain->units.count ? unit_bytes(volume, plan.start) : NULL;
}

static void harm(struct entry *entry, const char *flaw)
{
    entry->flaw = flaw;
    entry->flaw_harms = true;
}

/* GEOS never looks at the second byte, so where that is odd the records must speak for the block. */
static bool is_index(const struct volume *volume, const uint8_t *index)
{
    if (index[0] != 0 || index[1] >= 0xFE)
        return index[0] == 0;
    bool has_record = false;
    for (const uint8_t *pair = index + VLIR_LIST; pair < index + CBM_BLOCK && le16(pair) != 0; pair += 2) {
        if (pair[0] == 0 ? pair[1] != 0xFF : !unit_exists(volume, cbm_block_at(cbm_of(volume), pair)))
            return false;
        has_record |= pair[0] != 0;
    }
    return has_record;
}

static void add_records(struct volume *volume, struct entry *entry)
{
    const uint8_t *index = add_single(volume, entry, CHAIN_INDEX, CBM_START);
    if (!index)
        return;
    if (!is_index(volume, index)) {
        harm(entry, "its first block is no index of records");
        return;
    }
    for (size_t record = 0; record < VLIR_RECORDS; record++) {
        const uint8_t *pair = index + VLIR_LIST + 2 * record;
        if (le16(pair) == 0)
            break;
        struct chain plan = chain_plan(CHAIN_DATA, 0, cbm_block_at(cbm_of(volume), pair));
        plan.record = (uint16_t)record;
        const struct chain *chain = pair[0] != 0 ? chain_add(volume, entry, plan) : NULL;
        if (chain && chain->units.count > UINT8_MAX)
            entry->note = "a record has more than 255 blocks, which other tools cannot take from a .cvt";
    }
}

void geos_add_chains(struct volume *volume, struct entry *entry)
{
    const uint8_t *slot = entry->raw.data;
    entry->modified = cbm_slot_stamp(slot);
    entry->composed = true;
    entry->plain = slot[CBM_RECORD] == GEOS_SEQUENTIAL;

    const uint8_t *info = add_single(volume, entry, CHAIN_INFO, CBM_SIDE);
    if (info && !is_info_block(info))
        harm(entry, "the block that it names as its info block is none");
    if (entry->plain) {
        struct chain plan = chain_plan(CHAIN_DATA, 0, cbm_block_at(cbm_of(volume), slot + CBM_START));
        plan.wanted =
            entry->origin == ORIGIN_OPEN || entry->listed_units == 0 ? NO_COUNT : entry->listed_units - 1;
        chain_add(volume, entry, plan);
    } else {
        add_records(volume, entry);
    }
}

static void write_head(uint8_t *out, const struct entry *entry)
{
    static const char signature[] = "PRG formatted GEOS file V1.0";
    memcpy(out, entry->raw.data + CBM_TYPE, CBM_SLOT - CBM_TYPE);
    memcpy(out + CBM_SLOT - CBM_TYPE, signature, sizeof signature);
    /* Block addresses mean nothing off the disk, and without them equal files convert to equal bytes. */
    put_le16(out + CBM_START - CBM_TYPE, 0);
    put_le16(out + CBM_SIDE - CBM_TYPE, 0);
    if (out[0] == 0)
        out[0] = CBM_CLOSED | CBM_USR;
}

/* Convert counts in blocks of 254 bytes: the entry, then each chain in turn, padded unless it is the last. */
struct view geos_compose(const struct volume *volume, const struct entry *entry, const struct view *parts)
{
    size_t room = CBM_PAYLOAD;
    for (uint32_t i = 0; i < entry->chains.count; i++)
        room += parts[i].size + CBM_PAYLOAD;
    uint8_t *out = arena_array(volume->arena, room, 1);
    if (!out)
        return (struct view){ 0 };
    write_head(out, entry);

    uint8_t *index = NULL;
    size_t at = CBM_PAYLOAD;
    size_t end = at;
    for (uint32_t i = 0; i < entry->chains.count; i++) {
        const struct chain *chain = entry->chains.at[i];
        const size_t blocks = (size_t)MAX(divide_up(parts[i].size, CBM_PAYLOAD), 1);
        if (parts[i].size > 0)
            memcpy(out + at, parts[i].data, parts[i].size);
        if (chain->role == CHAIN_INDEX) {
            index = out + at;
        } else if (index) {
            index[(size_t)2 * chain->record] = (uint8_t)blocks;
            index[(size_t)2 * chain->record + 1] = (uint8_t)(parts[i].size - (blocks - 1) * CBM_PAYLOAD + 1);
            out[HIGH_COUNTS + chain->record] = (uint8_t)(blocks >> 8);
            if (blocks > UINT8_MAX)
                memcpy(out + LONG_MARK_AT, long_mark, sizeof long_mark);
        }
        end = at + parts[i].size;
        at += blocks * CBM_PAYLOAD;
    }
    return (struct view){ out, end };
}

static bool take_part(struct arena *arena, geos_part_list *parts, struct view convert, size_t *at,
                      struct geos_part part)
{
    if (*at > convert.size || part.data.size > convert.size - *at)
        return false;
    part.data.data = convert.data + *at;
    *at += (size_t)MAX(divide_up(part.data.size, CBM_PAYLOAD), 1) * CBM_PAYLOAD;
    return LIST_ADD(arena, *parts, part);
}

geos_part_list geos_split(struct arena *arena, struct view convert)
{
    const geos_part_list none = { 0 };
    geos_part_list parts = none;
    size_t at = CBM_PAYLOAD;
    if (!take_part(arena, &parts, convert, &at, (struct geos_part){ CHAIN_INFO, .data.size = CBM_PAYLOAD }))
        return none;
    const bool vlir = convert.data[CBM_RECORD - CBM_TYPE] == GEOS_VLIR;
    const struct geos_part second = { vlir ? CHAIN_INDEX : CHAIN_DATA,
                                      .data.size = vlir ? CBM_PAYLOAD : convert.size - at };
    if (!take_part(arena, &parts, convert, &at, second))
        return none;
    const bool has_long = view_has(convert, LONG_MARK_AT, long_mark);
    for (size_t record = 0; vlir && record < VLIR_RECORDS; record++) {
        const uint8_t *pair = parts.at[1].data.data + 2 * record;
        const size_t blocks = pair[0] + (has_long ? (size_t)convert.data[HIGH_COUNTS + record] << 8 : 0);
        if (le16(pair) == 0)
            break;
        if (blocks == 0)
            continue;
        const struct geos_part part = { CHAIN_DATA, (uint16_t)record,
                                        .data.size = (blocks - 1) * CBM_PAYLOAD + MAX(pair[1], 1U) - 1 };
        if (!take_part(arena, &parts, convert, &at, part))
            return none;
    }
    return parts;
}
