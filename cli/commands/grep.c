#include "cli/batch/choice.h"
#include "cli/batch/hits.h"
#include "cli/batch/pool.h"
#include "cli/batch/progress.h"
#include "cli/terminal.h"
#include "recover/output/staged.h"

#include <stdlib.h>

struct grep_run {
    const struct options *options;
    struct pattern pattern;
    struct searcher **searchers; /* one for each worker, made when it first has a disk */
    struct hit_style style;
    struct progress progress;
    uint64_t images, last_file;
    bool matched, troubled;
};

struct grep_job {
    struct job job;
    struct buffer lines;
    uint64_t hits;
    bool has_no_sectors; /* and the input's `cause` says why */
};

/* One disk, while it is searched. */
struct listener {
    const struct options *options;
    struct grep_job *own;
    struct hit_page page;
    struct arena *arena;
    const struct disk *disk;
};

static bool take_hit(void *context, const struct hit *hit)
{
    struct listener *listener = context;
    const struct options *options = listener->options;
    struct grep_job *own = listener->own;
    own->hits++;
    if (options->list_images || options->count)
        return !options->list_images;
    print_hit(listener->page, listener->arena, listener->disk, hit);
    room_need(own->job.room, own->lines.size);
    return !own->lines.failed && own->lines.size <= options->read.limits.recovered_bytes;
}

static void work(void *context, struct job *job, struct arena *arena, struct autopsy *autopsy)
{
    struct grep_run *run = context;
    const struct options *options = run->options;
    struct grep_job *own = (struct grep_job *)job;
    const struct disk *disk = &autopsy->disk;
    if (autopsy->audit.verdict == VERDICT_UNREADABLE)
        return;
    own->has_no_sectors = !disk->image || disk->image->unsupported;
    if (own->has_no_sectors) {
        snprintf(job->input.cause, sizeof job->input.cause, "%s", disk->description);
        return;
    }

    struct searcher **searcher = &run->searchers[job->worker];
    if (!*searcher)
        *searcher = searcher_new(&run->pattern, options->read.codepage);
    struct listener listener = { options, own, { &own->lines, run->style, job->input.path }, arena, disk };
    const struct grep_client client = { &listener, choice_of_files(options), options, take_hit };
    const bool complete = *searcher && grep_disk(*searcher, arena, autopsy, &client);
    if (options->list_images ? own->hits != 0 : options->count && complete)
        print_image(listener.page, options->list_images ? NULL : &own->hits);
    if (own->lines.size > options->read.limits.recovered_bytes)
        autopsy_unreadable(autopsy,
                           "its matches come to too many bytes (--max-recovered), and the rest is left out");
    if (!complete || own->lines.failed)
        autopsy_unreadable(autopsy, "out of memory");
    if (own->lines.failed)
        buffer_free(&own->lines);
    job->weight = own->lines.size;
}

static void commit(void *context, struct job *job)
{
    struct grep_run *run = context;
    const struct grep_job *own = (struct grep_job *)job;
    const struct input *input = &job->input;
    const bool needless = input->state == INPUT_EMPTY && run->last_file == input->file_number;
    if (job->holds_others || !input_is_recorded(input) || needless)
        return;
    run->images++;
    run->last_file = input->file_number;
    run->matched |= own->hits != 0;
    run->troubled |= job->unreadable;

    if (job->unreadable || own->has_no_sectors || (own->lines.size != 0 && run->progress.shares_terminal))
        progress_hide(&run->progress);
    if (own->lines.size != 0)
        fwrite(own->lines.data, 1, own->lines.size, stdout);
    if (job->unreadable || own->has_no_sectors)
        complain("%s: %s%s", input->path, job->unreadable ? "" : "not searched: ", input->cause);
    if (progress_is_due(&run->progress) && fflush(stdout) == 0)
        progress_update(&run->progress, run->images, input);
    progress_show(&run->progress);
    if (ferror(stdout)) {
        fail_to_write(&job->error, "standard output");
        clearerr(stdout); /* once is enough to say so */
    }
}

static void release(struct job *job)
{
    buffer_free(&((struct grep_job *)job)->lines);
}

