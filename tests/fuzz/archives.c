/* Archives and compressed files, down to the bytes of every member. */
#include "analyzer/image/container.h"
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
