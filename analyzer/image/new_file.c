#include "analyzer/image/new_file.h"

#include "analyzer/image/container.h"
#include "analyzer/image/convert.h"
#include "analyzer/image/machine.h"
#include "analyzer/image/plain.h"
#include "analyzer/input/packing.h"

#include <strings.h>

enum { LONGEST_EXTENSION = 4, ENDING_SIZE = 16 };

/* The part of the name before any .gz, as far back as an extension can reach. */
struct ending {
    char text[ENDING_SIZE];
};

static struct ending ending_of(const char *name)
{
    struct ending ending = { "" };
    const size_t length = packing_bare_length(name), kept = MIN(length, sizeof ending.text - 1);
    memcpy(ending.text, name + length - kept, kept);
    return ending;
}

/* `extensions` is a row such as ".a.b.". */
static bool ends_in_one_of(const char *name, const char *extensions)
{
    const char *dot = strrchr(name, '.');
    const size_t length = dot ? strlen(dot) : 0;
    for (const char *at = extensions; length > 1 && at; at = strchr(at + 1, '.'))
        if (strncasecmp(at, dot, length) == 0 && at[length] == '.')
            return true;
    return false;
}

bool name_says_disk(const char *name)
{
    /* Containers that are told by content alone, or are only named. */
    static const char others[] =
        ".stx.nib.nbz.p64.pro.ipf.cqm.dim.fdi.nfd.dcu.dcp.imz.ewf.mfi.mfm.psi.adf.woz.";
    const struct ending ending = ending_of(name);
    return container_has_extension(ending.text) || ends_in_one_of(ending.text, others);
}

bool name_says_format(const char *name)
{
    return name_says_disk(name) || name[packing_bare_length(name)] || packing_has_extension(name) ||
           ends_in_one_of(name, ".iso.txt.json.jsonl.csv.html.dfxml.");
}

static bool fits(const char *container, const char *name)
{
    const char *named = container_of_name(name);
    /* These two say no more than that the file is a row of sectors. */
    if (ends_in_one_of(name, ".img.dsk."))
        return strcmp(container, "atr") != 0;
    return named ? strcmp(named, container) == 0 : !name_says_format(name);
}

static const char *extension_for(const struct image *image, const char *container)
{
    if (strcmp(container, "raw") != 0)
        return container;
    const bool atari_st = strcmp(image->container, "msa") == 0 || strcmp(image->container, "stx") == 0;
    return atari_st ? "st" : plain_extension(image);
}

const char *new_file_name(struct arena *arena, const struct image *image, const char *original)
{
    const char *name = arena_printf(arena, "%.*s", (int)packing_bare_length(original), original);
    const char *container = plain_container(image, NULL), *named = container_of_name(name);
    if (named && strcmp(named, container) == 0)
        return name;
    /* What follows the dot in "Game v1.2" is no extension, but a wrapped disk's always is. */
    const char *dot = strrchr(name, '.');
    const bool wrapped = strcmp(image->container, container) != 0;
    const bool drops =
        dot && dot > name && (name_says_format(name) || (wrapped && strlen(dot + 1) <= LONGEST_EXTENSION));
    return arena_printf(arena, "%.*s.%s", (int)(drops ? (size_t)(dot - name) : strlen(name)), name,
                        extension_for(image, container));
}

static bool make_imd(struct new_file *file, struct arena *arena, const struct image *model, const char *name,
                     struct view sectors, const uint8_t *states, struct error *error)
{
    struct source source = source_of_memory(sectors);
    const uint32_t count = (uint32_t)(sectors.size / model->sector_size);
    const struct image image = {
        .container = model->container,
        .machine = model->machine,
        .drive = model->drive,
        .geometry = model->geometry,
        .sector_size = model->sector_size,
        .sector_count = count,
        .states = states ? arena_copy(arena, states, count) : NULL,
        .source = &source,
        .present = sectors.size,
    };
    struct conversion conversion;
    if (!convert_image(&conversion, arena, &image, name, error))
        return false;
    *file = (struct new_file){ conversion.container, conversion.file };
    return true;
}

bool new_file_make(struct new_file *file, struct arena *arena, const struct image *image, const char *name,
                   struct view sectors, const uint8_t *states, struct error *error)
{
    if (name && ends_in_one_of(name, ".imd."))
        return make_imd(file, arena, image, name, sectors, states, error);
    const char *container = plain_container(image, name);
    if (name && !fits(container, name))
        return fail(error, "the new image would be no %s file; give it a name that ends in .%s",
                    strrchr(name, '.'), extension_for(image, container));
    *file = (struct new_file){ container, plain_write(arena, image, container, sectors, states) };
    return true;
}

bool new_file_can_mark(const struct new_file *file, const struct image *image, enum sector_state state)
{
    return strcmp(file->container, "imd") == 0 || plain_can_mark(image, state);
}
