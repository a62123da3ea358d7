#include "analyzer/image/pc/tracks.h"

#include "analyzer/image/assembly.h"
#include "analyzer/image/atari/atari.h"
#include "analyzer/image/commodore/commodore.h"
#include "analyzer/image/pc/heads.h"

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
enum { ATARI_TRACK_SECTORS = 18, ATARI_ENHANCED_TRACK_SECTORS = 26 };
enum { D81_TRACK_SECTORS = 10, D81_HEADER_CYLINDER = 39 };

struct track_format {
    uint32_t size_code, first_number, track_sectors, heads;
    uint32_t stated_total; /* sectors, or 0 */
    enum machine machine;
    enum sides sides;
    bool double_stepped;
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

static uint32_t side_of(const struct dumped_sector *sector, struct track_format format)
{
    return format.sides == SIDES_AS_READ ? sector->head : sector->head ^ (sector->other_head & 1U);
}

/* What most tracks look like. Copy protection and noise add sectors of other sizes and numbers to a few. */
static struct track_format usual_format(const struct dump *dump)
{
    uint32_t bulk[LARGEST_SIZE_CODE + 1] = { 0 }, numbers[NUMBERS] = { 0 }, sides[2] = { 0 };
    /* The back of a one-sided disk may still hold an older format, so it counts for less. */
    EACH (sector, dump->sectors)
        bulk[sector->size_code] +=
            sector->state == SECTOR_GOOD ? (sector->head == 0 ? 32U : 4U) << sector->size_code : 1;
    struct track_format format = { .size_code = (uint32_t)largest_of(bulk, COUNT_OF(bulk)),
                                   .machine = MACHINE_PC,
                                   .sides = dump_sides(dump),
                                   .double_stepped = dump_is_double_stepped(dump) };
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

/* A good sector on side 0 that is more than a fill byte, or NULL. */
static const struct dumped_sector *find_sector(const struct dump *dump, struct track_format format,
                                               uint32_t cylinder, uint32_t number)
{
    EACH (sector, dump->sectors)
        if (sector->position == cylinder && side_of(sector, format) == 0 && sector->number == number &&
            sector->bytes && sector->state == SECTOR_GOOD)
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
    const struct dumped_sector *boot = find_sector(dump, usual, 0, 1), *fat = find_sector(dump, usual, 0, 2);
    struct track_format format = usual;
    if (fat && usual.size_code == PC_SIZE_CODE && usual.track_sectors <= 10 &&
        fat->bytes[0] >= FAT_ID_LOWEST && le16(fat->bytes + 1) == 0xFFFF &&
        !bytes_uniform(fat->bytes, SMALLEST_SECTOR)) {
        format.first_number = 1;
        format.track_sectors = fat->bytes[0] & FAT_ID_EIGHT_SECTORS ? 8 : 9;
        format.heads = fat->bytes[0] & FAT_ID_TWO_SIDES ? 2 : 1;
        if (same_tracks(format, usual))
            return format;
    }
    if (!boot || le16(boot->bytes + BPB_SECTOR_SIZE) != SMALLEST_SECTOR << usual.size_code)
        return format;
    struct track_format stated = usual;
    stated.first_number = 1;
    stated.track_sectors = le16(boot->bytes + BPB_TRACK_SECTORS);
    stated.heads = le16(boot->bytes + BPB_HEADS);
    stated.stated_total = le16(boot->bytes + BPB_TOTAL);
    const uint32_t cylinder = stated.track_sectors * stated.heads;
    const bool sane = stated.track_sectors <= MOST_TRACK_SECTORS && stated.heads <= 2 && cylinder > 0 &&
                      stated.stated_total <= cylinder * (WIDE_CYLINDERS + SPARE_CYLINDERS);
    return sane ? stated : format;
}

static bool belongs(const struct dumped_sector *sector, struct track_format format)
{
    return sector->size_code == format.size_code && side_of(sector, format) < format.heads &&
           sector->number >= format.first_number &&
           sector->number - format.first_number < format.track_sectors;
}

static bool is_at_home(const struct dumped_sector *sector, struct track_format format)
{
    return sector->cylinder == (format.double_stepped ? sector->position / 2 : sector->position) &&
           (format.sides != SIDES_IN_DOUBT || !(sector->other_head & 1));
}

/* Dumpers try a few cylinders past the end, and mostly find noise there. */
static uint32_t dumped_cylinders(const struct dump *dump, struct track_format format, uint32_t stated)
{
    uint32_t good[NUMBERS] = { 0 }, count = 0;
    EACH (sector, dump->sectors)
        if (belongs(sector, format) && is_at_home(sector, format)) {
            good[sector->cylinder] += sector->state == SECTOR_GOOD;
            count = MAX(count, sector->cylinder + 1U);
        }
    const uint32_t standard = count <= NARROW_CYLINDERS + SPARE_CYLINDERS ? NARROW_CYLINDERS : WIDE_CYLINDERS;
    while (count > MAX(standard, stated) && good[count - 1] * 2 <= format.track_sectors * format.heads)
        count--;
    return count;
}

/* Counted in the controller's sectors. An XF551 goes out along side 0, and comes back along side 1. */
static uint32_t place_of(struct track_format format, uint32_t cylinder, uint32_t side, uint32_t number)
{
    const uint32_t index = number - format.first_number;
    if (format.machine != MACHINE_ATARI)
        return (cylinder * format.heads + side) * format.track_sectors + index;
    const uint32_t place = cylinder * format.track_sectors + index;
    if (cylinder >= NARROW_CYLINDERS)
        return UINT16_MAX;
    return side == 0 ? place : ATARI_QUAD_SECTORS - 1 - place;
}

/* Atari drives store every bit inverted. */
static void copy_sector(uint8_t *to, const uint8_t *from, struct track_format format)
{
    const size_t size = (size_t)SMALLEST_SECTOR << format.size_code;
    memmove(to, from, size);
    for (size_t i = 0; format.machine == MACHINE_ATARI && i < size; i++)
        to[i] ^= 0xFF;
}

static void place_sectors(const struct dump *dump, struct track_format format, struct assembly *disk)
{
    struct image *image = disk->image;
    const uint32_t size = (uint32_t)SMALLEST_SECTOR << format.size_code, parts = size / image->sector_size;
    uint8_t bytes[LARGEST_SECTOR];
    uint32_t end = 0;
    EACH (sector, dump->sectors) {
        const uint32_t place = place_of(format, sector->cylinder, side_of(sector, format), sector->number);
        if (!belongs(sector, format) || place >= image->sector_count / parts) {
            image->left_out += sector->state != SECTOR_MISSING;
            continue;
        }
        copy_sector(bytes, sector->bytes ? sector->bytes : memset(bytes, sector->fill, size), format);
        /* An Atari takes only the first half of a long boot sector. */
        if (format.machine == MACHINE_ATARI && place < ATARI_BOOT_SECTORS)
            memset(bytes + ATARI_SHORT_SECTOR, 0, size - ATARI_SHORT_SECTOR);
        /* One that was found in another place is a slip of the head or a trick, and only a stopgap. */
        const enum sector_state state =
            is_at_home(sector, format) ? sector->state : MAX(sector->state, SECTOR_FLAGGED);
        for (uint32_t part = 0; part < parts; part++)
            assembly_place(disk, place * parts + part, bytes + (size_t)part * image->sector_size, state);
        end = MAX(end, (place / format.track_sectors + 1) * format.track_sectors);
    }
    image->present = (uint64_t)end * size;
}

static void set_geometry(struct image *image, const struct dump *dump, struct track_format format)
{
    if (format.machine == MACHINE_COMMODORE) {
        commodore_set_geometry(image, DRIVE_1581, WIDE_CYLINDERS);
        return;
    }
    const uint32_t stated =
        (uint32_t)divide_up(format.stated_total, (uint64_t)format.track_sectors * format.heads);
    const uint32_t dumped = format.machine == MACHINE_ATARI ? 0 : dumped_cylinders(dump, format, stated);
    const uint32_t tracks = MAX(dumped, stated ? stated : NARROW_CYLINDERS) * format.heads;
    image->sector_size = (uint32_t)SMALLEST_SECTOR << format.size_code;
    image->sector_count = tracks * format.track_sectors;
    image->geometry = geometry_uniform(tracks, format.heads, format.track_sectors);
}

static void add_reading(const struct dump *dump, struct track_format format, bool unlikely)
{
    struct image *image = probe_add(dump->probe, dump->container, format.machine);
    if (!image)
        return;
    set_geometry(image, dump, format);
    image->dump = dump;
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

/* The machine other than a PC whose drives write such tracks. */
static struct track_format guest_format(const struct dump *dump, struct track_format usual)
{
    const bool from_one = usual.first_number == 1,
               narrow = dumped_cylinders(dump, usual, 0) <= NARROW_CYLINDERS + SPARE_CYLINDERS;
    struct track_format format = usual;
    if (from_one && narrow && usual.size_code <= 1 &&
        (usual.track_sectors == ATARI_TRACK_SECTORS ||
         (usual.track_sectors == ATARI_ENHANCED_TRACK_SECTORS && usual.size_code == 0))) {
        format.machine = MACHINE_ATARI;
        format.heads = usual.size_code == 0 ? 1 : usual.heads;
    } else if (from_one && usual.size_code == PC_SIZE_CODE && usual.track_sectors == D81_TRACK_SECTORS &&
               usual.heads == 2) {
        format.machine = MACHINE_COMMODORE;
    }
    return format;
}

/* For a disk that no file system claims. */
static bool is_likelier_than_pc(const struct dump *dump, struct track_format guest)
{
    if (guest.machine == MACHINE_COMMODORE) {
        const struct dumped_sector *header = find_sector(dump, guest, D81_HEADER_CYLINDER, 1);
        return guest.sides == SIDES_AS_NAMED || (header && memcmp(header->bytes, "\x28\x03\x44", 3) == 0);
    }
    /* An Atari's boot sector begins with a zero. Eight-inch disks have 26 short sectors too, but in FM. */
    const struct dumped_sector *boot = find_sector(dump, guest, 0, 1);
    const uint8_t mode = dump->sectors.at[0].mode;
    if (guest.size_code == 0)
        return guest.track_sectors == ATARI_TRACK_SECTORS || mode >= MODE_MFM_500;
    return boot && boot->bytes[0] == 0xFF && !bytes_uniform(boot->bytes, SMALLEST_SECTOR);
}

void dump_finish(const struct dump *dump)
{
    if (dump->sectors.count == 0) {
        const char *why = dump->header_fault ? dump->header_fault : dump->cut_short;
        probe_unreadable(dump->probe, dump->container, MACHINE_PC, why ? why : "it holds no sectors");
        return;
    }
    dump = arena_copy(dump->probe->arena, dump, sizeof *dump);
    if (!dump)
        return;
    const struct track_format usual = usual_format(dump), stated = stated_format(dump, usual);
    const struct track_format guest = guest_format(dump, usual);
    const bool has_guest = guest.machine != MACHINE_PC,
               guest_first = has_guest && is_likelier_than_pc(dump, guest);
    if (guest_first)
        add_reading(dump, guest, false);
    add_reading(dump, stated, false);
    if (has_guest && !guest_first)
        add_reading(dump, guest, true);
    /* Parameters can lie. But with a side left out, a wrong order might well look like the sounder one. */
    if (!same_tracks(usual, stated) && usual.heads >= stated.heads &&
        usual.track_sectors >= stated.track_sectors)
        add_reading(dump, usual, true);
}

/* No sectors a track if no FM or MFM drive wrote it. */
static struct track_format format_of_image(const struct image *image)
{
    struct track_format format = { .first_number = 1,
                                   .heads = image->geometry.heads,
                                   .machine = image->machine };
    if (image->drive == DRIVE_1581)
        return (struct track_format){ PC_SIZE_CODE, 1, D81_TRACK_SECTORS, 2, .machine = MACHINE_COMMODORE };
    format.size_code = size_code_of(image->sector_size);
    if (image->machine != MACHINE_COMMODORE && image->geometry.zone_count == 1 && format.heads <= 2 &&
        format.size_code <= LARGEST_SIZE_CODE && image->geometry.zones[0].sectors < NUMBERS)
        format.track_sectors = image->geometry.zones[0].sectors;
    return format;
}

/* By how much a track has to hold. */
static enum track_mode mode_of(struct track_format format)
{
    enum { MOST_IN_FM = 2560, MOST_IN_DOUBLE_DENSITY = 5632 };
    const uint32_t bytes = format.track_sectors * SMALLEST_SECTOR << format.size_code;
    if (format.size_code == 0 && bytes <= MOST_IN_FM)
        return MODE_FM_250;
    if (format.size_code == 0 && format.machine == MACHINE_PC)
        return MODE_FM_500;
    return bytes <= MOST_IN_DOUBLE_DENSITY ? MODE_MFM_250 : MODE_MFM_500;
}

struct dump dump_of_image(struct arena *arena, const struct image *image)
{
    const struct track_format format = format_of_image(image);
    const uint32_t size = (uint32_t)SMALLEST_SECTOR << format.size_code;
    const uint8_t swap = format.machine == MACHINE_COMMODORE;
    const uint64_t cylinder_size = (uint64_t)size * format.track_sectors * format.heads;
    const uint64_t cylinders =
        cylinder_size ? divide_up((uint64_t)image->sector_count * image->sector_size, cylinder_size) : 0;
    struct dump dump = { 0 };
    for (uint32_t i = 0; cylinders < NUMBERS && i < cylinders * format.heads * format.track_sectors; i++) {
        const uint32_t track = i / format.track_sectors;
        const uint8_t cylinder = (uint8_t)(track / format.heads), head = (uint8_t)(track % format.heads);
        const uint8_t number = (uint8_t)(i % format.track_sectors + 1);
        const uint64_t at = (uint64_t)place_of(format, cylinder, head ^ swap, number) * size;
        uint8_t *bytes = image_copy(image, arena, at, size);
        if (!bytes)
            break;
        copy_sector(bytes, bytes, format);
        (void)LIST_ADD(arena, dump.sectors,
                       (struct dumped_sector){ cylinder, cylinder, head, number, (uint8_t)format.size_code,
                                               (uint8_t)image_state(image, at, size), .bytes = bytes,
                                               .other_head = swap, .mode = (uint8_t)mode_of(format) });
    }
    return dump;
}
