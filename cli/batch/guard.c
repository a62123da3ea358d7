#include "cli/batch/guard.h"

#include "analyzer/image/container.h"
#include "analyzer/input/open.h"
#include "recover/output/earlier.h"
#include "recover/output/output.h"

enum holding { HOLDS_OTHER, HOLDS_DISK, HOLDS_MEMBERS, HOLDS_RECOVERY, HOLDS_UNKNOWN };

static enum holding look_for_report(struct cursor *cursor)
{
    enum step_result step = CURSOR_INPUT;
    bool found = false;
    while (step == CURSOR_INPUT && !found) {
        struct input member = { 0 };
        step = cursor->next(cursor, &member);
        found = step == CURSOR_INPUT && is_report_member(input_place(&member));
        input_free(&member);
    }
    return found ? HOLDS_RECOVERY : step == CURSOR_END ? HOLDS_MEMBERS : HOLDS_UNKNOWN;
}

static enum holding look_into(const char *path, bool for_report)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return HOLDS_OTHER;
    const struct input_rules rules = { .limits = DEFAULT_LIMITS };
    const struct read_options options = { .limits = rules.limits, .quick = true };
    struct input input = { .path = strdup(path) };
    if (!input.path)
        return HOLDS_UNKNOWN;
    struct source source;
    struct arena arena;
    arena_init(&arena, SIZE_MAX);
    struct cursor *cursor = input_open(&input, &arena, &source, &rules, AMPLE_ROOM);
    enum holding holding = input.state == INPUT_FAILED ? HOLDS_UNKNOWN : HOLDS_OTHER;
    if (cursor) {
        holding = for_report ? look_for_report(cursor) : HOLDS_MEMBERS;
        cursor->close(cursor);
    } else if (container_has_extension(path) ||
               (input_has_bytes(&input) && disk_open(&arena, &source, path, &options).volume)) {
        holding = HOLDS_DISK;
    } else if (arena.exhausted) {
        holding = HOLDS_UNKNOWN;
    }
    input_free(&input);
    arena_free(&arena);
    return holding;
}

static bool refuse(const char *path, enum holding holding, const char *what, struct error *error)
{
    return fail(error, "%s: %s, and an input is never changed", path,
                holding == HOLDS_UNKNOWN ? "cannot be read, or memory ran out; it may be an input" : what);
}

bool guard_report(const char *path, struct error *error)
{
    const enum holding holding = look_into(path, false);
    return holding == HOLDS_OTHER || refuse(path, holding, "is a disk image or an archive", error);
}

bool guard_archive(const char *path, string_list inputs, struct error *error)
{
    bool among_inputs = false;
    EACH (input, inputs) {
        struct stat status;
        among_inputs |= stat(*input, &status) == 0 && S_ISDIR(status.st_mode) && lies_in(path, &status);
    }
    const enum holding holding = among_inputs ? look_into(path, true) : HOLDS_OTHER;
    return holding == HOLDS_OTHER || holding == HOLDS_RECOVERY ||
           refuse(path, holding, "lies in a folder of inputs, is no earlier OUT", error);
}
