#include "analyzer/image/pc/tracks.h"

#include "analyzer/image/assembly.h"

enum { NUMBERS = 256, NARROW_CYLINDERS = 40, WIDE_CYLINDERS = 80, SPARE_CYLINDERS = 6 };
/* So many numbers in a row may be unreadable on most tracks without ending the track. */
enum { WIDEST_GAP = 3 };
enum {
    BPB_SECTOR_SIZE = 11,
    BPB_TOTAL = 19,
    BPB_TRACK_SECTORS = 24,
    BPB_HEADS = 26,
    MOST_TRACK_SECTORS = 63
};
enum { FAT_ID_LOWEST = 0xFC, FAT_ID_TWO_SIDES = 0x01, FAT_ID_EIGHT_SECTORS = 0x02, PC_SIZE_CODE = 2 };

struct track_format {
    uint32_t size_code, first_number, track_sectors, heads;
    uint32_t stated_total; /* sectors, or 0 */
};

bool dump_add(struct dump *dump, struct dumped_sector sector)
{
    if (dump->sectors.count < MOST_FLOPPY_SECTORS)
        return LIST_ADD(dump->probe->arena, dump->sectors, sector);
    dump_fault(dump, "it lists more sectors than any floppy has");
    return false;
}

void dump_fault(struct dump *dump, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!dump->header_fault)
        dump->header_fault = arena_vprintf(dump->probe->arena, format, arguments);
    va_end(arguments);
}

void dump_doubt_from(struct dump *dump, uint32_t first)
{
    for (uint32_t i = first; i < dump->sectors.count; i++)
        dump->sectors.at[i].state = MAX(dump->sectors.at[i].state, SECTOR_FLAGGED);
}

static size_t largest_of(const uint32_t *tally, size_t count)
{
    size_t largest = 0;
    for (size_t i = 1; i < count; i++)
        if (tally[i] > tally[largest])
            largest = i;
    return largest;
}

/* What most tracks look like. Copy protection and noise add sectors of other sizes and numbers to a few. */
static struct track_format usual_format(const struct dump *dump)
{
    uint32_t bulk[LARGEST_SIZE_CODE + 1] = { 0 }, numbers[NUMBERS] = { 0 }, sides[2] = { 0 };
    EACH (sector, dump->sectors)
        bulk[sector->size_code] += sector->state == SECTOR_GOOD ? 16U << sector->size_code : 1;
    struct track_format format = { .size_code = (uint32_t)largest_of(bulk, COUNT_OF(bulk)) };
    EACH (sector, dump->sectors)
        if (sector->size_code == format.size_code) {
            numbers[sector->number]++;
            sides[sector->head]++;
        }
    format.heads = sides[1] > sides[0] / 16 ? 2 : 1;

    const uint32_t often = (uint32_t)divide_up(numbers[largest_of(numbers, NUMBERS)], 4);
    uint32_t first = 0;
    while (numbers[first] < often)
        first++;
    uint32_t last = first;
    for (uint32_t number = first; number < NUMBERS && number <= last + WIDEST_GAP + 1; number++)
        if (numbers[number] >= often)
            last = number;
    /* Were unreadable first sectors left out, all others would shift. */
    format.first_number = first > 0 && first <= MOST_TRACK_SECTORS ? 1 : first;
    format.track_sectors = last - format.first_number + 1;
    return format;
}

static const struct dumped_sector *on_first_track(const struct dump *dump, uint32_t number)
{
    EACH (sector, dump->sectors)
        if (sector->position == 0 && sector->head == 0 && sector->number == number && sector->bytes &&
            sector->state == SECTOR_GOOD)
            return sector;
    return NULL;
}

static bool same_tracks(struct track_format a, struct track_format b)
{
    return a.heads == b.heads && a.track_sectors == b.track_sectors && a.first_number == b.first_number;
}

/*
 * What DOS takes the tracks to be. It differs from what they are when a disk was formatted over one with more
 * sides or sectors, and when the dumper could not see a side at all.
 */
static struct track_format stated_format(const struct dump *dump, struct track_format usual)
{
    const struct dumped_sector *boot = on_first_track(dump, 1), *fat = on_first_track(dump, 2);
    struct track_format format = usual;
    if (fat && usual.size_code == PC_SIZE_CODE && usual.track_sectors <= 10 &&
        fat->bytes[0] >= FAT_ID_LOWEST && le16(fat->bytes + 1) == 0xFFFF &&
        !bytes_uniform(fat->bytes, SMALLEST_SECTOR)) {
        format = (struct track_format){ usual.size_code, 1, fat->bytes[0] & FAT_ID_EIGHT_SECTORS ? 8 : 9,
                                        fat->bytes[0] & FAT_ID_TWO_SIDES ? 2 : 1, 0 };
        if (same_tracks(format, usual))
            return format;
    }
    if (!boot || le16(boot->bytes + BPB_SECTOR_SIZE) != SMALLEST_SECTOR << usual.size_code)
        return format;
    const struct track_format stated = { usual.size_code, 1, le16(boot->bytes + BPB_TRACK_SECTORS),
                                         le16(boot->bytes + BPB_HEADS), le16(boot->bytes + BPB_TOTAL) };
    const uint32_t cylinder = stated.track_sectors * stated.heads;
    const bool sane = stated.track_sectors <= MOST_TRACK_SECTORS && stated.heads <= 2 && cylinder > 0 &&
                      stated.stated_total <= cylinder * (WIDE_CYLINDERS + SPARE_CYLINDERS);
    return sane ? stated : format;
}

