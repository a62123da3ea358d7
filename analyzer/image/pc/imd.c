/* IMD (ImageDisk): a line of text, then tracks, each with its sectors' numbers and how each was read. */
#include "analyzer/image/pc/imd.h"

#include "analyzer/image/pc/heads.h"
#include "analyzer/image/scanner.h"

enum { END_OF_TEXT = 0x1A, LAST_MODE = 9 /* ImageDisk has 0-5; later tools added 1 Mbit/s */ };
enum { TRACK_MODE, TRACK_CYLINDER, TRACK_HEAD, TRACK_COUNT, TRACK_SIZE_CODE, TRACK_HEADER };
enum { HEAD_NUMBER = 0x01, HAS_HEAD_MAP = 0x40, HAS_CYLINDER_MAP = 0x80, HAS_SIZE_MAP = 0xFF };
/* Odd types hold the sector and even ones the byte that fills it. */
enum { RECORD_UNREAD = 0, FIRST_RECORD_WITH_ERROR = 5, LAST_RECORD = 8 };
enum { RECORD_FILLED = 1, RECORD_DELETED = 2, RECORD_ERROR = 4 }; /* added to 1 */

static bool has_magic(struct view start)
{
    /* Writers go on with their version and the time, or at once with the end of the text. */
    return (view_has(start, 0, "IMD ") || view_has(start, 0, "ATR2IMD ")) &&
           (memchr(start.data, ':', start.size) || memchr(start.data, END_OF_TEXT, start.size));
}

static bool is_track_header(const uint8_t *header)
{
    return header[TRACK_MODE] <= LAST_MODE &&
           !(header[TRACK_HEAD] & ~(HEAD_NUMBER | HAS_HEAD_MAP | HAS_CYLINDER_MAP)) &&
           (header[TRACK_SIZE_CODE] <= LARGEST_SIZE_CODE || header[TRACK_SIZE_CODE] == HAS_SIZE_MAP);
}

static bool read_record(struct scanner *in, struct dumped_sector *sector)
{
    const uint8_t type = scanner_byte(in);
    if (type > LAST_RECORD || sector->size_code > LARGEST_SIZE_CODE)
        return false;
    sector->state = type == RECORD_UNREAD             ? SECTOR_MISSING
                    : type >= FIRST_RECORD_WITH_ERROR ? SECTOR_FLAGGED
                                                      : SECTOR_GOOD;
    sector->deleted = type != RECORD_UNREAD && (type - 1) & RECORD_DELETED;
    if (type % 2 == 1)
        sector->bytes = scanner_take(in, (size_t)SMALLEST_SECTOR << sector->size_code);
    else if (type != RECORD_UNREAD)
        sector->fill = scanner_byte(in);
    return !in->overrun;
}

static bool read_track(struct dump *dump, struct scanner *in)
{
    const uint8_t *header = scanner_take(in, TRACK_HEADER);
    if (!header || !is_track_header(header))
        return false;
    const size_t count = header[TRACK_COUNT];
    const uint8_t *numbers = scanner_take(in, count);
    const uint8_t *cylinders = header[TRACK_HEAD] & HAS_CYLINDER_MAP ? scanner_take(in, count) : NULL;
    const uint8_t *heads = header[TRACK_HEAD] & HAS_HEAD_MAP ? scanner_take(in, count) : NULL;
    const uint8_t *sizes = header[TRACK_SIZE_CODE] == HAS_SIZE_MAP ? scanner_take(in, count * 2) : NULL;
    if (!numbers || in->overrun)
        return false;
    for (size_t i = 0; i < count; i++) {
        struct dumped_sector sector = { .position = header[TRACK_CYLINDER],
                                        .cylinder = cylinders ? cylinders[i] : header[TRACK_CYLINDER],
                                        .head = header[TRACK_HEAD] & HEAD_NUMBER,
                                        .number = numbers[i],
                                        .size_code = sizes ? size_code_of(le16(sizes + i * 2))
                                                           : header[TRACK_SIZE_CODE] };
        sector.other_head = heads ? heads[i] ^ sector.head : 0;
        sector.mode = (uint8_t)(MODE_FM_500 + header[TRACK_MODE]);
        if (!read_record(in, &sector) || !dump_add(dump, sector))
            return false;
    }
    return true;
}

