#include "cli/shelf/copies.h"

#include "analyzer/image/new_file.h"
#include "analyzer/input/walk.h"
#include "cli/batch/guard.h"
#include "recover/output/earlier.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

/* Only those that are still there: a report must not speak of files that OUT lacks. */
static bool keep_records(struct copies *copies, const json_t *records)
{
    for (size_t i = 0; i < json_array_size(records); i++) {
        json_t *record = json_array_get(records, i);
        const char *name = json_string_value(json_object_get(record, "output"));
        char path[PATH_MAX];
        if (name && snprintf(path, sizeof path, "%s/%s", copies->path, name) < PATH_MAX &&
            access(path, F_OK) == 0 && json_object_set(copies->earlier, name, record) != 0)
            return false;
    }
    return true;
}

/* The report of a recovery describes files too, and so is never given up for ours. */
static bool read_earlier(struct copies *copies, struct error *error)
{
    char path[PATH_MAX + sizeof "/" RETIRED_REPORT];
    snprintf(path, sizeof path, "%s/" REPORT_NAME, copies->path);
    if (access(path, F_OK) != 0)
        snprintf(path, sizeof path, "%s/" RETIRED_REPORT, copies->path);
    if (access(path, F_OK) != 0)
        return true;
    json_error_t cause;
    errno = 0;
    json_t *report = json_load_file(path, 0, &cause);
    const json_t *repairs = json_object_get(report, "repairs");
    bool starved = errno == ENOMEM;
    if (!starved && json_is_array(repairs))
        starved = !(copies->earlier = json_object()) ||
                  !keep_records(copies, json_object_get(report, "earlier")) || !keep_records(copies, repairs);
    json_decref(report);
    if (starved)
        return fail(error, "%s: out of memory", path);
    return copies->earlier ||
           fail(error, "%s: is not the report of an earlier repair, and would be lost; choose another folder",
                path);
}

/* What lies in a folder of inputs is an input, unless repair itself put it there. */
static bool check_inputs(const struct copies *copies, const struct options *options, string_list inputs,
                         struct error *error)
{
    EACH (input, inputs) {
        struct stat status;
        if (stat(*input, &status) == 0 && S_ISDIR(status.st_mode) && lies_in(copies->path, &status) &&
            options->force && !copies->earlier && !output_is_archive(copies->path))
            return fail(error,
                        "%s: lies in a folder of inputs, is no earlier OUT, and an input is never changed",
                        copies->path);
    }
    return !output_is_archive(copies->path) || guard_archive(copies->path, inputs, error);
}

/* A link in a folder of inputs may lead into OUT, and that shows only on the way through. */
static bool check_links(const char *path, const struct stat *folder, string_list inputs, struct error *error)
{
    const struct input_rules rules = { .limits = DEFAULT_LIMITS, .ours = { *folder }, .our_count = 1 };
    struct cursor *walk = walk_open((struct walk_plan){ .paths = inputs.at, .count = inputs.count }, &rules);
    enum step_result step = walk ? CURSOR_INPUT : CURSOR_NO_MEMORY;
    while (step == CURSOR_INPUT && !error->message[0]) {
        struct input input = { 0 };
        step = walk->next(walk, &input);
        if (step == CURSOR_INPUT && input_is_starved(&input))
            step = CURSOR_NO_MEMORY;
        if (step == CURSOR_INPUT && lies_in(input.path, folder))
            fail(error, "%s: is or holds the input %s, and an input is never changed", path, input.path);
        input_free(&input);
    }
    if (walk)
        walk->close(walk);
    return step == CURSOR_END || fail(error, "%s: out of memory", path);
}

bool copies_open(struct copies *copies, const struct options *options, string_list inputs,
                 struct error *error)
{
    const char *path = options->output;
    *copies = (struct copies){ .path = path };
    arena_init(&copies->scratch, SIZE_MAX);
    names_take(&copies->names, &copies->scratch, "", REPORT_NAME, NULL);
    if (copies->scratch.exhausted)
        return fail(error, "out of memory");
    if (!path)
        return true;
    struct stat status;
    const bool exists = stat(path, &status) == 0, is_folder = exists && S_ISDIR(status.st_mode);
    if (!is_folder && (name_says_disk(path) || (name_says_format(path) && !output_is_archive(path))))
        return fail(
            error,
            "%s: several disks need a folder, or a name that ends in .zip, .tar, .tar.gz, .tar.zst or .7z",
            path);
    if (options->dry_run)
        return true;
    if ((is_folder && options->force && !read_earlier(copies, error)) ||
        (exists && !check_inputs(copies, options, inputs, error)) ||
        (is_folder && options->force && !check_links(path, &status, inputs, error)))
        return false;
    const struct output_options wishes = { .path = path,
                                           .overwrite = { options->force, inputs.at, inputs.count } };
    copies->output = output_open(&wishes, error);
    return copies->output != NULL;
}

const char *copies_place(struct copies *copies, size_t argument, struct view folders, const char *name)
{
    struct arena *arena = &copies->scratch;
    arena_reset(arena);
    const char *folder = "",
               *way = arena_printf(arena, "%.*s", (int)folders.size, (const char *)folders.data);
    for (; *(way += strspn(way, "/")); way += strcspn(way, "/")) {
        const char *part = arena_printf(arena, "%.*s", (int)strcspn(way, "/"), way);
        if (strcmp(part, ".") != 0)
            folder = names_take_folder(&copies->names, arena, "", folder, part,
                                       arena_printf(arena, "%zu/%s%s", argument, folder, part));
    }
    const char *place = names_take(&copies->names, arena, folder, name, NULL);
    return arena->exhausted ? NULL : place;
}

bool copies_save(struct copies *copies, const char *place, struct view bytes, struct error *error)
{
    json_object_del(copies->earlier, place);
    return output_add_file(copies->output, place, bytes, error);
}

void copies_close(struct copies *copies)
{
    output_close(copies->output);
    json_decref(copies->earlier);
    names_free(&copies->names);
    arena_free(&copies->scratch);
    *copies = (struct copies){ 0 };
}
