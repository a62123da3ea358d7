/*
 * Where deleting takes the links too, a file without an entry is found by its first bytes. Its format gives
 * its length; a text ends where slack begins.
 */
#include "recover/strategy/ends.h"
#include "recover/strategy/upward.h"

enum { SAMPLE = 128, SHORTEST = 32 };

static struct claim nameless_at(struct salvage *salvage, unit_id head)
{
    struct claim claim = { .wanted = NO_COUNT, .size = NO_SIZE, .style = salvage->volume->style };
    LIST_ADD(salvage->arena, claim.units, head);
    weigh(&claim.evidence, E_NO_ENTRY);
    return claim;
}

static bool is_spare(const struct ground *ground, unit_id unit)
{
    static const struct claim nobody = { 0 };
    return unit_exists(ground->salvage->volume, unit) && !is_barred(ground, &nobody, unit);
}

/* What the validators make of the spare units from `head` on. It is they that find where a file ends. */
static struct content measure(struct ground *ground, unit_id head)
{
    enum { FIRST_TRY = 16, GROWTH = 8 };
    struct salvage *salvage = ground->salvage;
    const struct volume *volume = salvage->volume;
    struct claim claim = nameless_at(salvage, head);
    struct content content = { .fit = FIT_UNKNOWN };
    unit_id next = head + 1;
    for (uint64_t count = FIRST_TRY; next < volume->end_unit || count == FIRST_TRY; count *= GROWTH) {
        for (; next < volume->end_unit && claim.units.count < count; next++)
            if (!salvage_spend(salvage, 1) ||
                (is_spare(ground, next) && !LIST_ADD(salvage->arena, claim.units, next)))
                return content;
        content = content_validate(volume->fs->machine, trial_bytes(salvage, &claim, claim.units));
        if (!content.cut_short || content.length > 0)
            break;
    }
    return content;
}

static void carve_format(struct ground *ground, unit_id head)
{
    struct salvage *salvage = ground->salvage;
    const struct volume *volume = salvage->volume;
    const struct content content = measure(ground, head);
    if (content.length == 0 || (content.fit < FIT_PLAUSIBLE && !content.cut_short) ||
        content.length > (uint64_t)(volume->end_unit - head) * volume->unit_size)
        return;
    struct claim claim = nameless_at(salvage, head);
    claim.size = content.length;
    claim.wanted = (uint32_t)divide_up(content.length, volume->unit_size);
    claim_note(salvage, &claim, "no chain leads to %s, but %s begins there, of %zu bytes by its own account",
               unit_name(volume, head), content.description, content.length);
    if (claim.units.count == 0)
        return;
    lay_claim(ground, &claim);
    claim.ragged = content.may_trail;
    const bool sound = claim_confidence(&claim) != CONFIDENCE_PARTIAL && claim.alien_to == 0;
    if (claim.units.count > 0 && claim.units.at[0] == head)
        add_nameless(salvage, &claim, &content,
                     sound && claim.evidence.weight > RIVAL_MARGIN / 2 ? HOLD_LIKELY : HOLD_WEAK);
}

/* Where a few zeros in a row begin, or a directory slot that has them, or a format's filler; else the size.
 */
static size_t before_padding(struct view sector)
{
    enum { ZEROS = 4, NAME = 12, FIRST_FILLER = 0xE5 };
    for (const uint8_t *zero = sector.data, *end = sector.data + sector.size;
         (zero = memchr(zero, 0, (size_t)(end - zero))); zero++)
        for (const uint8_t *run = zero; run < end && run < zero + NAME; run++)
            if (bytes_all(run, MIN(ZEROS, (size_t)(end - run)), 0))
                return (size_t)(zero - sector.data);
    size_t at = sector.size;
    while (at > 0 && sector.data[at - 1] == sector.data[sector.size - 1])
        at--;
    return sector.data[sector.size - 1] >= FIRST_FILLER && at + NAME <= sector.size ? at : sector.size;
}

/* How many bytes of the sector are text. `*ends` if it stops there as a file does. */
static size_t text_in(const struct volume *volume, struct view sector, bool *ends)
{
    const size_t length = before_padding(sector);
    for (size_t at = 0; at < length; at += SAMPLE) {
        if (texture_of(volume->fs->machine, (struct view){ sector.data + at, length - at }) <= TEXTURE_TEXT)
            continue;
        /* Slack can be anything. Other files take whole sectors, so a text that stops within one has ended.
         */
        size_t end = at;
        for (size_t i = at; i < length && (sector.data[i] >= ' ' ||
                                           (sector.data[i] != 0 && strchr("\t\r\n\f\x1A", sector.data[i])));
             i++)
            end = sector.data[i] == '\n' || sector.data[i] == END_OF_TEXT ? i + 1 : end;
        *ends = end > 0;
        return end > at ? MIN(end + SAMPLE, sector.size) : at;
    }
    *ends = length > 0 && length < sector.size;
    return length;
}

