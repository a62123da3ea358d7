/* OUT as a folder. Every path is opened one part at a time, so that no symbolic link is ever followed. */
#include "recover/output/names.h"
#include "recover/output/writer.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

enum { FOLDER_MODE = 0777, FILE_MODE = 0666 };

/* A folder that is kept open while members go into it. */
struct cursor {
    const struct destination *destination;
    int fd; /* -1 before the first */
    const char *path;
    size_t length; /* of the part of `path` that names it, with its slash */
};

static bool fail_below(const struct destination *destination, const char *path, struct error *error)
{
    char whole[sizeof error->message];
    const int cause = errno;
    snprintf(whole, sizeof whole, "%s/%s", destination->options->path, path);
    errno = cause;
    return fail_to_write(error, whole);
}

static void close_quietly(int fd)
{
    const int cause = errno;
    if (fd >= 0)
        close(fd);
    errno = cause;
}

static bool set_time(int fd, int64_t modified)
{
    const struct timespec times[2] = { { .tv_sec = (time_t)modified }, { .tv_sec = (time_t)modified } };
    return futimens(fd, times) == 0;
}

/* Other workers may be making the same folder. A link in its place goes; a file is never given up for it. */
static int enter(int parent, const char *name)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    const int fd = openat(parent, name, flags);
    if (fd >= 0)
        return fd;
    struct stat status;
    if (errno != ENOENT && fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISLNK(status.st_mode))
        unlinkat(parent, name, 0);
    return mkdirat(parent, name, FOLDER_MODE) == 0 || errno == EEXIST ? openat(parent, name, flags) : -1;
}

/* With `undate`, the folders on the way lose the time that making their children gave them. */
static bool move_to(struct cursor *cursor, const char *path, size_t length, bool undate)
{
    if (cursor->fd < 0 || cursor->length > length || memcmp(cursor->path, path, cursor->length) != 0) {
        close_quietly(cursor->fd);
        cursor->fd = fcntl(cursor->destination->folder, F_DUPFD_CLOEXEC, 0);
        cursor->length = 0;
    }
    cursor->path = path;
    while (cursor->fd >= 0 && cursor->length < length) {
        char name[LONGEST_NAME + 1];
        const size_t size = strcspn(path + cursor->length, "/");
        snprintf(name, sizeof name, "%.*s", (int)size, path + cursor->length);
        const int child = enter(cursor->fd, name);
        if (undate && child >= 0 && cursor->length > 0)
            set_time(cursor->fd, UNDATED);
        close_quietly(cursor->fd);
        cursor->fd = child;
        cursor->length += size + 1;
    }
    return cursor->fd >= 0;
}

static bool write_file(const struct cursor *cursor, const struct member *member)
{
    const char *name = member->path + cursor->length;
    const int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    int fd = openat(cursor->fd, name, flags, FILE_MODE);
    /* What is there is never opened: it may be a link, hard or symbolic, to something outside. */
    if (fd < 0 && errno == EEXIST && cursor->destination->options->overwrite.force &&
        unlinkat(cursor->fd, name, 0) == 0)
        fd = openat(cursor->fd, name, flags, FILE_MODE);
    if (fd < 0)
        return false;
    int cause = member_pour(member, write_piece, &fd) && set_time(fd, member->modified) ? 0 : errno;
    if (close(fd) != 0 && cause == 0)
        cause = errno;
    if (cause != 0)
        unlinkat(cursor->fd, name, 0);
    errno = cause;
    return cause == 0;
}

/* The report and the tag files say that OUT is complete, so each appears only when it is whole. */
static bool write_staged(const struct destination *destination, const struct member *member,
                         struct error *error)
{
    char path[PATH_MAX + LONGEST_NAME];
    struct staged file;
    snprintf(path, sizeof path, "%s/%s", destination->options->path, member->path);
    if (!staged_open(&file, path, &(struct overwrite){ 0 }, error))
        return false;
    int fd = fileno(file.stream);
    if (member_pour(member, write_piece, &fd) && set_time(fd, member->modified))
        return staged_commit(&file, error);
    fail_to_write(error, path);
    staged_discard(&file);
    return false;
}