static bool search_all(struct grep_run *run, string_list paths, struct error *error)
{
    const struct options *options = run->options;
    struct input_rules rules = { .limits = options->read.limits };
    rules.our_count = fstat(fileno(stdout), &rules.ours[0]) == 0;
    const struct walk_plan walk = { paths.at, paths.count, options->shard, options->shard_count };
    const struct pool_plan plan = { &rules, &options->read, options->jobs, NULL };
    const struct pool_client client = {
        .context = run,
        .job_size = sizeof(struct grep_job),
        .work = work,
        .commit = commit,
        .release = release,
    };
    run->searchers = calloc(options->jobs, sizeof(struct searcher *));
    if (!run->searchers)
        return fail(error, "out of memory");
    progress_start(&run->progress, !options->no_progress, walk, &rules);
    const bool done = pool_run(walk_open(walk, &rules), &plan, &client, error);
    progress_hide(&run->progress);
    for (uint32_t i = 0; i < options->jobs; i++)
        searcher_free(run->searchers[i]);
    free((void *)run->searchers);
    return done;
}

static bool gather_paths(const struct options *options, struct arena *arena, string_list *paths,
                         struct error *error)
{
    for (uint32_t i = 1; i < options->arguments.count; i++)
        (void)LIST_ADD(arena, *paths, options->arguments.at[i]);
    EACH (list, options->lists)
        if (!list_read(arena, *list, options->null_separated, paths, error))
            return false;
    return !arena->exhausted || fail(error, "out of memory");
}

static enum exit_status run(const struct options *options)
{
    struct grep_run run = {
        .options = options,
        .style = { strcmp(options->format, "jsonl") == 0, terminal_wants_color(options) },
    };
    const struct pattern_options wishes = { options->fixed_strings, options->ignore_case };
    struct error error = { 0 };
    struct arena arena;
    string_list paths = { 0 };
    arena_init(&arena, SIZE_MAX);
    const bool done = pattern_make(&run.pattern, options->arguments.at[0], wishes, &error) &&
                      gather_paths(options, &arena, &paths, &error) && search_all(&run, paths, &error);
    if (!done)
        complain("%s", error.message);
    else if (run.images == 0 && options->shard_count == 1)
        complain("no disk image was found");
    pattern_free(&run.pattern);
    arena_free(&arena);
    return !done || run.troubled ? EXIT_TROUBLE : run.matched ? EXIT_SOUND : EXIT_NO_MATCH;
}

const struct command command_grep = {
    .name = "grep",
    .rank = 7,
    .summary = "search the files, deleted files and free space of images, folders and archives",
    .usage = "PATTERN PATH...",
    .description = "Prints each line that matches a POSIX extended regular expression, as image:file:text. It "
                   "searches BASIC listings, texts and documents, and in all else the strings in the machine's "
                   "own character set, in inverse video and screen codes too.\n"
                   "Deleted and nameless files, free space, file slack and disks without a file system are "
                   "searched as well, and a mark after the file's name says which it was. With --match, --only "
                   "live or --only trusted, nothing but those files is searched.\n"
                   "The exit status is 0 if a line matched, 1 if none did, and 2 if an input could not be read.",
    .examples = {
        { "flopsy grep -i 'dear (dad|mum)' collection/", "Find a letter, wherever it lies." },
        { "flopsy grep -l -F 'POKE 53280' games.zip", "List the disks that have these very words." },
        { "flopsy grep --match '*.BAS' 'REM.*19[78][0-9]' collection/", "Search only the files of some name." },
        { "flopsy grep --format jsonl -i smith collection/ > hits.jsonl", "Keep the matches for a script." },
    },
    .options = TAKES(EXTENDED) | TAKES(FIXED_STRINGS) | TAKES(IGNORE_CASE) | TAKES(LIST_IMAGES) | TAKES(COUNT_LINES) |
               TAKES(ONLY) | TAKES(MATCH) | TAKES(FILES_FROM) | TAKES(NULL_SEPARATED) | TAKES(FORMAT) |
               TAKES(COLOR) | TAKES(NO_PROGRESS) | TAKES(JOBS) | TAKES(SHARD) | TAKES_READING,
    .formats = "text|jsonl",
    .least_arguments = 2,
    .most_arguments = ANY_NUMBER,
    .run = run,
};
