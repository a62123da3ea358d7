#include "analyzer/fs/common.h"

#include "analyzer/fragments.h"

struct view without_padding(const uint8_t *raw, size_t size, uint8_t padding)
{
    while (size > 0 && (raw[size - 1] == padding || raw[size - 1] == 0))
        size--;
    return (struct view){ raw, size };
}

const char *name_from_8_3(struct arena *arena, enum charset charset, const uint8_t *raw)
{
    const struct view stem = without_padding(raw, 8, ' ');
    const struct view extension = without_padding(raw + 8, 3, ' ');
    uint8_t name[12];
    memcpy(name, stem.data, stem.size);
    name[stem.size] = '.';
    memcpy(name + stem.size + 1, extension.data, extension.size);
    return charset_name(arena, charset,
                        (struct view){ name, stem.size + (extension.size ? extension.size + 1 : 0) });
}

static bool starts_nowhere(const struct entry *entry)
{
    if (entry->origin != ORIGIN_LIVE || entry->kind != ENTRY_FILE || entry->chains.count != 1)
        return false;
    const struct chain *chain = entry->chains.at[0];
    return chain->units.count == 0 &&
           (chain->start == NO_UNIT || chain->end == END_SYSTEM || chain->wanted == 0);
}

static bool could_be_its_chain(const struct volume *volume, const struct chain *chain,
                               const struct fragment *fragment)
{
    if (volume->map[fragment->units.at[0]] == ALLOC_FREE)
        return false;
    if (chain->tag != NO_TAG && fragment->tag == chain->tag && fragment_is_well_formed(volume, fragment))
        return true;
    return fragment->ends && fragment->units.count == chain->wanted;
}

void tell_decorations(struct volume *volume)
{
    fragment_list fragments = { 0 };
    bool searched = false;
    EACH (each, volume->entries) {
        struct entry *entry = *each;
        if (!starts_nowhere(entry))
            continue;
        const struct chain *chain = entry->chains.at[0];
        if (chain->wanted > 0 && !searched) {
            fragments = fragments_find(volume, volume_taken(volume));
            searched = true;
        }
        if (volume->steps_left < fragments.count)
            return;
        volume->steps_left -= fragments.count;
        bool is_file = false;
        EACH (fragment, fragments)
            is_file |= chain->wanted > 0 && could_be_its_chain(volume, chain, fragment);
        if (!is_file) {
            entry->kind = ENTRY_DECORATION;
            entry->flaw = NULL;
            entry->chains.count = 0;
        }
    }
}

enum step step_upward(const struct volume *volume, unit_id before, unit_id from, unit_id to)
{
    enum { LONGEST_LEAP = 4096 };
    (void)before;
    if (from == NO_UNIT)
        return STEP_NEAR;
    if (to <= from || to - from > LONGEST_LEAP)
        return STEP_FAR;
    /* It steps over what is in use, and would have taken a unit that was free. */
    enum step step = STEP_EXPECTED;
    for (unit_id unit = from + 1; unit < to; unit++) {
        if (volume->roles[unit] != UNIT_DATA || volume->map[unit] == ALLOC_DEFECT)
            continue;
        if (volume->map[unit] == ALLOC_FREE)
            return STEP_FAR;
        step = STEP_NEAR;
    }
    return step;
}
