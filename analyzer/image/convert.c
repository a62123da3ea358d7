#include "analyzer/image/convert.h"

#include "analyzer/image/machine.h"
#include "analyzer/image/pc/imd.h"
#include "analyzer/image/plain.h"

#include <inttypes.h>

static const char *const writable[] = { "atr", "xfd", "d64", "d71", "d81", "raw", "imd",
                                        "d67", "d80", "d82", "d1m", "d2m", "d4m", "dnp" };

static bool is_imd(const char *name)
{
    return strcmp(container_of_name(name), "imd") == 0;
}

bool convert_check_name(const char *name, struct error *error)
{
    const char *container = container_of_name(name);
    for (size_t i = 0; container && i < COUNT_OF(writable); i++)
        if (strcmp(container, writable[i]) == 0)
            return true;
    return fail(error,
                "%s: the extension says what to write; use .atr, .xfd, .d64, .d71, .d81, .img, .st or .imd",
                name);
}

bool convert_fits(const struct image *image, const char *name)
{
    return image->sector_count > 0 &&
           (is_imd(name) || strcmp(plain_container(image, name), container_of_name(name)) == 0);
}

static void add_loss(struct conversion *conversion, struct arena *arena, const char *sentence)
{
    (void)LIST_ADD(arena, conversion->losses, sentence);
}

static void add_bad_run(struct conversion *conversion, struct arena *arena, const struct image *image,
                        struct bad_run run)
{
    run.place = sector_label(arena, image, run.first);
    if (run.last > run.first)
        run.place = arena_printf(arena, "%s-%s", run.place, sector_label(arena, image, run.last));
    (void)LIST_ADD(arena, conversion->bad, run);
}

static enum sector_state state_of(const struct image *image, uint32_t sector)
{
    return image_state(image, (uint64_t)sector * image->sector_size, image->sector_size);
}

/* Returns the state of each sector. */
static const uint8_t *list_bad_sectors(struct conversion *conversion, struct arena *arena,
                                       const struct image *image)
{
    uint8_t *states = arena_bytes(arena, image->sector_count);
    for (uint32_t first = 0, end; states && first < image->sector_count; first = end) {
        const enum sector_state state = state_of(image, first);
        for (end = first; end < image->sector_count && state_of(image, end) == state; end++)
            states[end] = (uint8_t)state;
        conversion->counts[state] += end - first;
        if (state != SECTOR_GOOD)
            add_bad_run(conversion, arena, image, (struct bad_run){ first, end - 1, state, NULL });
    }
    return states;
}

/* What a list of found sectors knows beyond their bytes. */
static void note_ids_lost(struct conversion *conversion, struct arena *arena, const struct image *image)
{
    uint32_t deleted = 0;
    for (uint32_t i = 0; image->dump && i < image->dump->sectors.count; i++)
        deleted += image->dump->sectors.at[i].deleted;
    if (image->left_out > 0)
        add_loss(conversion, arena,
                 arena_printf(arena, "Sectors outside the disk's own format are left out (%" PRIu32 ").%s",
                              image->left_out, image->dump ? " An .imd file would keep them." : ""));
    if (deleted > 0)
        add_loss(conversion, arena,
                 arena_printf(arena,
                              "Deleted-data marks are not kept (%" PRIu32 "). An .imd file would keep them.",
                              deleted));
}

static void write_plain(struct conversion *conversion, struct arena *arena, const struct image *image,
                        const uint8_t *states)
{
    const size_t size = (size_t)image->sector_count * image->sector_size;
    const struct view sectors = { image_copy(image, arena, 0, size), size };
    /* Only the disk is wanted, not a header or other partitions around it. */
    struct image bare = *image;
    bare.in_place &= !machine_of(image)->plain_is_unsized;
    if (sectors.data)
        conversion->file = plain_write(arena, &bare, conversion->container, sectors, states);

    if (conversion->counts[SECTOR_FLAGGED] > 0 && !plain_can_mark(image, SECTOR_FLAGGED))
        add_loss(conversion, arena,
                 "The flagged sectors cannot be marked: they hold their best bytes, and will pass for good.");
    if (conversion->counts[SECTOR_MISSING] > 0 && !machine_of(image)->plain_has_error_table)
        add_loss(
            conversion, arena,
            "The missing sectors hold a filler that flopsy knows, but that other programs take for data.");
    note_ids_lost(conversion, arena, image);
}

static bool write_imd(struct conversion *conversion, struct arena *arena, const struct image *image)
{
    const struct dump dump = image->dump ? *image->dump : dump_of_image(arena, image);
    struct buffer out = { 0 };
    imd_write(&out, &dump);
    arena->exhausted |= out.failed;
    conversion->file = (struct view){ arena_copy(arena, out.data, out.size), out.size };
    buffer_free(&out);
    if (!image->dump)
        add_loss(conversion, arena,
                 "The order of the sectors on a track and the data rate are not known, and are assumed.");
    return dump.sectors.count > 0;
}

bool convert_image(struct conversion *conversion, struct arena *arena, const struct image *image,
                   const char *name, struct error *error)
{
    *conversion = (struct conversion){ .container = container_of_name(name) };
    if (!convert_fits(image, name))
        return fail(error, "this disk does not go into a %s file; use .%s", strrchr(name, '.'),
                    plain_extension(image));
    const uint8_t *states = list_bad_sectors(conversion, arena, image);
    if (!is_imd(name))
        write_plain(conversion, arena, image, states);
    else if (!write_imd(conversion, arena, image) && !arena->exhausted)
        return fail(error,
                    "an .imd file needs FM or MFM tracks of a known length, which this disk lacks; use .%s",
                    plain_extension(image));

    if (image->omits_free_space && conversion->counts[SECTOR_MISSING] > 0)
        add_loss(conversion, arena,
                 "Nothing records that the original left out its unused sectors on purpose.");
    const char *fault = image->suspect        ? image->suspect
                        : image->header_fault ? image->header_fault
                                              : image->cut_short;
    if (fault)
        add_loss(conversion, arena,
                 arena_printf(arena, "Nothing records this fault of the original: %s.", fault));
    if (image->misdump.what && image->misdump.undone && !(is_imd(name) && image->dump))
        add_loss(conversion, arena,
                 arena_printf(arena, "The sectors are put back in order, and nothing records why: %s.",
                              image->misdump.what));
    if (image->took_work > 0)
        add_loss(conversion, arena,
                 arena_printf(
                     arena, "Nothing records that sectors took work to read (%" PRIu32 "). Keep the capture.",
                     image->took_work));
    if (image->on_the_back > 0)
        add_loss(conversion, arena, "The other disk, on the back of this one, is left out.");
    return !arena->exhausted || fail(error, "out of memory");
}