static bool write_member(struct cursor *cursor, const struct member *member, bool first, struct error *error)
{
    const char *slash = strrchr(member->path, '/');
    if (!slash)
        return write_staged(cursor->destination, member, error);
    return (move_to(cursor, member->path, (size_t)(slash - member->path) + 1, first) &&
            (member_is_folder(member) || write_file(cursor, member))) ||
           fail_below(cursor->destination, member->path, error);
}

static bool folder_pack(const struct destination *destination, const member_list *members,
                        struct packet *packet, struct error *error)
{
    (void)packet;
    struct cursor cursor = { destination, .fd = -1 };
    bool written = true;
    for (uint32_t i = 0; written && i < members->count; i++)
        written = write_member(&cursor, &members->at[i], i == 0, error);
    /* A folder that was there before may be someone else's, and then keeps its time. */
    EACH (member, *members)
        if (written && member_is_folder(member) &&
            move_to(&cursor, member->path, strlen(member->path), false))
            set_time(cursor.fd, member->modified);
    close_quietly(cursor.fd);
    return written;
}

static bool is_empty(const char *path)
{
    DIR *folder = opendir(path);
    if (!folder)
        return false;
    const struct dirent *item;
    do
        item = readdir(folder);
    while (item && (strcmp(item->d_name, ".") == 0 || strcmp(item->d_name, "..") == 0));
    closedir(folder);
    return !item;
}

static bool check_existing(const struct output_options *options, struct error *error)
{
    struct stat status;
    if (stat(options->path, &status) != 0)
        return fail_to_write(error, options->path);
    for (size_t i = 0; i < options->overwrite.input_count; i++)
        if (lies_in(options->overwrite.inputs[i], &status))
            return fail(error, "%s: is or holds the input %s, and an input is never changed", options->path,
                        options->overwrite.inputs[i]);
    if (!S_ISDIR(status.st_mode))
        return fail(error, "%s: already exists and is not a folder", options->path);
    return options->overwrite.force || is_empty(options->path) ||
           fail(error, "%s: already exists and is not empty; use --force to write into it", options->path);
}

static void make_parents(const char *path)
{
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%s", path);
    for (char *slash = strchr(parent, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(parent, FOLDER_MODE); /* a failure that matters shows when OUT itself is made */
        *slash = '/';
    }
}

static bool folder_open(struct destination *destination, struct error *error)
{
    const char *path = destination->options->path;
    make_parents(path);
    if (mkdir(path, FOLDER_MODE) != 0) {
        if (errno != EEXIST)
            return fail_to_write(error, path);
        if (!check_existing(destination->options, error))
            return false;
    }
    destination->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return (destination->folder >= 0 && access(path, W_OK) == 0) || fail_to_write(error, path);
}

static void folder_close(struct destination *destination)
{
    close_quietly(destination->folder);
}

const struct writer folder_writer = { folder_open, folder_pack, NULL, folder_close };

bool folder_remove(const struct destination *destination, const char *name, struct error *error)
{
    return unlinkat(destination->folder, name, 0) == 0 || errno == ENOENT ||
           fail_below(destination, name, error);
}

bool folder_count_files(const struct destination *destination, const char *path, uint64_t *count,
                        struct error *error)
{
    char whole[PATH_MAX + LONGEST_NAME];
    snprintf(whole, sizeof whole, "%s/%s", destination->options->path, path);
    FTS *walk = fts_open((char *[]){ whole, NULL }, FTS_PHYSICAL | FTS_NOCHDIR | FTS_NOSTAT, NULL);
    if (!walk)
        return fail_below(destination, path, error);
    *count = 0;
    for (const FTSENT *item; (item = fts_read(walk));)
        *count += item->fts_info != FTS_D && item->fts_info != FTS_DP && item->fts_level > FTS_ROOTLEVEL;
    const bool counted = errno == 0 || fail_below(destination, path, error);
    fts_close(walk);
    return counted;
}
