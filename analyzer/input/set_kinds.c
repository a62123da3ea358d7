#include "analyzer/input/set_kinds.h"

#include <ctype.h>
#include <strings.h>

enum { KRYOFLUX_OUT_OF_BAND = 0x0D, KRYOFLUX_LAST_TYPE = 4 };
enum { ZIPCODE_FIRST_ADDRESS = 0x03FE, ZIPCODE_ADDRESS = 0x0400, ZIPCODE_TRACK = 0x3F };
enum { TD0_VOLUME = 2, TD0_SET_ID = 3 };
enum { DCM_PASS_IN_OWN_FILE = 0xF9, DCM_PASS_NUMBER = 0x1F };

/* In a pattern, # is a digit and @ a digit or a letter. Letters match in either case. */
static bool fits(const char *text, const char *pattern)
{
    for (; *pattern; text++, pattern++) {
        const int character = (unsigned char)*text;
        if (!(*pattern == '#'   ? isdigit(character)
              : *pattern == '@' ? isalnum(character)
                                : tolower(character) == *pattern))
            return false;
    }
    return true;
}

static const struct naming {
    const char *pattern;
    enum set_kind kind;
    bool leads; /* the name begins so; else it ends so */
} namings[] = {
    { "##.0.raw", SET_KRYOFLUX, false }, { "##.1.raw", SET_KRYOFLUX, false }, { ".e##", SET_EWF, false },
    { ".s##", SET_EWF, false },          { ".td#", SET_TD0, false },          { "@.dcm", SET_DCM, false },
    { ".dc#", SET_DCM, false },          { "#!", SET_ZIPCODE, true },
};

struct set_clue set_clue_of(const char *name)
{
    const size_t length = strlen(name);
    for (const struct naming *naming = namings; naming < namings + COUNT_OF(namings); naming++) {
        const size_t size = strlen(naming->pattern), at = naming->leads ? 0 : length - size;
        if (length < size || !fits(name + at, naming->pattern))
            continue;
        const size_t fixed = strcspn(naming->pattern, "#@");
        struct set_clue clue = { naming->kind, at + fixed, strspn(naming->pattern + fixed, "#@"), 0, 0 };
        for (size_t i = 0; i < clue.size; i++)
            clue.number = clue.number * 10 + (uint32_t)(tolower((unsigned char)name[clue.at + i]) - '0');
        if (clue.kind == SET_KRYOFLUX) {
            clue.size = strlen("00.0");
            clue.number = 2 * clue.number + (name[clue.at + clue.size - 1] == '1');
        }
        return clue;
    }
    return (struct set_clue){ .kind = SET_NONE };
}

/* A load address; in the first file the disk's id; and then the first track of that file's share. */
static bool is_zipcode_part(uint32_t number, struct view start)
{
    static const uint8_t first_tracks[] = { 1, 9, 17, 26, 36 };
    const bool has_id = le16(start.data) == ZIPCODE_FIRST_ADDRESS;
    return number >= 1 && number <= COUNT_OF(first_tracks) &&
           (has_id || le16(start.data) == ZIPCODE_ADDRESS) &&
           (start.data[has_id ? 4 : 2] & ZIPCODE_TRACK) == first_tracks[number - 1];
}

bool set_clue_holds(struct set_clue *clue, struct view start)
{
    if (start.size < SET_START_BYTES)
        return false;
    switch (clue->kind) {
    case SET_KRYOFLUX:
        return start.data[0] == KRYOFLUX_OUT_OF_BAND && start.data[1] >= 1 &&
               start.data[1] <= KRYOFLUX_LAST_TYPE;
    case SET_EWF:
        return view_has(start, 0, "EVF\t\r\n\xFF");
    case SET_ZIPCODE:
        return is_zipcode_part(clue->number, start);
    case SET_TD0: /* TeleDisk leaves the volume at 0; other descriptions have it count */
        clue->tag = start.data[TD0_SET_ID];
        return strncasecmp((const char *)start.data, "td", 2) == 0 &&
               (start.data[TD0_VOLUME] == 0 || start.data[TD0_VOLUME] == clue->number);
    case SET_DCM: /* the names count from anywhere, but in step with the passes */
        clue->tag = (int)clue->number - (start.data[1] & DCM_PASS_NUMBER);
        clue->number = start.data[1] & DCM_PASS_NUMBER;
        return start.data[0] == DCM_PASS_IN_OWN_FILE;
    default:
        return false;
    }
}

bool set_goes_by_names(enum set_kind kind)
{
    return kind != SET_TD0 && kind != SET_DCM;
}

/* The name of a stream is the only record of its track, so even one is a set. */
uint32_t set_fewest_parts(enum set_kind kind)
{
    return kind == SET_KRYOFLUX ? 1 : 2;
}
