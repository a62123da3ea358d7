#include "recover/salvage.h"

void claim_note(struct salvage *salvage, struct claim *claim, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *note = arena_vprintf(salvage->arena, format, arguments);
    va_end(arguments);
    LIST_ADD(salvage->arena, claim->notes, note);
}

uint32_t claim_untaken(const struct salvage *salvage, const struct claim *claim)
{
    uint32_t count = 0;
    while (count < claim->units.count &&
           (claim->units.at[count] == NO_UNIT || !salvage->taken[claim->units.at[count]]))
        count++;
    return count;
}

bool claim_is_current(const struct salvage *salvage, const struct claim *claim)
{
    const struct volume *volume = salvage->volume;
    const unit_id start = claim->entry->chains.at[0]->start;
    if (claim->entry->origin != ORIGIN_HIDDEN || claim->entry->foreign)
        return claim->entry->origin == ORIGIN_LIVE && !claim->entry->foreign;
    return unit_exists(volume, start) && volume->map[start] == ALLOC_USED && !volume->owner[start];
}

bool salvage_spend(struct salvage *salvage, uint64_t steps)
{
    salvage->effort -= MIN(salvage->effort, steps);
    return salvage->effort > 0;
}

bool unit_is_repeat(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = volume->fs->links_in_units ? unit_bytes(volume, unit) : NULL;
    const uint8_t *before = bytes ? unit_bytes(volume, unit - 1) : NULL;
    return before && memcmp(bytes, before, volume->unit_size) == 0 &&
           !bytes_uniform(bytes + volume->payload_at, volume->payload_size);
}

static bool is_garbled(const struct volume *volume, unit_id unit, struct link link)
{
    return unit_state(volume, unit) == SECTOR_FLAGGED &&
           (link.bad_count || (link.kind == LINK_NEXT &&
                               (!unit_exists(volume, link.next) || link.bytes != volume->payload_size)));
}

bool unit_is_dead(const struct volume *volume, link_style style, unit_id unit)
{
    if (!volume->fs->links_in_units)
        return false;
    const struct link link = unit_link(volume, style, unit);
    const bool ends_with_bytes = link.kind == LINK_END && link.bytes > 0 && !link.bad_count;
    if (link.kind == LINK_UNREADABLE || is_garbled(volume, unit, link))
        return true;
    if (!ends_with_bytes)
        return unit_is_blank(volume, unit) || unit_is_repeat(volume, unit);
    /* Two files can have the same last unit. Not so a file that ends there too soon. */
    return volume->owner[unit] && !chain_is_whole(volume->owner[unit]) && unit_is_repeat(volume, unit);
}

uint32_t units_passed(const struct volume *volume, unit_id from, unit_id to)
{
    if (volume->fs->passes)
        return volume->fs->passes(volume, from, to);
    return to > from ? to - from - 1 : to + volume->end_unit - from;
}

enum step step_within(const struct volume *volume, unit_list units, uint32_t index)
{
    return volume->fs->step(volume, index > 1 ? units.at[index - 2] : NO_UNIT, units.at[index - 1],
                            units.at[index]);
}

bool unit_could_be_noise(const struct volume *volume, unit_id unit)
{
    /* 125 random bytes have about 99 different values and 254 have 161. These are over four deviations below.
     */
    const size_t size = MIN(volume->payload_size, 254);
    const size_t least = size < 200 ? 84 : 138;
    const uint8_t *bytes = unit_bytes(volume, unit);
    bool seen[256] = { false };
    size_t different = 0;
    for (size_t i = 0; bytes && i < size; i++) {
        different += !seen[bytes[volume->payload_at + i]];
        seen[bytes[volume->payload_at + i]] = true;
    }
    return different >= least;
}

bool units_leap(const struct volume *volume, unit_list units)
{
    for (uint32_t i = 1; i < units.count; i++)
        if (units.at[i - 1] != NO_UNIT && units.at[i] != NO_UNIT && step_within(volume, units, i) == STEP_FAR)
            return true;
    return false;
}

bool unit_ends_in_padding(const struct volume *volume, unit_id unit)
{
    enum { PADDING = 16 };
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes && bytes_uniform(bytes + volume->unit_size - PADDING, PADDING);
}

struct view unit_payload(const struct volume *volume, link_style style, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes ? (struct view){ bytes + volume->payload_at, unit_link(volume, style, unit).bytes }
                 : (struct view){ (const uint8_t *)"", 0 };
}

static struct content sniff_unit(const struct volume *volume, unit_id unit)
{
    const uint8_t *bytes = unit_bytes(volume, unit);
    return bytes ? content_sniff(volume->fs->machine,
                                 (struct view){ bytes + volume->payload_at, volume->payload_size })
                 : (struct content){ .fit = FIT_UNKNOWN };
}

static bool is_type(struct content content, const char *type)
{
    return content.type && strcmp(content.type, type) == 0;
}

bool unit_reads_as(const struct volume *volume, unit_id unit, const char *type)
{
    return is_type(sniff_unit(volume, unit), type);
}

bool unit_begins_file(const struct volume *volume, unit_id unit)
{
    enum { NOT_ASKED, DOES_NOT, DOES };
    uint8_t *known =
        volume->beginnings && unit_exists(volume, unit) ? &volume->beginnings[unit] : &(uint8_t){ NOT_ASKED };
    if (*known == NOT_ASKED) {
        const struct content content = sniff_unit(volume, unit);
        /* An info block is also the second block of every Convert file. */
        *known = content.has_signature && !is_type(content, "geos-info") ? DOES : DOES_NOT;
    }
    return *known == DOES;
}

enum texture unit_texture(const struct volume *volume, link_style style, unit_id unit)
{
    return texture_of(volume->fs->machine, unit_payload(volume, style, unit));
}

enum seam units_seam(struct salvage *salvage, link_style style, unit_id from, unit_id to)
{
    enum { STEPS = 200 };
    const struct volume *volume = salvage->volume;
    if (!salvage_spend(salvage, STEPS))
        return SEAM_SILENT;
    return seam_between(volume->fs->machine, unit_payload(volume, style, from),
                        unit_payload(volume, style, to));
}

void weigh_seam(struct evidence *evidence, enum seam seam)
{
    static const enum sign signs[] = { [SEAM_CLASHES] = E_SEAM_CLASHES,
                                       [SEAM_JARS] = E_SEAM_JARS,
                                       [SEAM_SILENT] = E_SEAM_SILENT,
                                       [SEAM_FITS] = E_SEAM_FITS,
                                       [SEAM_RUNS_ON] = E_SEAM_RUNS_ON };
    weigh(evidence, signs[seam]);
}

bool claim_is_adrift(const struct claim *claim)
{
    const enum origin origin = claim->entry->origin;
    return (origin == ORIGIN_LIVE || origin == ORIGIN_HIDDEN) && !claim->entry->foreign && !claim->twin &&
           claim->chain->role == CHAIN_DATA && claim->chain->tag == NO_TAG && !claim_is_vouched(claim);
}
