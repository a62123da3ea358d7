#include "cli/batch/donors.h"

#include "analyzer/input/walk.h"
#include "cli/batch/pool.h"
#include "cli/inspect/load.h"
#include "cli/terminal.h"

#include <stdlib.h>

struct donor_job {
    struct job job;
    struct buffer donation;
};

static void close_image(void *image)
{
    unload_image(image);
    free(image);
}

static void *open_image(const void *options, const char *path, const struct room *room, file_list *files,
                        struct error *error)
{
    struct loaded_image *image = malloc(sizeof *image);
    if (!image) {
        fail(error, "%s: out of memory", path);
        return NULL;
    }
    if (!load_image(image, path, options, room, error)) {
        close_image(image);
        return NULL;
    }
    *files = image->autopsy.files;
    return image;
}

static void work(void *donors, struct job *job, struct arena *arena, struct autopsy *autopsy)
{
    (void)donors;
    (void)arena;
    ((struct donor_job *)job)->donation = donation_make(autopsy->files);
}

static void commit(void *donors, struct job *job)
{
    const struct input *input = &job->input;
    if (job->unreadable && input->state != INPUT_EMPTY) {
        if ((input->named && !input->inside) || strcmp(input->cause, "out of memory") == 0)
            fail(&job->error, "donor %s: %s", input->path, input->cause);
        else
            complain("donor %s is left out: %s", input->path, input->cause);
    }
    if (!donors_add(donors, input->path, &((struct donor_job *)job)->donation))
        fail(&job->error, "donor %s: out of memory", input->path);
}

static void release(struct job *job)
{
    buffer_free(&((struct donor_job *)job)->donation);
}

static bool index_all(struct donors *donors, const struct options *options, struct error *error)
{
    struct input_rules rules = { .limits = options->read.limits };
    if (options->output && stat(options->output, &rules.ours[0]) == 0)
        rules.our_count = 1;
    const struct walk_plan walk = { .paths = options->donors.at, .count = options->donors.count };
    const struct pool_plan plan = { &rules, &options->read, options->jobs, NULL };
    const struct pool_client client = {
        .context = donors,
        .job_size = sizeof(struct donor_job),
        .work = work,
        .commit = commit,
        .release = release,
    };
    return pool_run(walk_open(walk, &rules), &plan, &client, error);
}

struct donors *donors_gather(const struct options *options, struct error *error)
{
    struct donors *donors = donors_new((struct donor_reader){ &options->read, open_image, close_image });
    if (donors && (options->donors.count == 0 || index_all(donors, options, error))) {
        donors_seal(donors);
        return donors;
    }
    fail(error, "out of memory");
    donors_free(donors);
    return NULL;
}