static bool belongs(const struct dumped_sector *sector, struct track_format format)
{
    return sector->size_code == format.size_code && sector->head < format.heads &&
           sector->number >= format.first_number &&
           sector->number - format.first_number < format.track_sectors;
}

/* An 80-track drive meets cylinder n of a 40-track disk at position 2n, and perhaps again at 2n + 1. */
static bool is_at_home(const struct dumped_sector *sector)
{
    return sector->cylinder == sector->position || sector->cylinder == sector->position / 2;
}

/* Dumpers try a few cylinders past the end, and mostly find noise there. */
static uint32_t dumped_cylinders(const struct dump *dump, struct track_format format, uint32_t stated)
{
    uint32_t good[NUMBERS] = { 0 }, count = 0;
    EACH (sector, dump->sectors)
        if (belongs(sector, format) && is_at_home(sector)) {
            good[sector->cylinder] += sector->state == SECTOR_GOOD;
            count = MAX(count, sector->cylinder + 1U);
        }
    const uint32_t standard = count <= NARROW_CYLINDERS + SPARE_CYLINDERS ? NARROW_CYLINDERS : WIDE_CYLINDERS;
    while (count > MAX(standard, stated) && good[count - 1] * 2 <= format.track_sectors * format.heads)
        count--;
    return count;
}

static void place_sectors(const struct dump *dump, struct track_format format, struct assembly *disk)
{
    uint8_t filled[LARGEST_SECTOR];
    uint32_t end = 0;
    EACH (sector, dump->sectors) {
        const uint32_t track = sector->cylinder * format.heads + sector->head;
        const uint32_t place = track * format.track_sectors + sector->number - format.first_number;
        if (!belongs(sector, format) || place >= disk->image->sector_count)
            continue;
        if (!sector->bytes)
            memset(filled, sector->fill, disk->image->sector_size);
        /* One that was found on another cylinder is a slip of the head or a trick, and only a stopgap. */
        assembly_place(disk, place, sector->bytes ? sector->bytes : filled,
                       is_at_home(sector) ? sector->state : MAX(sector->state, SECTOR_FLAGGED));
        end = MAX(end, (track + 1) * format.track_sectors);
    }
    disk->image->present = (uint64_t)end * disk->image->sector_size;
}

static void add_reading(const struct dump *dump, struct track_format format, bool unlikely)
{
    struct image *image = probe_add(dump->probe, dump->container, MACHINE_PC);
    if (!image)
        return;
    const uint32_t stated =
        (uint32_t)divide_up(format.stated_total, (uint64_t)format.track_sectors * format.heads);
    const uint32_t dumped = dumped_cylinders(dump, format, stated);
    const uint32_t tracks = MAX(dumped, stated ? stated : NARROW_CYLINDERS) * format.heads;
    image->sector_size = (uint32_t)SMALLEST_SECTOR << format.size_code;
    image->sector_count = tracks * format.track_sectors;
    image->geometry = geometry_uniform(tracks, format.heads, format.track_sectors);
    image->unlikely = unlikely;
    image->header_fault = dump->header_fault;
    image->cut_short = dump->cut_short;
    if ((uint64_t)image->sector_count * image->sector_size > MOST_FLOPPY_BYTES) {
        image->sector_count = 0;
        image->geometry = (struct geometry){ 0 };
        image->unreadable = "its tracks are longer than any floppy's";
        return;
    }
    struct assembly disk;
    if (!assembly_start(&disk, dump->probe, image))
        return;
    place_sectors(dump, format, &disk);
    assembly_finish(&disk);
}

void dump_finish(const struct dump *dump)
{
    if (dump->sectors.count == 0) {
        const char *why = dump->header_fault ? dump->header_fault : dump->cut_short;
        probe_unreadable(dump->probe, dump->container, MACHINE_PC, why ? why : "it holds no sectors");
        return;
    }
    const struct track_format usual = usual_format(dump), stated = stated_format(dump, usual);
    add_reading(dump, stated, false);
    /* Parameters can lie. But with a side left out, a wrong order might well look like the sounder one. */
    if (!same_tracks(usual, stated) && usual.heads >= stated.heads &&
        usual.track_sectors >= stated.track_sectors)
        add_reading(dump, usual, true);
}
