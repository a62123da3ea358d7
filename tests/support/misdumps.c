#include "tests/support/misdumps.h"

#include "fixtures/fat.h"

struct tracks {
    uint32_t cylinders, heads, sectors;
};

const char *mistake_name(enum mistake mistake)
{
#define AS_NAME(name) #name,
    static const char *const names[] = { MISTAKES(AS_NAME) };
#undef AS_NAME
    return names[mistake];
}

const char *misdump_extension(const struct floppy *floppy)
{
    return floppy->format->family <= FAMILY_SPARTA ? "xfd" : floppy->format->extension;
}

/* No cylinders unless all tracks have one length, and the sides alternate. */
static struct tracks tracks_of(const struct disk_format *format)
{
    if (format->family == FAMILY_FAT) {
        const struct fat_layout *layout = format->layout;
        return (struct tracks){ format->sectors / layout->heads / layout->track_sectors, layout->heads,
                                layout->track_sectors };
    }
    if (format->family == FAMILY_CBM)
        return (struct tracks){ format->sectors == 3200 ? 80 : 0, 2, 20 };
    return (struct tracks){ format->sectors <= 1040 ? 40 : 0, 1, format->sectors / 40 };
}

/* What the dumper is set to. No cylinders if nobody would set it so for this disk. */
static struct tracks settings_for(const struct disk_format *format, enum mistake mistake)
{
    static const uint8_t longer[] = { [8] = 9, [9] = 10, [10] = 11, [15] = 18, [18] = 21, [36] = 0 };
    static const uint8_t shorter[] = {
        [9] = 8, [10] = 9, [15] = 9, [18] = 15, [21] = 18, [26] = 18, [36] = 18
    };
    const bool pc = format->family == FAMILY_FAT && format->sector_size == 512;
    const bool atari = format->family <= FAMILY_SPARTA;
    struct tracks set = tracks_of(format);
    bool possible = set.heads == 2;
    if (mistake == ONE_HEAD || mistake == TWO_HEADS) {
        possible =
            set.heads == (mistake == ONE_HEAD ? 2 : 1) && (pc || (atari && format->sector_size == 256));
        set.heads = 3 - set.heads;
    } else if (mistake == HALF_STEPS || mistake == DOUBLE_STEPS) {
        possible = pc && set.cylinders == (mistake == HALF_STEPS ? 40 : 80);
        set.cylinders = 120 - set.cylinders;
    } else if (mistake == LONG_TRACKS || mistake == SHORT_TRACKS) {
        const uint32_t other =
            atari ? 18 + 26 - set.sectors : (mistake == LONG_TRACKS ? longer : shorter)[set.sectors];
        possible = (pc || (atari && format->sector_size == 128)) && other > 0 &&
                   (other > set.sectors) == (mistake == LONG_TRACKS);
        set.sectors = other;
    }
    return possible ? set : (struct tracks){ 0 };
}

static struct view read_tracks(struct floppy *floppy, enum mistake mistake, uint8_t fill)
{
    const struct tracks own = tracks_of(floppy->format), set = settings_for(floppy->format, mistake);
    const size_t sector = floppy->format->sector_size,
                 size = sector * set.sectors * set.heads * set.cylinders;
    if (size == 0 || own.cylinders == 0)
        return (struct view){ 0 };
    uint8_t *dump = memset(floppy_allocate(floppy, size), fill, size);
    for (uint32_t track = 0; track < set.cylinders * set.heads; track++) {
        const bool in_turn = mistake == SIDE_AFTER_SIDE || mistake == OUT_AND_BACK;
        const uint32_t head =
            (in_turn ? track / set.cylinders : track % set.heads) ^ (mistake == HEADS_SWAPPED);
        uint32_t cylinder = in_turn ? track % set.cylinders : track / set.heads;
        if (mistake == OUT_AND_BACK && head == 1)
            cylinder = set.cylinders - 1 - cylinder;
        if (head >= own.heads || (mistake == HALF_STEPS && cylinder % 2 == 1))
            continue;
        cylinder = cylinder * own.cylinders / set.cylinders;
        memcpy(dump + sector * set.sectors * track,
               floppy->bytes + sector * own.sectors * (cylinder * own.heads + head),
               sector * MIN(set.sectors, own.sectors));
    }
    return (struct view){ dump, size };
}

static struct view cut_out(struct floppy *floppy, struct view dump, size_t at, size_t size)
{
    uint8_t *rest = floppy_allocate(floppy, dump.size - size);
    memcpy(bytes_append(rest, dump.data, at), dump.data + at + size, dump.size - at - size);
    return (struct view){ rest, dump.size - size };
}

struct view without_sector(struct floppy *floppy, uint32_t sector)
{
    const size_t size = floppy->format->sector_size;
    return cut_out(floppy, (struct view){ floppy->bytes, floppy->size }, sector * size, size);
}

struct view misdump(struct floppy *floppy, enum mistake mistake, struct dice *dice)
{
    static const uint8_t fills[] = { 0, 0xF6, 0xE5 };
    const struct disk_format *format = floppy->format;
    struct view dump = { floppy->bytes, floppy->size };
    if (mistake == INVERTED) {
        uint8_t *inverted = floppy_allocate(floppy, dump.size);
        for (size_t at = 0; at < dump.size; at++)
            inverted[at] = (uint8_t)~dump.data[at];
        return (struct view){ inverted, dump.size };
    }
    if (mistake == FIRST_LEFT_OUT)
        return without_sector(floppy, 0);
    if (mistake == ONE_LEFT_OUT || mistake == SEVERAL_LEFT_OUT) {
        for (uint32_t left = mistake == ONE_LEFT_OUT ? 1 : roll_between(dice, 2, 4); left > 0; left--)
            dump = cut_out(floppy, dump, (size_t)roll(dice, format->sectors - 4) * format->sector_size,
                           format->sector_size);
        return dump;
    }
    if (mistake == HEADS_SWAPPED && strcmp(format->name, "cbm-1571") == 0) {
        uint8_t *swapped = floppy_allocate(floppy, dump.size);
        memcpy(bytes_append(swapped, dump.data + dump.size / 2, dump.size / 2), dump.data, dump.size / 2);
        return (struct view){ swapped, dump.size };
    }
    return read_tracks(floppy, mistake, ROLL_AMONG(dice, fills));
}
