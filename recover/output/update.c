#include "recover/output/update.h"

#include "recover/output/state.h"

#include <errno.h>
#include <inttypes.h>

/* The marks in `taken`. */
enum { IS_IMAGE = 1, HOLDS_IMAGE = 2, IN_PLACE = 4 };

static bool is_folder(const struct output *output)
{
    return output->writer == &folder_writer;
}

bool output_was_used(const struct output *output)
{
    return output->destination.was_used || output->earlier.unpacked;
}

bool output_was_damaged(const struct output *output)
{
    return output->earlier.damaged;
}

FILE *output_earlier_report(const struct output *output)
{
    return output->earlier.report;
}

void output_suspend(struct output *output)
{
    output->stage.stays = true;
}

struct census {
    const struct output *output;
    const struct key_table *listed;
    struct error *error;
};

static bool refuse_stranger(void *context, const char *path)
{
    const struct census *census = context;
    return key_table_get(census->listed, names_key(path)) != 0 ||
           fail(census->error, "%s: cannot be a bag: its report does not list %s; move that file away",
                census->output->options.path, path);
}

bool output_check_payload(const struct output *output, const struct key_table *listed, struct error *error)
{
    struct census census = { output, listed, error };
    return !is_folder(output) || !output->earlier.finished ||
           tree_visit(output->earlier.folder, BAG_PAYLOAD, refuse_stranger, &census) ||
           fail_below(&output->destination, BAG_PAYLOAD, error);
}

bool update_note(struct output *output, const struct parcel *parcel, struct error *error)
{
    if (!output_was_used(output) || parcel->state == PARCEL_EMPTY || parcel->folder[0] == '\0')
        return true;
    if (parcel->state == PARCEL_PACKED)
        stage_plan(&output->stage, STEP_BRING_IN, parcel->folder, "");
    struct key key = EMPTY_KEY;
    for (const char *rest = parcel->folder; names_step(&rest, &key);)
        if (!key_table_mark(&output->taken, key,
                            (*rest ? HOLDS_IMAGE : IS_IMAGE) |
                                (parcel->state == PARCEL_IN_PLACE ? IN_PLACE : 0)))
            return fail_to_write(error, output->options.path);
    return true;
}

/* The marks of this run's images that have the folder, or lie in it, or around it. */
static uint64_t rivals_of(const struct output *output, const char *folder)
{
    uint64_t rivals = 0;
    for (struct key key = EMPTY_KEY; names_step(&folder, &key);) {
        const uint64_t marks = key_table_get(&output->taken, key);
        rivals |= *folder == '\0' || marks & IS_IMAGE ? marks : 0;
    }
    return rivals;
}

bool output_has_taken(const struct output *output, const char *folder)
{
    return rivals_of(output, folder) != 0;
}

bool output_has_in_place(const struct output *output, const char *folder)
{
    return rivals_of(output, folder) & IN_PLACE;
}

/* False, with errno, if the file is there but cannot be read. */
static bool examine(struct finder *finder, const char *path, const char *sha256, struct member *member,
                    enum saved_state *state)
{
    struct digest digest;
    char hex[DIGEST_HEX_SIZE];
    *state = SAVED_MISSING;
    if (!finder_find(finder, path, member))
        return errno == ENOENT;
    if (!member_digest(member, DIGEST_SHA256, &digest))
        return false;
    *state = strcmp(digest_hex(&digest, hex), sha256) == 0 ? SAVED_WHOLE : SAVED_ALTERED;
    return true;
}

/* A file in a folder stays where it is, and only a bag has to list it. An archive has to pack it again. */
static bool carry(const struct output *output, struct arena *arena, struct member member,
                  struct parcel *parcel, member_list *members)
{
    if (!is_folder(output))
        return LIST_ADD(arena, *members, member);
    return !output->options.bag ||
           manifests_list(&parcel->manifests, output->root, &(member_list){ &member, 1, 1 });
}

