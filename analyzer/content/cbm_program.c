/* Commodore programs: a load address, then lines of BASIC, machine code, or a line that calls the code. */
#include "analyzer/content/validator.h"

enum { FIRST_LINE = 2, LINE_NUMBER = 2, LINE_TEXT = 4, LONGEST_LINE = 256, TOKEN_SYS = 0x9E };
enum { TELLING_LINES = 3, SPARE_BYTES = 2 };

/* Where BASIC begins on the C64, the PET, the VIC-20 in its three sizes, the Plus/4, the C128 and the CBM-II.
 */
static const uint16_t basic_starts[] = { 0x0801, 0x0401, 0x1001, 0x1201, 0x1C01, 0x4001, 0x0003 };

struct listing {
    size_t at;          /* the line that ended the walk */
    uint32_t lines;     /* before it, whose links agree */
    bool calls, closed; /* the first line has a SYS; the walk met the end mark */
    bool starved;
};

/* A program saved from another address keeps its old links, so they need only agree with each other. */
static struct listing walk_lines(struct view data, size_t at)
{
    struct listing listing = { .at = at };
    for (uint16_t shift = 0;; listing.lines++) {
        const uint8_t *line = data.data + listing.at;
        const size_t left = data.size - listing.at;
        listing.closed = left >= 2 && line[1] == 0 && (line[0] == 0 || left <= 2 + SPARE_BYTES);
        const uint8_t *end =
            left > LINE_TEXT ? memchr(line + LINE_TEXT, 0, MIN(left, LONGEST_LINE) - LINE_TEXT) : NULL;
        if (listing.closed || !end) {
            const size_t linked = left < 2 ? SIZE_MAX : (uint16_t)(le16(line) - shift);
            listing.starved = !listing.closed && left < LONGEST_LINE &&
                              (left < 2 || (linked > data.size && linked <= listing.at + LONGEST_LINE));
            return listing;
        }
        const size_t next = (size_t)(end - data.data) + 1;
        if (listing.lines == 0) {
            shift = (uint16_t)(le16(line) - next);
            listing.calls = memchr(line + LINE_TEXT, TOKEN_SYS, (size_t)(end - line) - LINE_TEXT);
        } else if (le16(line) != (uint16_t)(next + shift)) {
            return listing;
        }
        listing.at = next;
    }
}

/* Some programs are saved from the 0 that stands before BASIC's first line. */
static size_t first_line(struct view head)
{
    return head.data[0] == 0 && head.data[FIRST_LINE] == 0 ? FIRST_LINE + 1 : FIRST_LINE;
}

static void name_code(struct content *content)
{
    content->type = "cbm-program";
    content->description = "a Commodore machine-code program";
}

static bool sniff_basic(struct view head, struct content *content)
{
    if (head.size <= FIRST_LINE + 1 + LINE_TEXT)
        return false;
    const size_t at = first_line(head), address = le16(head.data) + at - FIRST_LINE;
    bool usual = false;
    for (size_t i = 0; i < COUNT_OF(basic_starts); i++)
        usual |= address == basic_starts[i];
    if (!usual && address % 256 != 1)
        return false;
    const struct listing listing = walk_lines(head, at);
    const size_t link = le16(head.data + at);
    const bool linked = link > address + LINE_TEXT && link - address <= MIN(head.size - at, LONGEST_LINE) &&
                        head.data[at + link - address - 1] == 0 && head.data[at + LINE_TEXT] != 0;
    if (listing.calls && listing.lines < TELLING_LINES)
        name_code(content);
    return listing.lines >= TELLING_LINES || (usual && listing.lines > 0 && (linked || listing.calls));
}

static void validate_basic(struct view data, struct content *content)
{
    const struct listing listing = walk_lines(data, first_line(data));
    const size_t end = listing.at + 2;
    if (listing.closed && data.size - end <= SPARE_BYTES)
        content_ends(content, data, end, FIT_PARSES);
    else if (listing.lines < TELLING_LINES && (listing.calls || !listing.starved))
        return;              /* LOAD mends the links, so those of a stub are often wrong */
    else if (listing.closed) /* code or data follows, of which the lines say nothing */
        content->reached = content->valid = end;
    else if (listing.starved)
        content_runs_out(content, data);
    else
        content_breaks(content, listing.at);
}

static bool sniff_code(struct view head, struct content *content)
{
    enum { JMP = 0x4C, SEI = 0x78, LDA = 0xA9, LDX = 0xA2, TAPE_BUFFER = 0x033C, JUMP_REACH = 0x40 };
    if (head.size < FIRST_LINE + 3)
        return false;
    const uint32_t address = le16(head.data), page = head.data[1];
    const uint8_t opcode = head.data[FIRST_LINE];
    const bool round = address % 0x400 == 0 && address >= 0x0800;
    const bool jumps_within = opcode == JMP && head.data[FIRST_LINE + 2] - page < JUMP_REACH;
    name_code(content);
    return (round || address == TAPE_BUFFER) &&
           (jumps_within || opcode == SEI || opcode == LDA || opcode == LDX);
}

const struct validator content_cbm_basic = { ON_COMMODORE,
                                             "cbm-basic",
                                             "prg",
                                             "a Commodore BASIC program",
                                             .signature = true,
                                             .may_trail = true,
                                             .sniff = sniff_basic,
                                             .validate = validate_basic };
const struct validator content_cbm_code = { ON_COMMODORE, .extension = "prg", .signature = true,
                                            .sniff = sniff_code };
