#include "cli/saved/runs.h"

#include "analyzer/input/open.h"
#include "recover/output/output.h"

#include <errno.h>
#include <unistd.h>

static const char standard_input[] = "standard input";

/* An archive's report is unpacked in memory. This is enough for some 100,000 disks. */
#define MOST_PACKED_BYTES (UINT64_C(2) << 30)

struct named_run named_run_find(struct arena *arena, const char *argument)
{
    struct stat status;
    if (strcmp(argument, "-") == 0)
        return (struct named_run){ "/dev/stdin", standard_input, NULL };
    if (stat(argument, &status) == 0 && S_ISDIR(status.st_mode)) {
        const char *file = arena_printf(arena, "%s%s" REPORT_NAME, argument, *base_name(argument) ? "/" : "");
        return (struct named_run){ file, file, argument };
    }
    if (strcmp(base_name(argument), REPORT_NAME) == 0)
        return (struct named_run){ argument, argument,
                                   arena_printf(arena, "%.*s.", (int)folder_length(argument), argument) };
    return (struct named_run){ argument, argument, output_is_archive(argument) ? argument : NULL };
}

static FILE *cannot_read(const char *name, struct error *error)
{
    fail(error, "%s: cannot be read: %s", name, errno_text(errno).text);
    return NULL;
}

/* A nameless file that holds `bytes`, and then all that is left of `rest`, which may be NULL. */
static FILE *spool(struct view bytes, FILE *rest, const char *name, struct error *error)
{
    char piece[BUFSIZ];
    FILE *copy = tmpfile();
    bool copied = copy && (bytes.size == 0 || fwrite(bytes.data, 1, bytes.size, copy) == bytes.size);
    for (size_t size; rest && copied && (size = fread(piece, 1, sizeof piece, rest)) != 0;)
        copied = fwrite(piece, 1, size, copy) == size;
    if (copied && !(rest && ferror(rest)) && fseeko(copy, 0, SEEK_SET) == 0)
        return copy;
    cannot_read(name, error);
    if (copy)
        fclose(copy);
    return NULL;
}

struct search {
    struct error *error;
    FILE *report;
    size_t depth; /* of that report */
    bool has_rival;
};

static size_t count_slashes(const char *path)
{
    size_t count = 0;
    for (; *path; path++)
        count += *path == '/';
    return count;
}

/* A file from a disk may have the report's name too, but lies deeper. */
static void consider(struct search *search, struct cursor *cursor, struct input *member)
{
    const size_t depth = count_slashes(member->path);
    const bool is_all = *input_place(member) == '\0';
    if ((!is_all && strcmp(base_name(member->path), REPORT_NAME) != 0) || depth > search->depth)
        return;
    search->has_rival = depth == search->depth;
    if (search->has_rival)
        return;
    if (member->state == INPUT_MEMORY)
        cursor->fetch(cursor, member, AMPLE_ROOM);
    if (member->state != INPUT_MEMORY || member->suspect) {
        fail(search->error, "%s: %s", member->path, member->suspect ? member->suspect : member->cause);
        return;
    }
    if (search->report)
        fclose(search->report);
    search->report = spool(buffer_view(&member->bytes), NULL, member->path, search->error);
    search->depth = depth;
}

static FILE *take_report(struct cursor *cursor, const char *archive, struct error *error)
{
    struct search search = { error, NULL, SIZE_MAX, false };
    struct error fault = { "" };
    for (enum step_result step = CURSOR_INPUT; step == CURSOR_INPUT && !error->message[0];) {
        struct input member = { 0 };
        step = cursor->next(cursor, &member);
        if (step == CURSOR_NO_MEMORY || (step == CURSOR_INPUT && input_is_starved(&member)))
            fail(error, "%s: out of memory", archive);
        else if (step == CURSOR_INPUT && member.state == INPUT_FAILED)
            fail(&fault, "%s: %s", member.path, member.cause);
        else if (step == CURSOR_INPUT && member.state != INPUT_EMPTY)
            consider(&search, cursor, &member);
        input_free(&member);
    }
    if (search.has_rival)
        fail(error, "%s: holds several files called " REPORT_NAME "; unpack it, and name them", archive);
    else if (!search.report && fault.message[0])
        fail(error, "%s", fault.message);
    else if (!search.report)
        fail(error, "%s: the archive holds no " REPORT_NAME, archive);
    if (search.report && error->message[0])
        fclose(search.report);
    return error->message[0] ? NULL : search.report;
}

/* NULL without an error if the file is not packed. */
static FILE *unpack(const char *path, struct error *error)
{
    struct input_rules rules = { .limits = DEFAULT_LIMITS };
    rules.limits.image_bytes = MOST_PACKED_BYTES;
    struct input input = { .path = strdup(path) };
    struct source source;
    struct arena arena;
    arena_init(&arena, SIZE_MAX);
    struct cursor *cursor = input.path ? input_open(&input, &arena, &source, &rules, AMPLE_ROOM) : NULL;
    FILE *report = cursor ? take_report(cursor, path, error) : NULL;
    if (cursor)
        cursor->close(cursor);
    else if (!input.path || input_is_starved(&input))
        fail(error, "%s: out of memory", path);
    input_free(&input);
    arena_free(&arena);
    return report;
}

FILE *named_run_open(const struct named_run *run, bool must_seek, struct error *error)
{
    const bool standard = run->name == standard_input;
    struct stat status;
    if (!standard && stat(run->file, &status) == 0 && S_ISREG(status.st_mode)) {
        FILE *report = unpack(run->file, error);
        if (report || error->message[0])
            return report;
    }
    FILE *stream = standard ? fdopen(dup(STDIN_FILENO), "r") : fopen(run->file, "re");
    if (!stream)
        return cannot_read(run->name, error);
    if (!must_seek || ftello(stream) >= 0)
        return stream;
    FILE *copy = spool((struct view){ 0 }, stream, run->name, error);
    fclose(stream);
    return copy;
}