static bool count_down(void *count, const char *path)
{
    (void)path;
    return (*(uint64_t *)count)-- != 0;
}

/* A stage holds what runs with other options wrote too. In OUT itself, other files are their owner's
 * business. */
static bool may_lie_in(const struct output *output, int folder, const struct saved_image *saved)
{
    uint64_t count = saved->files.count;
    struct tree_cursor cursor = TREE_CURSOR(folder);
    const bool is_there = folder < 0 ? key_table_get(&output->earlier.places, names_key(saved->folder)) != 0
                                     : tree_go(&cursor, saved->folder, TREE_FIND);
    tree_leave(&cursor);
    if (folder < 0 || !is_there)
        return is_there;
    return folder == output->earlier.folder ? saved->reported
                                            : tree_visit(folder, saved->folder, count_down, &count);
}

/* Without a parcel, it only looks. */
static bool is_whole_in(const struct output *output, int folder, const struct saved_image *saved,
                        struct arena *arena, struct parcel *parcel, member_list *members)
{
    struct finder finder = finder_start(&output->earlier, folder);
    bool whole = may_lie_in(output, folder, saved);
    for (uint32_t i = 0; whole && i < saved->files.count; i++) {
        struct member member;
        enum saved_state state;
        whole = examine(&finder, saved->files.at[i].path, saved->files.at[i].sha256, &member, &state) &&
                state == SAVED_WHOLE && (!parcel || carry(output, arena, member, parcel, members));
    }
    finder_end(&finder);
    return whole;
}

bool output_can_reuse(const struct output *output, const struct saved_image *saved)
{
    return !saved->folder ||
           (output_was_used(output) &&
            is_whole_in(output, output->earlier.folder, saved, NULL, NULL, NULL)) ||
           (output->stage.was_there &&
            is_whole_in(output, output->destination.folder, saved, NULL, NULL, NULL));
}

static struct parcel *reuse_from(struct output *output, int folder, struct arena *arena,
                                 const struct saved_image *saved, struct error *error)
{
    struct parcel *parcel = parcel_new(output, saved->folder);
    member_list members = { 0 };
    if (!is_folder(output))
        earlier_add_folders(&output->earlier, arena, saved->folder, saved->folder, &members);
    if (!parcel || !is_whole_in(output, folder, saved, arena, parcel, &members) || arena->exhausted ||
        !output_pack(output, parcel, &members, error)) {
        parcel_free(parcel);
        return NULL;
    }
    if (is_folder(output))
        parcel->state = folder == output->earlier.folder ? PARCEL_IN_PLACE : PARCEL_PACKED;
    return parcel;
}

struct parcel *output_reuse(struct output *output, struct arena *arena, const struct saved_image *saved,
                            struct error *error)
{
    if (!saved->folder)
        return parcel_new(output, "");
    struct parcel *parcel =
        output_was_used(output) ? reuse_from(output, output->earlier.folder, arena, saved, error) : NULL;
    if (!parcel && output->stage.was_there)
        parcel = reuse_from(output, output->destination.folder, arena, saved, error);
    return parcel;
}

/* The empty folders of an image that stays in place are directories of its disk. */
static void plan_to_prune(struct output *output, const char *folder)
{
    if (!output_has_in_place(output, folder))
        stage_plan(&output->stage, STEP_PRUNE, folder, "");
}

void output_drop(struct output *output, const struct saved_image *saved)
{
    EACH (file, saved->files)
        stage_plan(&output->stage, STEP_REMOVE, file->path, "");
    if (saved->folder)
        plan_to_prune(output, saved->folder);
}

static const char *after(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0 ? text + strlen(start) : text;
}

/* The same record always gives the same place, so that a run that was cut off while moving can be repeated.
 */