/* Whether a track like `model`, with its sectors numbered from 1 in any order, starts here. */
static bool is_like(const uint8_t *track, const uint8_t *model)
{
    const uint32_t count = model[TRACK_COUNT];
    if (track[TRACK_COUNT] != count || track[TRACK_MODE] != model[TRACK_MODE] ||
        track[TRACK_SIZE_CODE] != model[TRACK_SIZE_CODE] || !is_track_header(track) || count >= 64)
        return false;
    uint64_t seen = 0;
    for (uint32_t i = 0; i < count; i++)
        seen |= UINT64_C(1) << (track[TRACK_HEADER + i] & 63);
    return count > 1 && seen == ((UINT64_C(1) << count) - 1) << 1;
}

static bool find_next_track(struct scanner *in, const uint8_t *model)
{
    for (; model && scanner_left(in) > (size_t)TRACK_HEADER + model[TRACK_COUNT]; in->at++)
        if (is_like(in->bytes.data + in->at, model))
            return true;
    return false;
}

static void read_tracks(struct dump *dump, struct scanner *in)
{
    const uint8_t *model = NULL;
    for (uint32_t previous = 0; scanner_left(in) > 0;) {
        const size_t at = in->at;
        const uint32_t first = dump->sectors.count;
        if (read_track(dump, in)) {
            if (dump->sectors.count > first) {
                model = in->bytes.data + at;
                previous = first;
            }
            continue;
        }
        const bool began = dump->sectors.count > first;
        const uint8_t *rest = in->bytes.data + at;
        if (!began && (*rest == END_OF_TEXT || *rest == 0) && bytes_uniform(rest, in->bytes.size - at))
            return;
        if (in->overrun) {
            dump->cut_short = "the file ends inside a track";
            return;
        }
        /* Nothing has a checksum, so bytes may have been lost or added well before the place where it shows.
         */
        dump_fault(dump, "the track at byte %zu makes no sense", at);
        dump_doubt_from(dump, began ? first : previous);
        previous = dump->sectors.count;
        if (dump->sectors.count == MOST_FLOPPY_SECTORS || !find_next_track(in, model))
            return;
    }
}

static void read_imd(struct probe *probe)
{
    const struct view file = source_all(probe->source);
    const uint8_t *mark = memchr(file.data, END_OF_TEXT, file.size);
    struct dump dump = { .probe = probe, .container = "imd" };
    if (mark)
        read_tracks(&dump, &(struct scanner){ .bytes = file, .at = (size_t)(mark - file.data) + 1 });
    else
        dump.cut_short = "the IMD file ends inside its comment";
    dump_finish(&dump);
}

const struct container imd_container = { .has_magic = has_magic, .read = read_imd };

static const uint8_t *bytes_of(const struct dumped_sector *sector)
{
    return sector->bytes ? sector->bytes : &sector->fill;
}

static size_t stored_size(const struct dumped_sector *sector)
{
    const size_t size = (size_t)SMALLEST_SECTOR << sector->size_code;
    return sector->bytes && !bytes_uniform(sector->bytes, size) ? size : 1;
}

static void write_record(struct buffer *out, const struct dumped_sector *sector)
{
    const size_t size = stored_size(sector);
    const int type = 1 + (size == 1 ? RECORD_FILLED : 0) + (sector->deleted ? RECORD_DELETED : 0) +
                     (sector->state == SECTOR_FLAGGED ? RECORD_ERROR : 0);
    buffer_char(out, (char)(sector->state == SECTOR_MISSING ? RECORD_UNREAD : type));
    buffer_add(out, bytes_of(sector), sector->state == SECTOR_MISSING ? 0 : size);
}

