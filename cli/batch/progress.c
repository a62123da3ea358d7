#include "cli/batch/progress.h"

#include "analyzer/base/system.h"
#include "cli/terminal.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

static const double tick_seconds = 0.2;
static const char erase_to_end[] = "\x1B[K";

enum { MINUTE = 60, HOUR = 3600, LONGEST_WAIT = 999 * HOUR };

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

void progress_start(struct progress *progress, bool wanted, struct walk_plan plan,
                    const struct input_rules *rules)
{
    *progress = (struct progress){
        .enabled = wanted && terminal_is_smart(STDERR_FILENO),
        .shares_terminal = isatty(STDOUT_FILENO),
        .started = now(),
        .plan = plan,
        .rules = rules,
    };
    progress->next_tick = progress->enabled ? 0 : progress->started + tick_seconds;
}

bool progress_is_due(struct progress *progress)
{
    const double time = now();
    if (time < progress->next_tick)
        return false;
    progress->next_tick = time + tick_seconds;
    return true;
}

static uint64_t count_files(const struct progress *progress)
{
    uint64_t count = 0;
    struct cursor *walk = walk_open(progress->plan, progress->rules);
    for (bool more = walk != NULL; more; count += more) {
        struct input input = { 0 };
        more = walk->next(walk, &input) == CURSOR_INPUT;
        input_free(&input);
    }
    if (walk)
        walk->close(walk);
    return count;
}

void progress_update(struct progress *progress, uint64_t images, const struct input *last)
{
    if (!progress->enabled)
        return;
    if (progress->files == 0)
        progress->files = count_files(progress);
    const double done = (double)(last->file_number - 1) + last->file_done;
    const double share = done / (double)MAX(progress->files, last->file_number);
    const double elapsed = now() - progress->started;
    const double estimate = share > 0 ? elapsed / share - elapsed + 0.5 : LONGEST_WAIT;
    const unsigned left = (unsigned)MIN(estimate, LONGEST_WAIT);
    snprintf(progress->line, sizeof progress->line, "%" PRIu64 " image%s, %u%%, %.0f/s, %u:%02u:%02u left",
             images, images == 1 ? "" : "s", (unsigned)(100 * share), (double)images / elapsed, left / HOUR,
             left % HOUR / MINUTE, left % MINUTE);

    /* A line that wraps cannot be taken back. */
    const uint32_t columns = system_columns(STDERR_FILENO);
    if (columns > 0 && columns <= sizeof progress->line)
        progress->line[columns - 1] = '\0';
    progress->shown = false;
    progress_show(progress);
}

void progress_hide(struct progress *progress)
{
    if (progress->shown)
        fprintf(stderr, "\r%s", erase_to_end);
    progress->shown = false;
}

void progress_show(struct progress *progress)
{
    if (progress->shown || !progress->line[0])
        return;
    fprintf(stderr, "\r%s%s", progress->line, erase_to_end);
    progress->shown = true;
}
