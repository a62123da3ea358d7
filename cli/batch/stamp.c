#include "cli/batch/stamp.h"

#include "analyzer/input/walk.h"
#include "source_sum.h"

#include <limits.h>
#include <stdio.h>
#include <time.h>

#define SECOND INT64_C(1000000000)
/* How coarse a file's times may be: a tick of the kernel's clock, or on FAT two seconds. */
#define FINE_TICK (SECOND / 50)
#define COARSE_TICK (2 * SECOND)

/* A file that was changed this very tick could change again, and keep its times. */
static void wait_out_tick(struct timespec changed)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (changed.tv_sec < now.tv_sec - 2 || changed.tv_sec > now.tv_sec)
        return;
    const int64_t age = (now.tv_sec - changed.tv_sec) * SECOND + now.tv_nsec - changed.tv_nsec;
    const int64_t left = (changed.tv_nsec != 0 ? FINE_TICK : COARSE_TICK) - age;
    if (age >= 0 && left > 0)
        nanosleep(&(struct timespec){ (time_t)(left / SECOND), (long)(left % SECOND) }, NULL);
}

/* Copying tools keep a file's size and date, but cannot set its inode's. The device is left out: it changes
 * with each mount. */
static void add_status(const struct stat *status, struct key *key)
{
    const int64_t facts[] = {
        status->st_size,         (int64_t)status->st_ino, status->st_mtim.tv_sec,
        status->st_mtim.tv_nsec, status->st_ctim.tv_sec,  status->st_ctim.tv_nsec,
    };
    *key = key_with(*key, (struct view){ (const uint8_t *)facts, sizeof facts });
    wait_out_tick(status->st_ctim);
}

static bool add_neighbour(const char *beside, const char *name, struct key *key)
{
    char path[2 * PATH_MAX];
    struct stat status;
    snprintf(path, sizeof path, "%.*s%s", (int)folder_length(beside), beside, name);
    if (stat(path, &status) != 0)
        return false;
    *key = key_with_text(*key, name);
    add_status(&status, key);
    return true;
}

static bool is_ours(const struct input *input, const struct input_rules *rules)
{
    struct stat status;
    return !input->named && stat(input->path, &status) == 0 && input_is_ours(rules, &status);
}

bool stamp_input(const struct input *input, const struct input_rules *rules, struct key *key)
{
    struct stat status;
    if (input->state != INPUT_CLOSED || stat(input->path, &status) != 0 || !S_ISREG(status.st_mode) ||
        (!input->named && input_is_ours(rules, &status)))
        return false;
    *key = key_with_number(key_with_text(*key, input->path), input->named);
    add_status(&status, key);
    bool known = !input->map || add_neighbour(input->path, input->map->name, key);
    for (uint32_t i = 0; known && input->set && i < input->set->count; i++)
        known = add_neighbour(input->path, input->set->parts[i].name, key);
    return known;
}

static bool stamp_all(string_list paths, const struct input_rules *rules, struct key *key)
{
    struct cursor *walk = walk_open((struct walk_plan){ .paths = paths.at, .count = paths.count }, rules);
    enum step_result step = walk ? CURSOR_INPUT : CURSOR_NO_MEMORY;
    bool known = true;
    while (step == CURSOR_INPUT && known) {
        struct input input = { 0 };
        step = walk->next(walk, &input);
        known = step != CURSOR_INPUT || input.state == INPUT_SPECIAL || is_ours(&input, rules) ||
                stamp_input(&input, rules, key);
        input_free(&input);
    }
    if (walk)
        walk->close(walk);
    *key = key_with_number(*key, paths.count);
    return step == CURSOR_END;
}

bool stamp_task(const struct options *options, const struct input_rules *rules, struct key *key)
{
    const struct limits *limits = &options->read.limits;
    const uint64_t settings[] = {
        limits->image_bytes,    limits->recovered_bytes, limits->expansion,
        limits->archive_depth,  limits->directory_depth, limits->findings,
        options->read.codepage, options->read.quick,     options->digests,
        options->only,          options->patterns.count, options->text,
        options->free_space,    options->output != NULL, options->bag,
        options->with_images,
    };
    *key = key_with_text(EMPTY_KEY, FLOPSY_VERSION " " SOURCE_SUM);
    *key = key_with(*key, (struct view){ (const uint8_t *)settings, sizeof settings });
    EACH (pattern, options->patterns)
        *key = key_with_text(*key, *pattern);
    return stamp_all(options->catalogues, rules, key) && stamp_all(options->donors, rules, key);
}
