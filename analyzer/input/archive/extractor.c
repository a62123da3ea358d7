#include "analyzer/input/archive/extractor.h"

#include "analyzer/image/container.h"
#include "analyzer/input/archive/period.h"

#include <strings.h>

enum { LONGEST_PROGRAM = 2 << 20, ZIP_TAIL = 16 << 10 /* as far back as libarchive looks */ };
/* An unpacker mentions its magic a few times. Each try may cost a checksum over 64K. */
enum { MOST_MISSES = 256 };

static bool may_be_extractor(const struct input *input, struct view start)
{
    /* DOS and Windows, Unix, a shell script, the Atari ST, the X68000. */
    static const char *const marks[] = { "MZ", "ZM", "\177ELF", "#!", "\x60\x1A", "HU" };
    static const char *const extensions[] = { ".com", ".exe", ".sfx", ".run" };
    const char *dot = strrchr(input->path, '.');
    bool may = bare_name_passes(input->path, packing_has_extension) ||
               (start.size >= 4 && !memcmp(start.data, "\0\0\3\xF3", 4)); /* the Amiga */
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        may |= view_has(start, 0, marks[i]);
    for (size_t i = 0; dot && i < COUNT_OF(extensions); i++)
        may |= strcasecmp(dot, extensions[i]) == 0;
    return may && !container_has_magic(start);
}

/* A zip's directory finds its members, whether its offsets count the program or not. */
static bool has_zip_directory(struct period_walk *walk)
{
    enum { END_SIZE = 22 };
    const size_t size = (size_t)MIN(walk->size, (uint64_t)ZIP_TAIL);
    const struct view tail = { period_take(walk, walk->size - size, size), size };
    for (size_t at = 0; tail.data && at + END_SIZE <= size; at++)
        if (view_has(tail, at, "PK\5\6"))
            return true;
    return false;
}

static const struct packing *search(struct view head, size_t *at)
{
    bool has_own_archive = false; /* the Amiga's LhASFX keeps its help text in one */
    uint32_t misses = 0;
    for (*at = 1; *at < head.size && misses < MOST_MISSES; ++*at) {
        const struct view rest = { head.data + *at, head.size - *at };
        const struct packing *packing = packing_proven(rest, &misses);
        if (packing && !has_own_archive)
            return packing;
        has_own_archive =
            !packing && (has_own_archive || (rest.data[0] == 'L' && view_has(rest, 0, "LhASFX V1.2,")));
    }
    return NULL;
}

const struct packing *extractor_find(struct input *input, struct view start)
{
    if (!may_be_extractor(input, start))
        return NULL;
    struct period_walk walk = { input, .size = input->size };
    const size_t size = (size_t)MIN(input->size, (uint64_t)LONGEST_PROGRAM);
    const struct view head = { period_take(&walk, 0, size), size };
    size_t at = 0;
    const struct packing *packing = head.data ? search(head, &at) : NULL;
    if (packing && !(packing->sturdy && has_zip_directory(&walk)))
        input->archive_at = at;
    buffer_free(&walk.bytes);
    if (walk.error != 0)
        input_refuse_errno(input, "read", walk.error);
    return walk.error == 0 ? packing : NULL;
}
