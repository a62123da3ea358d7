#include "cli/inspect/load.h"

#include "analyzer/input/listing.h"
#include "recover/autopsy_input.h"

#include <errno.h>

struct search {
    struct loaded_image *image;
    const char *wanted;
    const struct read_options *options;
    const struct room *room;
    struct input_rules rules;
    struct error *error;
    struct error member_fault; /* the first, for when no image turns up */
    bool found;
};

/* Whether `wanted` is `path` or lies inside it. */
static bool leads_to(const char *path, const char *wanted)
{
    const size_t length = strlen(path);
    return strncmp(path, wanted, length) == 0 &&
           (wanted[length] == '/' || wanted[length] == '\0' || !*base_name(path));
}

/* A user may have the path from a record, where bytes that are not UTF-8 are spelled out. */
static const char *spelled(struct arena *arena, const char *path)
{
    return charset_name(arena, CHARSET_UTF8, (struct view){ (const uint8_t *)path, strlen(path) });
}

static bool is_plain(const char *path)
{
    while (*path >= ' ' && *path <= '~')
        path++;
    return *path == '\0';
}

enum relation { UNRELATED, ON_THE_WAY, ARRIVED };

/* Any part of a set stands for the whole, and a map for its image. */
static bool is_alias(const struct input *input, const char *wanted)
{
    const size_t folder = folder_length(input->path);
    if (strncmp(input->path, wanted, folder) != 0)
        return false;
    for (uint32_t i = 0; input->set && i < input->set->count; i++)
        if (strcmp(input->set->parts[i].name, wanted + folder) == 0)
            return true;
    return input->map && strcmp(input->map->name, wanted + folder) == 0;
}

static enum relation relation_of(const struct search *search, const struct input *input)
{
    if (is_alias(input, search->wanted))
        return ARRIVED;
    struct arena arena;
    arena_init(&arena, SIZE_MAX);
    const char *path = input->path, *wanted = search->wanted;
    if (!leads_to(path, wanted) && !leads_to(wanted, path) && !is_plain(path)) {
        path = spelled(&arena, path);
        wanted = spelled(&arena, wanted);
    }
    enum relation relation = leads_to(wanted, path)   ? ARRIVED
                             : leads_to(path, wanted) ? ON_THE_WAY
                                                      : UNRELATED;
    if (arena.exhausted) {
        fail(search->error, "%s: out of memory", search->wanted);
        relation = UNRELATED;
    }
    arena_free(&arena);
    return relation;
}

static void visit(struct search *search, struct input *input);

static void visit_members(struct search *search, struct cursor *cursor)
{
    for (bool done = false; !done && !search->error->message[0];) {
        struct input member = { 0 };
        const enum step_result step = cursor->next(cursor, &member);
        if (step == CURSOR_NO_MEMORY)
            fail(search->error, "%s: out of memory", search->wanted);
        const enum relation relation = step == CURSOR_INPUT ? relation_of(search, &member) : UNRELATED;
        /* The first partition, and the first member of that very name, settle the matter. */
        done = step != CURSOR_INPUT ||
               (relation == ARRIVED && (member.part[0] || strcmp(member.path, search->wanted) == 0));
        if (relation != UNRELATED) {
            member.named |= done;
            if (member.state == INPUT_MEMORY)
                cursor->fetch(cursor, &member, search->room);
            visit(search, &member);
        }
        input_free(&member);
    }
    cursor->close(cursor);
}

/* Takes over an input that proves to be the image. */
static void visit(struct search *search, struct input *input)
{
    struct loaded_image rival = { 0 };
    struct loaded_image *image = search->found ? &rival : search->image;
    const struct workbench bench = {
        &search->rules, search->options, search->room, &image->arena, &image->source, &image->autopsy,
    };
    arena_reset(&image->arena);
    struct cursor *cursor = autopsy_input(input, &bench);
    if (cursor) {
        visit_members(search, cursor);
    } else if (!input_is_recorded(input) || input->state == INPUT_EMPTY) {
        /* It is no candidate. */
    } else if (image->autopsy.audit.verdict == VERDICT_UNREADABLE) {
        fail(&search->member_fault, "%s: %s", input->path, image->autopsy.audit.findings.at[0].message);
    } else if (relation_of(search, input) != ARRIVED) {
        fail(&search->member_fault, "%s: no such member; %s is a disk image", search->wanted, input->path);
    } else if (search->found) {
        search->image->has_company = true;
        fail(search->error, "%s: holds several disk images; name one, such as %s", search->wanted,
             search->image->path);
    } else {
        search->found = true;
        image->input = *input;
        image->path = input->path;
        *input = (struct input){ 0 };
    }
    arena_free(&rival.arena);
}

/* Cuts the path down to the part of it that the host knows. Returns 0 or an errno value. */
static int find_host(char *path, struct stat *status)
{
    while (stat(path, status) != 0) {
        char *slash = strrchr(path, '/');
        if (errno != ENOTDIR || !slash)
            return errno;
        *slash = '\0';
    }
    return 0;
}

bool load_image(struct loaded_image *image, const char *path, const struct read_options *options,
                const struct room *room, struct error *error)
{
    *image = (struct loaded_image){ .path = path };
    struct search search = {
        image, path, options, room, { .limits = options->limits }, error, { "" }, false
    };
    struct input input = { .path = strdup(path), .named = true };
    if (!input.path)
        return fail(error, "%s: out of memory", path);
    struct stat status;
    const int number = find_host(input.path, &status);
    const int host_length = (int)strlen(input.path);
    if (number != 0)
        input_refuse_errno(&input, "opened", number);
    else if (S_ISREG(status.st_mode) && !input_join_neighbours(&input))
        input_refuse_errno(&input, "opened", ENOMEM);
    else if (S_ISDIR(status.st_mode) && !input_enter_sole_set(&input))
        input_refuse(&input, INPUT_FAILED, "a folder, where one disk image is wanted");
    else if (S_ISCHR(status.st_mode) || S_ISSOCK(status.st_mode))
        input_refuse(&input, INPUT_FAILED, "a device or a socket, not a file");
    visit(&search, &input);
    input_free(&input);
    image->has_company |= search.found && search.member_fault.message[0];

    if (!search.found && search.member_fault.message[0])
        return fail(error, "%s", search.member_fault.message);
    if (!search.found)
        return fail(error, "%s: the archive holds no %sdisk image", path, path[host_length] ? "such " : "");
    source_prefetch(&image->source);
    image->host_path = arena_printf(&image->arena, "%.*s", host_length, path);
    if (image->source.error != 0 || image->arena.exhausted) {
        input_refuse_errno(&image->input, "read", image->arena.exhausted ? ENOMEM : image->source.error);
        fail(error, "%s: %s", path, image->input.cause);
    }
    return !error->message[0];
}

void unload_image(struct loaded_image *image)
{
    input_free(&image->input);
    arena_free(&image->arena);
}