static const char *place_to_keep(const struct output *output, struct arena *arena, const char *folder,
                                 struct key record)
{
    const struct earlier *earlier = &output->earlier;
    if (!output->options.resumes && !output->options.bag)
        return folder;
    const char *place = after(folder, earlier->root);
    if (earlier->is_bag || output->options.bag) /* a bag that was cut off has no tags to tell it by */
        place = after(place, BAG_PAYLOAD);
    const char *own = arena_printf(arena, "%s%s", output->payload, place);
    if (!output->options.resumes || !output_has_taken(output, own))
        return own;
    return arena_printf(arena, "%s" GONE_FOLDER "%08" PRIx32 "/%s", output->payload, le32(record.bytes),
                        place);
}

/* With --force, this run's files take the place of those of the same name. */
static bool is_replaced(const struct output *output, const char *path)
{
    struct tree_cursor cursor = TREE_CURSOR(output->destination.folder);
    const int fd = is_folder(output) && output_has_taken(output, path) ? tree_open_file(&cursor, path) : -1;
    close_quietly(fd);
    tree_leave(&cursor);
    return fd >= 0;
}

struct keeper {
    struct output *output;
    struct arena *arena;
    struct finder finder;
    struct parcel *parcel;
    member_list members;
};

static bool keep_file(struct keeper *keeper, struct saved_file *file, const char *to, struct error *error)
{
    struct output *output = keeper->output;
    const char *out = output->options.path, *from = file->path;
    struct member member;
    if (is_replaced(output, to)) {
        file->state = SAVED_REPLACED;
        stage_plan(&output->stage, STEP_REMOVE, from, "");
        return true;
    }
    file->path = to;
    /* A run that was cut off may have moved it already. */
    bool read = examine(&keeper->finder, to, file->sha256, &member, &file->state);
    if (read && file->state != SAVED_WHOLE && strcmp(from, to) != 0) {
        read = examine(&keeper->finder, from, file->sha256, &member, &file->state);
        if (file->state != SAVED_MISSING)
            stage_plan(&output->stage, STEP_MOVE, from, to);
    } else if (strcmp(from, to) != 0) {
        stage_plan(&output->stage, STEP_REMOVE, from, "");
    }
    if (!read)
        return fail(error, "%s/%s: cannot be read: %s", out, from, errno_text(errno).text);
    if (file->state == SAVED_ALTERED && output->options.bag)
        return fail(
            error,
            "%s/%s: has changed since it was saved, and no input can replace it; restore it or remove it",
            out, from);
    member.path = to;
    return file->state == SAVED_MISSING ||
           carry(output, keeper->arena, member, keeper->parcel, &keeper->members) ||
           fail_to_write(error, out);
}

bool output_keep(struct output *output, struct arena *arena, struct saved_image *saved, struct key record,
                 struct error *error)
{
    const char *from = saved->folder, *to = saved->folder = place_to_keep(output, arena, from, record);
    struct keeper keeper = { output, arena, finder_start(&output->earlier, output->earlier.folder),
                             .parcel = parcel_new(output, "") };
    if (!keeper.parcel)
        return fail_to_write(error, output->options.path);
    if (!is_folder(output))
        earlier_add_folders(&output->earlier, arena, from, to, &keeper.members);
    bool kept = true;
    for (uint32_t i = 0; kept && i < saved->files.count; i++) {
        struct saved_file *file = &saved->files.at[i];
        const char *path = arena_printf(arena, "%s%s", to, file->path + strlen(from));
        kept = !arena->exhausted && keep_file(&keeper, file, path, error);
    }
    finder_end(&keeper.finder);
    if (strcmp(from, to) != 0)
        plan_to_prune(output, from);
    if (kept && !arena->exhausted && output_pack(output, keeper.parcel, &keeper.members, error)) {
        keeper.parcel->state = is_folder(output) ? PARCEL_IN_PLACE : keeper.parcel->state;
        return output_append(output, keeper.parcel, error);
    }
    parcel_free(keeper.parcel);
    return fail(error, "%s: cannot be written: out of memory", output->options.path);
}
