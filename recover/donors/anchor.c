#include "recover/donors/anchor.h"

#include <zlib.h>

enum { WINDOW = 32, SECOND_OFFSET = 256, SEED_OF_END = 1, SEED_OF_NAME = 2 };

static void add_window(struct anchors *anchors, const uint8_t *window, uint32_t seed)
{
    /* Fill is the same in any number of files. */
    if (!bytes_uniform(window, WINDOW) && anchors->count < MOST_ANCHORS)
        anchors->keys[anchors->count++] = (uint32_t)crc32(seed, window, WINDOW);
}

void anchors_add(struct anchors *anchors, struct view stretch, uint64_t offset, bool ends_file)
{
    for (uint64_t at = 0; at + WINDOW <= offset + stretch.size; at = at ? 2 * at : SECOND_OFFSET)
        if (at >= offset)
            add_window(anchors, stretch.data + (at - offset), (uint32_t)at);

    size_t end = ends_file ? stretch.size : 0;
    while (end > 1 && stretch.data[end - 1] == stretch.data[end - 2]) /* padding */
        end--;
    if (end >= WINDOW)
        add_window(anchors, stretch.data + end - WINDOW, SEED_OF_END);
}

uint32_t anchor_of_name(const struct entry *entry)
{
    const char *text = entry->short_name ? entry->short_name : entry->name;
    const struct view name = { (const uint8_t *)text, strlen(text) };
    size_t at = 0;
    if (name.size != 0)
        utf8_next(name, &at);
    return (uint32_t)crc32_z(SEED_OF_NAME, name.data + at, name.size - at);
}
