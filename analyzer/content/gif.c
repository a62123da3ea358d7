/* A GIF's blocks and its LZW codes. Only the length of each code's string is kept, so no picture is a bomb.
 */
#include "analyzer/content/validator.h"

enum { SCREEN_FLAGS = 10, HEADER_SIZE = 13, HAS_PALETTE = 0x80 };
enum { IMAGE_WIDTH = 5, IMAGE_HEIGHT = 7, IMAGE_FLAGS = 9, IMAGE_SIZE = 10 };
enum { IMAGE = ',', EXTENSION = '!', TRAILER = ';', WIDEST = 12, CODES = 1 << WIDEST };

struct decoder {
    uint16_t lengths[CODES];
    uint32_t root_width, width, next, previous_length; /* no previous length: just cleared */
    uint32_t bits, bit_count;
    uint32_t pixels_left;
    size_t start; /* of the picture's codes */
    bool ended;   /* by the end code, with pixels still to come: some writers do that */
};

static bool sniff(struct view head, struct content *content)
{
    (void)content;
    return head.size >= HEADER_SIZE && (view_has(head, 0, "GIF87a") || view_has(head, 0, "GIF89a"));
}

static size_t palette_size(uint8_t flags)
{
    return flags & HAS_PALETTE ? (size_t)6 << (flags & 7) : 0;
}

static void clear(struct decoder *decoder)
{
    decoder->width = decoder->root_width + 1;
    decoder->next = (1U << decoder->root_width) + 2;
    decoder->previous_length = 0;
}

static bool take_code(struct decoder *decoder, uint32_t code)
{
    const uint32_t clear_code = 1U << decoder->root_width;
    if (code == clear_code) {
        clear(decoder);
        return true;
    }
    decoder->ended = code == clear_code + 1;
    if (decoder->ended)
        return false;
    if (decoder->previous_length && decoder->next < CODES) {
        decoder->lengths[decoder->next++] = (uint16_t)(decoder->previous_length + 1);
        decoder->width += decoder->next == 1U << decoder->width && decoder->width < WIDEST;
    }
    if (code >= decoder->next)
        return false;
    decoder->previous_length = code < clear_code ? 1 : decoder->lengths[code];
    decoder->pixels_left -= MIN(decoder->previous_length, decoder->pixels_left);
    return true;
}

/* Encoders differ in what follows the last pixel, so that is not looked at. */
static bool take_byte(struct decoder *decoder, uint8_t byte)
{
    decoder->bits |= (uint32_t)byte << decoder->bit_count;
    for (decoder->bit_count += 8; decoder->pixels_left > 0 && decoder->bit_count >= decoder->width;) {
        const uint32_t code = decoder->bits & ((1U << decoder->width) - 1);
        decoder->bits >>= decoder->width;
        decoder->bit_count -= decoder->width;
        if (!take_code(decoder, code))
            return false;
    }
    return true;
}

/* Pieces of up to 255 bytes, each after its length, until a length of 0. */
static bool check_pieces(struct view data, struct content *content, size_t *at, struct decoder *decoder)
{
    for (;;) {
        if (!content_needs(content, data, *at, 1))
            return false;
        const size_t start = *at + 1, end = start + data.data[*at];
        for (size_t i = start; decoder && decoder->pixels_left > 0 && i < MIN(end, data.size); i++)
            if (!take_byte(decoder, data.data[i]))
                return content_breaks(content, i) ||
                       (!decoder->ended && content_fails_check(content, decoder->start, i + 1));
        *at = end;
        if (end == start)
            return !decoder || decoder->pixels_left == 0 || content_breaks(content, start - 1);
    }
}

static bool check_image(struct view data, struct content *content, size_t *at, struct decoder *decoder)
{
    if (!content_needs(content, data, *at, IMAGE_SIZE))
        return false;
    const uint8_t *image = data.data + *at;
    *at += IMAGE_SIZE + palette_size(image[IMAGE_FLAGS]);
    if (!content_needs(content, data, *at, 1))
        return false;
    decoder->root_width = data.data[*at];
    if (decoder->root_width < 2 || decoder->root_width > 8)
        return content_breaks(content, *at);
    decoder->pixels_left = (uint32_t)le16(image + IMAGE_WIDTH) * le16(image + IMAGE_HEIGHT);
    decoder->bits = decoder->bit_count = 0;
    clear(decoder);
    decoder->start = ++*at;
    return check_pieces(data, content, at, decoder);
}

static void validate(struct view data, struct content *content)
{
    struct decoder decoder = { 0 };
    size_t at = HEADER_SIZE + palette_size(data.data[SCREEN_FLAGS]);
    for (bool sound = true; sound && content_needs(content, data, at, 1);) {
        if (data.data[at] == TRAILER) {
            content_ends(content, data, at + 1, FIT_PARSES);
            return;
        }
        if (data.data[at] == EXTENSION) {
            at += 2;
            sound = check_pieces(data, content, &at, NULL);
        } else {
            sound = data.data[at] == IMAGE ? check_image(data, content, &at, &decoder)
                                           : content_breaks(content, at);
        }
    }
}

const struct validator content_gif = { ON_ANY,
                                       "gif",
                                       "gif",
                                       "a GIF picture",
                                       .signature = true,
                                       .may_trail = true,
                                       .sniff = sniff,
                                       .validate = validate };
