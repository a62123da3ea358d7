/* What is left of a file that lost its head looks like a file, unless its first bytes give it away. */
#include "analyzer/base/system.h"
#include "recover/salvage.h"

static bool is_varied(struct view bytes)
{
    size_t changes = 0;
    for (size_t at = 1; at < bytes.size; at++)
        changes += bytes.data[at] != bytes.data[at - 1];
    return changes * 2 > bytes.size;
}

bool is_headless(struct salvage *salvage, struct view data)
{
    enum { PROBE = 48, BYTES_A_STEP = 256 };
    const enum machine machine = salvage->volume->fs->machine;
    if (data.size < PROBE || content_sniff(machine, data).has_signature)
        return false;
    /* Other versions of a file are common, and show where it begins. */
    const struct view probe = { data.data, PROBE };
    const enum texture texture = texture_of(machine, data);
    bool within = false;
    EACH (file, salvage->files) {
        if (!is_varied(probe) || !salvage_spend(salvage, 1))
            break;
        if (!file->entry || file->data.size < PROBE || view_equal(file->data, data))
            continue;
        if (file->confidence < CONFIDENCE_PARTIAL && memcmp(file->data.data, probe.data, PROBE) == 0)
            return false;
        within = within || ((texture == TEXTURE_TEXT) == (texture_of(machine, file->data) == TEXTURE_TEXT) &&
                            salvage_spend(salvage, file->data.size / BYTES_A_STEP) &&
                            view_find((struct view){ file->data.data + 1, file->data.size - 1 }, probe));
    }
    return within || begins_midway(machine, data);
}
