#include "analyzer/input/walk.h"

#include "analyzer/input/listing.h"

#include <errno.h>
#include <limits.h>
#include <search.h>
#include <stdlib.h>

struct identity {
    dev_t device;
    ino_t inode;
};

struct folder {
    struct folder *parent;
    struct identity identity;
    bool linked;        /* it was reached through a symbolic link */
    size_t path_length; /* with the closing slash */
    struct listing listing;
    struct arena arena; /* for its roster */
    size_t done;
};

/* The folder of a file that was named. */
struct neighbourhood {
    const char *path; /* of that file */
    struct roster roster;
};

struct walk {
    struct cursor cursor;
    struct walk_plan plan;
    const struct input_rules *rules;
    size_t arguments_begun, place_at;
    uint64_t files;
    struct buffer path;
    struct folder *folder;
    void *linked;         /* a search tree of the folders that links of this argument have led to */
    void *neighbourhoods; /* another, of all so far */
    struct arena arena;   /* holds them */
};

static void leave_folder(struct walk *walk)
{
    struct folder *folder = walk->folder;
    walk->folder = folder->parent;
    listing_free(&folder->listing);
    arena_free(&folder->arena);
    free(folder);
}

static int compare_identities(const void *first, const void *second)
{
    const struct identity *a = first, *b = second;
    if (a->device != b->device)
        return a->device < b->device ? -1 : 1;
    return (a->inode > b->inode) - (a->inode < b->inode);
}

static bool is_within(const char *path, const char *folder)
{
    const size_t length = strcmp(folder, "/") == 0 ? 0 : strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || path[length] == '\0');
}

/* A link into the argument's own tree adds nothing, and one to a folder above it is a loop. */
static int check_link(const struct walk *walk, const char *path)
{
    char root[PATH_MAX], target[PATH_MAX];
    if (!realpath(walk->plan.paths[walk->arguments_begun - 1], root) || !realpath(path, target))
        return errno;
    return is_within(target, root) || is_within(root, target) ? EEXIST : 0;
}

static int remember_linked(struct walk *walk, struct identity identity)
{
    if (tfind(&identity, &walk->linked, compare_identities))
        return EEXIST;
    struct identity *kept = malloc(sizeof *kept);
    if (kept)
        *kept = identity;
    if (kept && tsearch(kept, &walk->linked, compare_identities))
        return 0; /* NOLINT(clang-analyzer-unix.Malloc): the tree has it */
    free(kept);
    return ENOMEM;
}

/* Returns 0, EEXIST if the folder is walked by another way, or what went wrong. */
static int enter_folder(struct walk *walk, const char *path, const struct stat *status, bool is_link)
{
    const struct identity identity = { status->st_dev, status->st_ino };
    for (const struct folder *above = walk->folder; above; above = above->parent)
        if (compare_identities(&above->identity, &identity) == 0)
            return EEXIST;
    const bool linked = is_link || (walk->folder && walk->folder->linked);
    int number = is_link ? check_link(walk, path) : 0;
    if (number == 0 && linked)
        number = remember_linked(walk, identity);
    if (number != 0)
        return number;

    struct folder *folder = malloc(sizeof *folder);
    if (!folder)
        return ENOMEM;
    *folder = (struct folder){ .parent = walk->folder, .identity = identity, .linked = linked };
    walk->folder = folder;
    arena_init(&folder->arena, SIZE_MAX);
    if ((number = listing_read(&folder->listing, &folder->arena, path)) != 0) {
        leave_folder(walk);
        return number;
    }
    while (walk->path.size > 0 && walk->path.data[walk->path.size - 1] == '/')
        walk->path.size--;
    buffer_char(&walk->path, '/');
    folder->path_length = walk->path.size;
    return 0;
}

/* Where an argument's last part begins; or what follows, if that is . or .. or the root. */
static size_t last_part(const char *argument)
{
    size_t end = strlen(argument);
    while (end > 0 && argument[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && argument[start - 1] != '/')
        start--;
    return end - start <= 2 && strspn(argument + start, ".") >= end - start ? end + 1 : start;
}

static void forget_links(struct walk *walk)
{
    while (walk->linked) {
        void *identity = *(void **)walk->linked; /* a node begins with its key */
        tdelete(identity, &walk->linked, compare_identities);
        free(identity);
    }
}

/* Puts the next name into `path`, and says if it is known to be a regular file. False at the end. */
static bool advance(struct walk *walk, bool *regular)
{
    while (walk->folder && walk->folder->done == walk->folder->listing.count)
        leave_folder(walk);
    if (walk->folder) {
        const char *name = walk->folder->listing.sorted[walk->folder->done++];
        walk->path.size = walk->folder->path_length;
        buffer_text(&walk->path, name);
        *regular = name[-1];
        return true;
    }
    if (walk->arguments_begun == walk->plan.count)
        return false;
    forget_links(walk);
    const char *argument = walk->plan.paths[walk->arguments_begun++];
    walk->place_at = last_part(argument);
    buffer_clear(&walk->path);
    buffer_text(&walk->path, argument);
    *regular = false;
    return true;
}

/* FNV-1a. Shards are a promise: runs on several machines must agree on them. */
static bool in_shard(const struct walk *walk, const char *path)
{
    if (walk->plan.shard_count <= 1)
        return true;
    uint64_t hash = UINT64_C(0xCBF29CE484222325);
    for (; *path; path++)
        hash = (hash ^ (uint8_t)*path) * UINT64_C(0x100000001B3);
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15); /* names often differ only in a digit */
    return (hash >> 32) % walk->plan.shard_count == walk->plan.shard;
}

