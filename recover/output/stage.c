#include "recover/output/stage.h"

#include "analyzer/base/system.h"
#include "recover/output/bag.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define STAGE_FOLDER UPDATE_FOLDER "new/"

enum { LOCK_MODE = 0666 };

bool stage_open(struct stage *stage, struct destination *destination, struct error *error)
{
    const char *out = destination->options->path;
    struct tree_cursor cursor = TREE_CURSOR(destination->folder);
    char *path = heap_printf("%s/" STAGE_FOLDER, out);
    if (!path)
        return fail_to_write(error, out);
    const bool was_there = tree_go(&cursor, UPDATE_FOLDER, TREE_FIND);
    *stage = (struct stage){ path, destination, destination->folder, -1, was_there, .stays = was_there };
    destination->folder = -1;
    if (tree_go(&cursor, UPDATE_FOLDER, TREE_MAKE))
        stage->lock = openat(cursor.fd, "lock", O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, LOCK_MODE);
    if (stage->lock >= 0 && !lock_file(stage->lock, out, error)) {
        stage->stays = true;
        tree_leave(&cursor);
        return false;
    }
    const bool made = stage->lock >= 0 && tree_go(&cursor, STAGE_FOLDER, TREE_MAKE);
    destination->folder = cursor.fd;
    destination->folder_path = path;
    return (made && (stage->plan = scratch_stream(path))) || fail_to_write(error, out);
}

void stage_plan(struct stage *stage, enum stage_step step, const char *path, const char *to)
{
    if (stage->plan)
        fprintf(stage->plan, "%c%s%c%s%c", '0' + (int)step, path, '\0', to, '\0');
}

struct item {
    enum stage_step step;
    char path[PATH_MAX], to[PATH_MAX];
};

static bool read_text(FILE *plan, char text[static PATH_MAX])
{
    for (int length = 0, c; length < PATH_MAX && (c = getc(plan)) != EOF; length++)
        if ((text[length] = (char)c) == '\0')
            return true;
    return false;
}

static bool read_item(FILE *plan, struct item *item)
{
    item->step = (enum stage_step)(getc(plan) - '0');
    return read_text(plan, item->path) && read_text(plan, item->to);
}

typedef bool step_action(const struct stage *stage, const struct item *item, struct error *error);

static bool for_each_step(const struct stage *stage, enum stage_step step, step_action *act,
                          struct error *error)
{
    struct item item;
    bool done = fseeko(stage->plan, 0, SEEK_SET) == 0;
    while (done && read_item(stage->plan, &item))
        done = item.step != step || act(stage, &item, error);
    return (done && feof(stage->plan)) || fail_to_write(error, stage->destination->options->path);
}

/* Whether the plan clears this name away: as a file, or as a folder that files leave. */
static bool is_cleared(const struct stage *stage, const char *path)
{
    struct item item;
    const off_t at = ftello(stage->plan);
    const size_t length = strlen(path);
    bool cleared = false;
    for (rewind(stage->plan); !cleared && read_item(stage->plan, &item);)
        cleared = item.step != STEP_BRING_IN && strncmp(item.path, path, length) == 0 &&
                  (item.path[length] == '\0' || item.path[length] == '/');
    return fseeko(stage->plan, at, SEEK_SET) == 0 && cleared;
}

/* A file is never given up for a folder, nor a folder for a file. A link is. */
static bool has_way_in(void *context, const char *path)
{
    const struct stage *stage = context;
    char part[PATH_MAX];
    for (size_t end = 0; path[end] != '\0';) {
        struct stat status;
        end += 1 + strcspn(path + end + 1, "/");
        snprintf(part, sizeof part, "%.*s", (int)end, path);
        if (fstatat(stage->out, part, &status, AT_SYMLINK_NOFOLLOW) != 0 || S_ISLNK(status.st_mode))
            return true;
        if (S_ISDIR(status.st_mode) == (path[end] == '/'))
            continue;
        const bool cleared = is_cleared(stage, part);
        errno = S_ISDIR(status.st_mode) ? EISDIR : ENOTDIR;
        return cleared;
    }
    return true;
}

static bool check_step(const struct stage *stage, const struct item *item, struct error *error)
{
    const bool is_folder = item->path[strlen(item->path) - 1] == '/';
    return (is_folder ? tree_visit(stage->destination->folder, item->path, has_way_in, (void *)stage)
                      : has_way_in((void *)stage, item->path)) ||
           fail_below(stage->destination, item->path, error);
}

static bool take_step(const struct stage *stage, const struct item *item, struct error *error)
{
    bool done = true;
    if (item->step == STEP_REMOVE)
        done = tree_remove_file(stage->out, item->path);
    else if (item->step == STEP_MOVE)
        done = tree_move(stage->out, item->path, stage->out, item->to);
    else if (item->step == STEP_BRING_IN)
        done = tree_move(stage->destination->folder, item->path, stage->out, item->path);
    else
        done = tree_prune(stage->out, item->path);
    return done || fail_below(stage->destination, item->path, error);
}

static bool sync_all(const struct stage *stage, struct error *error)
{
    return system_sync_all(stage->out) == 0 || fail_to_write(error, stage->destination->options->path);
}

bool stage_carry_out(struct stage *stage, bool without_tags, struct error *error)
{
    if (fflush(stage->plan) != 0 || ferror(stage->plan))
        return fail_to_write(error, stage->destination->options->path);
    if (!for_each_step(stage, STEP_BRING_IN, check_step, error))
        return false;
    stage->stays = true;
    for (const char *const *name = bag_tag_names; without_tags && *name; name++)
        if (!tree_remove_file(stage->out, *name))
            return fail_below(stage->destination, *name, error);
    if (renameat(stage->out, REPORT_NAME, stage->out, RETIRED_REPORT) != 0 && errno != ENOENT)
        return fail_below(stage->destination, REPORT_NAME, error);
    bool done = sync_all(stage, error);
    for (enum stage_step step = 0; step < STEP_COUNT && done; step++)
        done = for_each_step(stage, step, take_step, error);
    return done;
}

bool stage_finish(struct stage *stage, const member_list *tags, struct error *error)
{
    if (!sync_all(stage, error))
        return false;
    EACH (tag, *tags)
        if (!tree_move(stage->destination->folder, tag->path, stage->out, tag->path))
            return fail_below(stage->destination, tag->path, error);
    stage->stays = !sync_file(stage->out);
    return !stage->stays || fail_to_write(error, stage->destination->options->path);
}

void stage_close(struct stage *stage)
{
    if (!stage->path)
        return;
    if (stage->plan)
        fclose(stage->plan);
    if (!stage->stays && !tree_remove_all(stage->out, UPDATE_FOLDER)) /* memory may have been short */
        tree_remove_all(stage->out, UPDATE_FOLDER);
    close_quietly(stage->lock);
    close_quietly(stage->out);
    free(stage->path);
    *stage = (struct stage){ 0 };
}
