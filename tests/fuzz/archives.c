/* Archives and compressed files, down to the bytes of every member. */
#include "analyzer/image/container.h"
#include "analyzer/input/archive/period.h"
#include "analyzer/input/open.h"
#include "tests/fuzz/target.h"

enum { LARGEST_MEMBER = 1 << 20, MOST_MEMBERS = 200 };

static void visit(struct input *input, struct arena *arena, const struct input_rules *rules,
                  uint32_t *members)
{
    struct source source;
    struct cursor *cursor = input_open(input, arena, &source, rules, AMPLE_ROOM);
    if (!cursor) {
        REQUIRE(input->state != INPUT_FAILED || input->cause[0]);
        REQUIRE(!input_has_bytes(input) || source_all(&source).size <= LARGEST_MEMBER);
        /* No other harness gives a decoder several files, or a map. */
        if (input_has_bytes(input) && (input->set || input->map))
            container_readings(arena, &source, input->path, &rules->limits);
        return;
    }
    for (enum step_result step = CURSOR_INPUT; step == CURSOR_INPUT && *members < MOST_MEMBERS; ++*members) {
        struct input member = { 0 };
        step = cursor->next(cursor, &member);
        if (step == CURSOR_INPUT) {
            REQUIRE(member.path && member.place_at <= strlen(member.path));
            if (member.state == INPUT_MEMORY)
                cursor->fetch(cursor, &member, AMPLE_ROOM);
            visit(&member, arena, rules, members);
        }
        input_free(&member);
    }
    cursor->close(cursor);
}

void fuzz_archive(const struct target *target, struct arena *arena, struct view bytes)
{
    struct input_rules rules = { .limits = DEFAULT_LIMITS };
    rules.limits.image_bytes = LARGEST_MEMBER;
    struct input input = {
        .path = strdup(target->name), .named = true, .state = INPUT_MEMORY, .size = bytes.size
    };
    buffer_add(&input.bytes, bytes.data, bytes.size);
    uint32_t members = 0;
    visit(&input, arena, &rules, &members);
    input_free(&input);
}

/* Each mends the checksum of a header at this place, if there is one, and gives its size or else 1. */

static size_t seal_rar(uint8_t *header, size_t rest)
{
    enum { TYPE = 2, SIZE = 5, LEAST = 7, MAIN = 0x73, END = 0x7B };
    const size_t size = le16(header + SIZE);
    if (header[TYPE] < MAIN || header[TYPE] > END || size < LEAST || size > rest)
        return 1;
    put_le16(header, crc_add(CRC_32, 0, (struct view){ header + TYPE, size - TYPE }));
    return size;
}

static size_t seal_arj(uint8_t *header, size_t rest)
{
    const struct view body = { header + ARJ_BODY, le16(header + ARJ_LENGTH) };
    if (le16(header) != ARJ_MARK || body.size == 0 || ARJ_BODY + body.size + ARJ_CRC_SIZE > rest)
        return 1;
    put_le32(header + ARJ_BODY + body.size, crc_add(CRC_32, 0, body));
    return ARJ_BODY + body.size;
}

static size_t seal_lha(uint8_t *header, size_t rest)
{
    const struct view whole = { header, header[0] + (size_t)2 };
    if (!lha_begins((struct view){ header, rest }) || header[LHA_LEVEL] > 1 || whole.size > rest)
        return 1;
    while (!lha_sum_holds(whole))
        header[LHA_SUM]++;
    return whole.size;
}

/* A changed header would hardly ever get past its checksum, so those are mended first. */
void fuzz_period_archive(const struct target *target, struct arena *arena, struct view bytes)
{
    uint8_t *sealed = bytes.size > LHA_LEAST_HEADER ? arena_copy(arena, bytes.data, bytes.size) : NULL;
    if (!sealed)
        return;
    size_t (*const seal)(uint8_t *, size_t) = view_has(bytes, 0, "Rar!") ? seal_rar
                                              : le16(sealed) == ARJ_MARK ? seal_arj
                                                                         : seal_lha;
    for (size_t at = 0; at + sizeof(uint64_t) <= bytes.size;)
        at += seal(sealed + at, bytes.size - at);
    fuzz_archive(target, arena, (struct view){ sealed, bytes.size });
}
