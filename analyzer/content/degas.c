/* A packed picture of DEGAS Elite on the Atari ST: a palette, and each line of the screen in PackBits. */
#include "analyzer/content/validator.h"

enum { PACKED = 0x80, HIGH_RESOLUTION = 2, PALETTE = 2, COLOURS = 16, HEADER_SIZE = 34 };
enum { SCREEN = 32000, COLOUR_LINE = 160, MONO_LINE = 80, ANIMATION_SIZE = 32, NO_RUN = 0x80 };

struct lines {
    size_t at, made;
    bool overlong; /* a run goes past the end of its line */
};

static struct lines walk_lines(struct view data)
{
    const size_t line = data.data[1] == HIGH_RESOLUTION ? MONO_LINE : COLOUR_LINE;
    struct lines lines = { .at = HEADER_SIZE };
    while (lines.made < SCREEN && lines.at < data.size) {
        const uint8_t order = data.data[lines.at];
        const size_t run = order < NO_RUN ? order + 1U : order > NO_RUN ? 257U - order : 0;
        lines.overlong = lines.made % line + run > line;
        if (lines.overlong)
            break;
        lines.made += run;
        lines.at += 1 + (order < NO_RUN ? run : run > 0);
    }
    return lines;
}

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    if (head.size <= HEADER_SIZE || head.data[0] != PACKED || head.data[1] > HIGH_RESOLUTION ||
        bytes_uniform(head.data + PALETTE, HEADER_SIZE - PALETTE))
        return false;
    /* The chip ignores the top four bits of a colour, so they are all clear, or else all set. */
    for (size_t i = 0; i < COLOURS; i++)
        if ((head.data[PALETTE + 2 * i] >> 4) % 0xF != 0)
            return false;
    return !walk_lines(head).overlong;
}

static void validate(struct view data, struct content *content)
{
    const struct lines lines = walk_lines(data);
    if (lines.overlong)
        content_breaks(content, lines.at);
    else if (lines.made < SCREEN)
        content_runs_out(content, data);
    else
        content_ends(content, data, lines.at + (lines.at + ANIMATION_SIZE <= data.size ? ANIMATION_SIZE : 0),
                     FIT_PARSES);
}

const struct validator content_degas = { ON_PC,
                                         "degas",
                                         "pc1",
                                         "a DEGAS picture",
                                         .signature = true,
                                         .may_trail = true,
                                         .sniff = sniff,
                                         .validate = validate };
