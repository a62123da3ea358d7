/*
 * The GCR bits that pass the head of a 1541 or 1571, for each half-track. G64 and G71 hold one revolution as
 * a ring. A NIB holds 8 KiB as the nibbler read them, which is a little more than one.
 */
#include "analyzer/image/flux/capture.h"

enum { G64_SLOTS = 9, G64_HEADER = 12, G64_SLOT = 4, G64_LENGTH = 2, SIDE_SLOTS = 84 };
enum { NIB_TABLE = 16, NIB_HEADER = 256, NIB_TRACK = 8192, NIB_FIRST_HALF_TRACK = 2 };
/* The kind that is called NB2 has four reads at each of the four densities. */
enum { NB2_READS = 16 };

static bool has_g64_magic(struct view start)
{
    return view_has(start, 0, "GCR-1541") || view_has(start, 0, "GCR-1571");
}

static bool has_nib_magic(struct view start)
{
    return view_has(start, 0, "MNIB-1541-RAW");
}

static void load(struct loader *loader, struct capture_track *track)
{
    const struct view bits = loader_take(loader, track, track->at, (size_t)track->size);
    for (size_t i = 0; i < bits.size; i++)
        flux_add_cells(&loader->flux, bits.data[i], 8);
    if (bits.size > 0)
        flux_end_cells(&loader->flux, !track->cut && has_g64_magic(loader->capture->probe->start));
}

static void read_g64(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    const char *container = view_has(file, 0, "GCR-1571") ? "g71" : "g64";
    if (file.size < G64_HEADER) {
        probe_unreadable(probe, container, MACHINE_COMMODORE, "the G64 file ends inside its header");
        return;
    }
    struct capture capture = { .probe = probe, .container = container, .load = load };
    for (uint32_t slot = 0; slot < MIN(file.data[G64_SLOTS], 2U * SIDE_SLOTS); slot++) {
        struct view place, length;
        const bool listed = view_slice(file, G64_HEADER + (size_t)slot * G64_SLOT, G64_SLOT, &place);
        const uint64_t at = listed ? le32(place.data) : 0;
        if (listed && at == 0)
            continue;
        const bool begun = listed && view_slice(file, at, G64_LENGTH, &length);
        if ((!begun || at + G64_LENGTH + le16(length.data) > file.size) && !capture.cut_short)
            capture.cut_short =
                arena_printf(probe->arena, "the file ends before track %u does", slot % SIDE_SLOTS / 2 + 1);
        if (begun)
            capture_add(&capture, slot % SIDE_SLOTS, slot / SIDE_SLOTS, at + G64_LENGTH, le16(length.data));
    }
    capture_read(&capture);
}

static void read_nib(struct probe *probe)
{
    const uint8_t *header = source_at(probe->source, 0, NIB_HEADER);
    if (!header) {
        probe_unreadable(probe, "nib", MACHINE_COMMODORE, "the NIB file ends inside its header");
        return;
    }
    uint32_t count = 0;
    while (NIB_TABLE + 2 * count < NIB_HEADER && header[NIB_TABLE + 2 * count] >= NIB_FIRST_HALF_TRACK)
        count++;
    if (count > 0 && probe->source->size >= (uint64_t)count * NIB_TRACK * NB2_READS) {
        struct image *image = probe_add(probe, "nib", MACHINE_COMMODORE);
        if (image)
            image->unsupported = "a nibtools dump with sixteen reads of each track (NB2)";
        return;
    }
    struct capture capture = { .probe = probe, .container = "nib", .load = load };
    for (uint32_t i = 0; i < count; i++)
        capture_add(&capture, header[NIB_TABLE + 2 * i] - (uint32_t)NIB_FIRST_HALF_TRACK, 0,
                    NIB_HEADER + (uint64_t)i * NIB_TRACK, NIB_TRACK);
    capture_read(&capture);
}

const struct container g64_container = { .has_magic = has_g64_magic, .read = read_g64 };
const struct container nib_container = { .has_magic = has_nib_magic, .read = read_nib };
