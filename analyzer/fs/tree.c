#include "analyzer/fs/common.h"

#include <inttypes.h>

/* A directory that names its own place is there, whatever chain has strayed into it. */
static bool belongs_to_another(const struct volume *volume, unit_id unit)
{
    return volume->owner[unit] && (!volume->fs->begins_directory || volume->options->quick);
}

static void descend(struct tree *tree, struct entry *entry)
{
    struct volume *volume = tree->volume;
    if (entry->kind != ENTRY_DIRECTORY || entry->chains.count == 0)
        return;
    const unit_id start = entry->chains.at[0]->start;
    if (!unit_exists(volume, start) || volume->roles[start] == UNIT_SYSTEM || tree->seen[start])
        return;
    unit_id parent;
    if (entry->origin != ORIGIN_LIVE && entry->origin != ORIGIN_ORPHAN &&
        (belongs_to_another(volume, start) || !tree->reader->begins_at(volume, start, &parent)))
        return;
    tree->reader->read(tree, entry);
    tree->seen[start] = true;
}

/* The list grows while it is walked, which makes this breadth first. */
static void descend_into_new(struct tree *tree)
{
    for (; tree->done < tree->volume->entries.count; tree->done++)
        descend(tree, tree->volume->entries.at[tree->done]);
}

void tree_adopt(struct tree *tree, unit_id unit)
{
    struct volume *volume = tree->volume;
    struct entry *entry =
        volume_add_entry(volume, NULL, ORIGIN_ORPHAN, arena_printf(volume->arena, "DIR%04" PRIu32, unit));
    if (!entry)
        return;
    entry->kind = ENTRY_DIRECTORY;
    tree->reader->adopt(volume, entry, unit);
    descend_into_new(tree);
}

static bool is_unnamed_directory(const struct tree *tree, unit_id unit, unit_id *parent)
{
    const struct volume *volume = tree->volume;
    if (!unit_exists(volume, unit) || tree->seen[unit] || belongs_to_another(volume, unit) ||
        volume->roles[unit] == UNIT_SYSTEM)
        return false;
    if (volume->options->quick && volume->map[unit] == ALLOC_FREE)
        return false;
    *parent = NO_UNIT;
    return tree->reader->begins_at(volume, unit, parent);
}

static void adopt_unnamed(struct tree *tree)
{
    const struct volume *volume = tree->volume;
    for (unit_id unit = volume->first_unit; unit < volume->end_unit; unit++) {
        unit_id parent;
        /* The topmost first, so that those below it keep their names. Its list may no longer lead here. */
        for (uint32_t tries = 0; tries < 2 && is_unnamed_directory(tree, unit, &parent); tries++) {
            unit_id top = unit;
            for (uint32_t up = 0; tries == 0 && up < volume->options->limits.directory_depth; up++) {
                const unit_id above = parent;
                if (!is_unnamed_directory(tree, above, &parent))
                    break;
                top = above;
            }
            tree_adopt(tree, top);
        }
    }
}

void tree_read(struct volume *volume, const struct tree_reader *reader)
{
    struct tree tree = { volume, reader, ARENA_NEW(volume->arena, uint8_t, volume->end_unit), 0 };
    if (!tree.seen)
        return;
    reader->read(&tree, NULL);
    for (uint32_t i = 0; i < volume->entries.count; i++)
        if (volume->entries.at[i]->origin == ORIGIN_LIVE)
            descend(&tree, volume->entries.at[i]);
    descend_into_new(&tree);
    adopt_unnamed(&tree);
    if (reader->glean)
        reader->glean(&tree);
}