struct track {
    uint8_t cylinder, head;
    uint32_t count;
    const struct dumped_sector *sectors[UINT8_MAX];
};

static void write_track(struct buffer *out, const struct track *track)
{
    const struct dumped_sector *first = track->sectors[0];
    uint8_t header[TRACK_HEADER] = { (uint8_t)((first->mode ? first->mode : MODE_MFM_250) - MODE_FM_500),
                                     track->cylinder, track->head, (uint8_t)track->count, first->size_code };
    uint8_t numbers[UINT8_MAX], cylinders[UINT8_MAX], heads[UINT8_MAX], sizes[2 * UINT8_MAX];
    bool mixed_sizes = false;
    for (size_t i = 0; i < track->count; i++) {
        const struct dumped_sector *sector = track->sectors[i];
        numbers[i] = sector->number;
        cylinders[i] = sector->cylinder;
        heads[i] = sector->head ^ sector->other_head;
        put_le16(sizes + 2 * i, (uint32_t)SMALLEST_SECTOR << sector->size_code);
        header[TRACK_HEAD] |= (uint8_t)((cylinders[i] != track->cylinder ? HAS_CYLINDER_MAP : 0) |
                                        (sector->other_head ? HAS_HEAD_MAP : 0));
        mixed_sizes |= sector->size_code != first->size_code;
    }
    if (mixed_sizes)
        header[TRACK_SIZE_CODE] = HAS_SIZE_MAP;
    buffer_add(out, header, sizeof header);
    buffer_add(out, numbers, track->count);
    buffer_add(out, cylinders, header[TRACK_HEAD] & HAS_CYLINDER_MAP ? track->count : 0);
    buffer_add(out, heads, header[TRACK_HEAD] & HAS_HEAD_MAP ? track->count : 0);
    buffer_add(out, sizes, mixed_sizes ? 2 * track->count : 0);
    for (uint32_t i = 0; i < track->count; i++)
        write_record(out, track->sectors[i]);
}

static bool have_same_id(const struct dumped_sector *a, const struct dumped_sector *b)
{
    return a->cylinder == b->cylinder && a->other_head == b->other_head && a->number == b->number &&
           a->size_code == b->size_code;
}

/* A sector that was met again from the next position is kept once, at its best. False if there is no room. */
static bool add_to_track(struct track *track, const struct dumped_sector *sector)
{
    for (uint32_t i = 0; i < track->count; i++) {
        const struct dumped_sector **held = &track->sectors[i];
        if ((*held)->position == sector->position || !have_same_id(*held, sector))
            continue;
        if (sector->state < (*held)->state)
            *held = sector;
        if (sector->state != SECTOR_GOOD ||
            view_equal((struct view){ bytes_of(*held), stored_size(*held) },
                       (struct view){ bytes_of(sector), stored_size(sector) }))
            return true;
    }
    if (track->count == COUNT_OF(track->sectors))
        return false;
    track->sectors[track->count++] = sector;
    return true;
}

void imd_write(struct buffer *out, const struct dump *dump)
{
    const uint32_t step = dump_is_double_stepped(dump) ? 2 : 1;
    /* Readers expect a date here. A fixed one keeps the same disk the same file. */
    buffer_text(out, "IMD 1.18: 01/01/1980 00:00:00\r\nflopsy " FLOPSY_VERSION "\r\n\x1A");
    for (uint32_t number = 0; number < 2 * (UINT8_MAX + 1); number++) {
        struct track track = { .cylinder = (uint8_t)(number / 2), .head = number % 2 };
        EACH (sector, dump->sectors)
            if (sector->position / step == track.cylinder && sector->head == track.head &&
                !add_to_track(&track, sector)) {
                write_track(out, &track);
                track.count = 0;
                add_to_track(&track, sector);
            }
        if (track.count > 0)
            write_track(out, &track);
    }
}