/* Adds the unit's text to the claim. False if the text stops in it; then `*ends` if it does so properly. */
static bool take_text(const struct volume *volume, struct claim *claim, unit_id unit, bool *ends)
{
    const uint32_t whole = volume->image->sector_size;
    for (uint64_t at = unit_offset(volume, unit); at < unit_offset(volume, unit) + volume->unit_size;
         at += whole) {
        const uint8_t *bytes =
            image_state(volume->image, at, whole) == SECTOR_GOOD ? image_at(volume->image, at, whole) : NULL;
        *ends = false;
        const size_t length =
            bytes && !bytes_uniform(bytes, whole) ? text_in(volume, (struct view){ bytes, whole }, ends) : 0;
        claim->size += length;
        *ends |= length > 0 && sector_has_slack(volume, at);
        if (length < whole || *ends)
            return false;
    }
    return true;
}

/* Returns the last unit that it looked at. */
static unit_id carve_text(struct ground *ground, unit_id head)
{
    struct salvage *salvage = ground->salvage;
    const struct volume *volume = salvage->volume;
    struct claim claim = nameless_at(salvage, head);
    bool ends = false, is_new = false;
    unit_id unit = head;
    for (claim.size = 0; take_text(volume, &claim, unit, &ends);) {
        is_new |= salvage->held[unit] == HOLD_NONE;
        unit_id next = unit + 1;
        while (unit_exists(volume, next) && !is_spare(ground, next) && salvage_spend(salvage, 1))
            next++;
        if (!is_spare(ground, next) || unit_begins_file(volume, next) ||
            (next != unit + 1 && units_seam(salvage, claim.style, unit, next) < SEAM_FITS) ||
            !LIST_ADD(salvage->arena, claim.units, next))
            break;
        unit = next;
    }
    is_new |= salvage->held[unit] == HOLD_NONE;
    claim.units.count = (uint32_t)MIN(claim.units.count, divide_up(claim.size, volume->unit_size));
    if (claim.size < SHORTEST || claim.units.count == 0)
        return unit;
    const struct view text = trial_bytes(salvage, &claim, claim.units);
    const bool headless = is_headless(salvage, text);
    /* The scraps of a file that is saved, and the messages in a program, are no files. */
    if (text.size == 0 || (headless && !is_new) ||
        (text.size < volume->image->sector_size &&
         (headless || !ends || !memchr(text.data, '\r', text.size)) && !view_has(text, text.size - 1, "\n")))
        return unit;
    const struct content content = { .fit = FIT_PLAUSIBLE, .type = "text", .extension = "txt" };
    claim.ragged = true;
    claim_note(salvage, &claim, "no chain leads to %s, but text begins there", unit_name(volume, head));
    weigh_if(&claim.evidence, E_HEADLESS, headless);
    weigh_if(&claim.evidence, E_BREAKS_OFF, !ends && text.data[text.size - 1] != '\n');
    add_nameless(salvage, &claim, &content, HOLD_WEAK);
    return unit;
}

static bool holds_something(const struct ground *ground, unit_id unit)
{
    enum { GLANCE = 32 };
    const struct volume *volume = ground->salvage->volume;
    const uint8_t *bytes =
        is_spare(ground, unit) ? image_at(volume->image, unit_offset(volume, unit), GLANCE) : NULL;
    return bytes && (!bytes_uniform(bytes, GLANCE) || (bytes[0] >= ' ' && bytes[0] <= '~'));
}

static bool begins_as_text(const struct volume *volume, unit_id unit)
{
    struct view head = unit_payload(volume, volume->style, unit);
    head.size = head.size < SAMPLE ? 0 : before_padding((struct view){ head.data, SAMPLE });
    return head.size >= SHORTEST && texture_of(volume->fs->machine, head) <= TEXTURE_TEXT;
}

void carve_free_space(struct salvage *salvage)
{
    const struct volume *volume = salvage->volume;
    struct ground ground = { salvage, NULL };
    if (volume->fs->links_in_units || volume->unit_size % volume->image->sector_size != 0 ||
        !(ground.marks = ARENA_NEW(salvage->arena, uint8_t, volume->end_unit)))
        return;
    unit_list spare = { 0 };
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++)
        if (holds_something(&ground, unit))
            LIST_ADD(salvage->arena, spare, unit);
    /* Downward, so that each file finds what it stepped over in place. */
    for (uint32_t i = spare.count; i-- > 0 && !volume->over_limit;)
        if (is_spare(&ground, spare.at[i]) && unit_begins_file(volume, spare.at[i]))
            carve_format(&ground, spare.at[i]);
    unit_id done = 0;
    EACH (unit, spare)
        if (*unit > done && !volume->over_limit && is_spare(&ground, *unit) && begins_as_text(volume, *unit))
            done = carve_text(&ground, *unit);
}
