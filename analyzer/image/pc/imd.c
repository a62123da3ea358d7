/* IMD (ImageDisk): a line of text, then tracks, each with its sectors' numbers and how each was read. */
#include "analyzer/image/pc/tracks.h"
#include "analyzer/image/scanner.h"

enum { END_OF_TEXT = 0x1A, LAST_MODE = 9 /* ImageDisk has 0-5; later tools added 1 Mbit/s */ };
enum { TRACK_MODE, TRACK_CYLINDER, TRACK_HEAD, TRACK_COUNT, TRACK_SIZE_CODE, TRACK_HEADER };
enum { HEAD_NUMBER = 0x01, HAS_HEAD_MAP = 0x40, HAS_CYLINDER_MAP = 0x80, HAS_SIZE_MAP = 0xFF };
/* Odd types hold the sector and even ones the byte that fills it. */
enum { RECORD_UNREAD = 0, FIRST_RECORD_WITH_ERROR = 5, LAST_RECORD = 8 };

static bool has_magic(struct view start)
{
    /* Writers go on with their version and the time, or at once with the end of the text. */
    return view_has(start, 0, "IMD ") &&
           (memchr(start.data, ':', start.size) || memchr(start.data, END_OF_TEXT, start.size));
}

static bool is_track_header(const uint8_t *header)
{
    return header[TRACK_MODE] <= LAST_MODE &&
           !(header[TRACK_HEAD] & ~(HEAD_NUMBER | HAS_HEAD_MAP | HAS_CYLINDER_MAP)) &&
           (header[TRACK_SIZE_CODE] <= LARGEST_SIZE_CODE || header[TRACK_SIZE_CODE] == HAS_SIZE_MAP);
}

/* More than LARGEST_SIZE_CODE if no code gives this size. */
static uint8_t code_of_size(uint32_t size)
{
    uint8_t code = 0;
    while (code <= LARGEST_SIZE_CODE && size != (uint32_t)SMALLEST_SECTOR << code)
        code++;
    return code;
}

static bool read_record(struct scanner *in, struct dumped_sector *sector)
{
    const uint8_t type = scanner_byte(in);
    if (type > LAST_RECORD || sector->size_code > LARGEST_SIZE_CODE)
        return false;
    sector->state = type == RECORD_UNREAD             ? SECTOR_MISSING
                    : type >= FIRST_RECORD_WITH_ERROR ? SECTOR_FLAGGED
                                                      : SECTOR_GOOD;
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
    if (header[TRACK_HEAD] & HAS_HEAD_MAP)
        scanner_take(in, count);
    const uint8_t *sizes = header[TRACK_SIZE_CODE] == HAS_SIZE_MAP ? scanner_take(in, count * 2) : NULL;
    if (!numbers || in->overrun)
        return false;
    for (size_t i = 0; i < count; i++) {
        struct dumped_sector sector = { .position = header[TRACK_CYLINDER],
                                        .cylinder = cylinders ? cylinders[i] : header[TRACK_CYLINDER],
                                        .head = header[TRACK_HEAD] & HEAD_NUMBER,
                                        .number = numbers[i],
                                        .size_code = sizes ? code_of_size(le16(sizes + i * 2))
                                                           : header[TRACK_SIZE_CODE] };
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
