#include "analyzer/input/listing.h"

#include "analyzer/base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Where a system has no nameless files, an output that is still being written has such a name. A run's
 * journal has the other. */
static bool is_working_file(const char *name)
{
    return fnmatch(".flopsy-[0-9]*-[0-9]*.part", name, 0) == 0 || fnmatch(".flopsy-*.journal", name, 0) == 0;
}

static int read_names(struct listing *listing, DIR *stream)
{
    const struct dirent *entry;
    while (errno = 0, (entry = readdir(stream))) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0 ||
            is_working_file(entry->d_name))
            continue;
        buffer_char(&listing->names, (char)system_lists_regular_file(entry));
        buffer_add(&listing->names, entry->d_name, strlen(entry->d_name) + 1);
        listing->count++;
    }
    return errno;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int sort_names(struct listing *listing)
{
    listing->sorted = calloc(listing->count + 1, sizeof *listing->sorted);
    if (!listing->sorted || listing->names.failed)
        return ENOMEM;
    for (size_t i = 0, at = 1; i < listing->count; i++) {
        listing->sorted[i] = (const char *)listing->names.data + at;
        at += strlen(listing->sorted[i]) + 2;
    }
    qsort(listing->sorted, listing->count, sizeof *listing->sorted, compare_names);
    return 0;
}

struct peeked_file {
    int folder;
    const char *name;
    struct buffer bytes;
};

/* A file that cannot be read confirms nothing. It will be complained of in its turn. */
static struct view peek_file(void *context, size_t size)
{
    struct peeked_file *file = context;
    const int fd = openat(file->folder, file->name, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0)
        return (struct view){ 0 };
    struct stat status;
    size = fstat(fd, &status) == 0 ? (size_t)MIN((uint64_t)status.st_size, size) : 0;
    const bool got =
        buffer_reserve(&file->bytes, size) && files_read(fd, NULL, 0, file->bytes.data, size) == 0;
    close(fd);
    return (struct view){ file->bytes.data, got ? size : 0 };
}

static int fill_roster(struct listing *listing, int folder)
{
    bool needed = false;
    for (size_t i = 0; i < listing->count && !needed; i++)
        needed = roster_is_needed_for(listing->sorted[i]);
    if (!needed)
        return 0;
    struct peeked_file file = { .folder = folder };
    for (size_t i = 0; i < listing->count; i++) {
        struct stat status;
        file.name = listing->sorted[i];
        if (file.name[-1] || (fstatat(folder, file.name, &status, 0) == 0 && S_ISREG(status.st_mode)))
            roster_add(&listing->roster, file.name, (struct peeker){ peek_file, &file });
    }
    roster_close(&listing->roster);
    const bool starved = file.bytes.failed || listing->roster.arena->exhausted;
    buffer_free(&file.bytes);
    return starved ? ENOMEM : 0;
}

int listing_read(struct listing *listing, struct arena *arena, const char *folder)
{
    *listing = (struct listing){ .roster = { .arena = arena } };
    DIR *stream = opendir(*folder ? folder : ".");
    if (!stream)
        return errno;
    int number = read_names(listing, stream);
    number = number ? number : sort_names(listing);
    number = number ? number : fill_roster(listing, dirfd(stream));
    closedir(stream);
    return number;
}

void listing_free(struct listing *listing)
{
    buffer_free(&listing->names);
    free(listing->sorted);
    listing->sorted = NULL;
}

bool roster_around(struct roster *roster, struct arena *arena, const char *path)
{
    char folder[PATH_MAX];
    struct listing listing;
    snprintf(folder, sizeof folder, "%.*s", (int)folder_length(path), path);
    const int number = listing_read(&listing, arena, folder);
    *roster = listing.roster;
    listing_free(&listing);
    return number != ENOMEM;
}

bool input_join_neighbours(struct input *input)
{
    struct arena arena;
    struct roster roster;
    arena_init(&arena, SIZE_MAX);
    const bool listed = roster_around(&roster, &arena, input->path);
    const struct member *member = listed ? roster_find(&roster, base_name(input->path)) : NULL;
    const bool joined = listed && (!member || roster_join(member, input));
    arena_free(&arena);
    return joined;
}

static const struct member *sole_set(const struct roster *roster)
{
    const struct member *found = NULL;
    EACH (member, roster->members) {
        if (!member->group || member->group->kind == SET_NONE)
            continue;
        if (found && found->group != member->group)
            return NULL;
        found = member;
    }
    return found;
}

bool input_enter_sole_set(struct input *input)
{
    char *path = heap_printf("%s%s", input->path, *base_name(input->path) ? "/" : "");
    struct arena arena;
    struct roster roster;
    arena_init(&arena, SIZE_MAX);
    const struct member *member = path && roster_around(&roster, &arena, path) ? sole_set(&roster) : NULL;
    free(member ? input->path : path);
    if (member)
        input->path = path;
    const bool entered = member && roster_join(member, input);
    arena_free(&arena);
    return entered;
}

/* Whether `other` is the file or the folder that `name` is beside `path`. */
static bool is_beside(const char *path, const char *name, const struct stat *other)
{
    char whole[2 * PATH_MAX];
    struct stat status;
    snprintf(whole, sizeof whole, "%.*s%s", (int)folder_length(path), path, name);
    return stat(whole, &status) == 0 && status.st_dev == other->st_dev && status.st_ino == other->st_ino;
}

static bool group_is_among(const char *path, const char *const *inputs, size_t count)
{
    struct arena arena;
    struct roster roster;
    arena_init(&arena, SIZE_MAX);
    bool among = !roster_around(&roster, &arena, path);
    const struct member *member = among ? NULL : roster_find(&roster, base_name(path));
    for (size_t i = 0; member && i < count && !among; i++) {
        struct stat input;
        if (stat(inputs[i], &input) != 0)
            continue;
        among = is_beside(path, ".", &input);
        for (uint32_t n = 0; n < member->group->count && !among; n++)
            among = is_beside(path, member->group->members[n]->name, &input);
    }
    arena_free(&arena);
    return among;
}

bool is_read_along(const char *path, const char *const *inputs, size_t count)
{
    char real[PATH_MAX];
    return count > 0 && (group_is_among(path, inputs, count) ||
                         (realpath(path, real) && group_is_among(real, inputs, count)));
}