/* Looks at a name that may be no plain file. False if it is a folder, and so no input itself. */
static bool classify(struct walk *walk, const char *path, struct input *input)
{
    struct stat status;
    const bool is_link = !input->named && lstat(path, &status) == 0 && S_ISLNK(status.st_mode);
    if (stat(path, &status) != 0) {
        if (is_link && (errno == ENOENT || errno == ELOOP || errno == ENOTDIR))
            input_refuse(input, INPUT_SPECIAL, "a symbolic link that leads nowhere");
        else
            input_refuse_errno(input, "opened", errno);
    } else if (S_ISDIR(status.st_mode)) {
        const int number =
            input_is_ours(walk->rules, &status) ? 0 : enter_folder(walk, path, &status, is_link);
        if (number == 0 || number == EEXIST)
            return false;
        input_refuse_errno(input, "listed", number);
    } else if (S_ISFIFO(status.st_mode) || S_ISBLK(status.st_mode)) {
        /* Merely opening one of these can have effects, so the user has to ask for it. */
        if (!input->named)
            input_refuse(input, INPUT_SPECIAL, "a pipe or a device, which is read only if it is named");
    } else if (!S_ISREG(status.st_mode)) {
        input_refuse(input, INPUT_SPECIAL, "a device or a socket, not a file");
    }
    return true;
}

static int compare_neighbourhoods(const void *first, const void *second)
{
    const char *a = ((const struct neighbourhood *)first)->path,
               *b = ((const struct neighbourhood *)second)->path;
    const size_t length = folder_length(a), other = folder_length(b);
    return length != other ? (length > other) - (length < other) : strncmp(a, b, length);
}

/* A list may name every file of a large folder, which must not be listed for each. NULL without memory. */
static const struct roster *roster_of_argument(struct walk *walk)
{
    struct neighbourhood wanted = { .path = walk->plan.paths[walk->arguments_begun - 1] };
    struct neighbourhood **found = tfind(&wanted, &walk->neighbourhoods, compare_neighbourhoods);
    if (!found && roster_around(&wanted.roster, &walk->arena, wanted.path)) {
        void *kept = arena_copy(&walk->arena, &wanted, sizeof wanted);
        found = kept ? tsearch(kept, &walk->neighbourhoods, compare_neighbourhoods) : NULL;
    }
    return found ? &(*found)->roster : NULL;
}

/*
 * In a folder, a group stands where its first member does. Among arguments it stands where it is first named,
 * and again only where that very file is named again.
 */
static bool stands_here(const struct walk *walk, const struct member *member)
{
    struct group *group = member->group;
    if (!group->given_for)
        group->given_for = walk->folder ? group->members[0] : member;
    return group->given_for == member;
}

static enum step_result next_file(struct cursor *cursor, struct input *input)
{
    struct walk *walk = (struct walk *)cursor;
    for (bool regular; advance(walk, &regular); input_free(input)) {
        const char *path = buffer_string(&walk->path);
        *input = (struct input){ .argument = walk->arguments_begun - 1, .named = !walk->folder };
        const bool is_input = !walk->path.failed && (regular || classify(walk, path, input));
        if (walk->path.failed)
            return CURSOR_NO_MEMORY;
        if (!is_input)
            continue;
        const struct roster *roster = walk->folder ? &walk->folder->listing.roster : roster_of_argument(walk);
        const struct member *member = roster ? roster_find(roster, base_name(path)) : NULL;
        if (member && !stands_here(walk, member))
            continue;
        if (!roster || !(input->path = strdup(path)) || (member && !roster_join(member, input)))
            return CURSOR_NO_MEMORY;
        if (!in_shard(walk, input->path))
            continue;
        input->place_at = MIN(walk->place_at, strlen(input->path));
        input->file_number = ++walk->files;
        input->file_done = 1;
        return CURSOR_INPUT;
    }
    return CURSOR_END;
}

static void close_walk(struct cursor *cursor)
{
    struct walk *walk = (struct walk *)cursor;
    while (walk->folder)
        leave_folder(walk);
    forget_links(walk);
    while (walk->neighbourhoods)
        tdelete(*(void **)walk->neighbourhoods, &walk->neighbourhoods, compare_neighbourhoods);
    arena_free(&walk->arena);
    buffer_free(&walk->path);
    free(walk);
}

struct cursor *walk_open(struct walk_plan plan, const struct input_rules *rules)
{
    struct walk *walk = malloc(sizeof *walk);
    if (!walk)
        return NULL;
    *walk =
        (struct walk){ .cursor = { .next = next_file, .close = close_walk }, .plan = plan, .rules = rules };
    arena_init(&walk->arena, SIZE_MAX);
    return &walk->cursor;
}
