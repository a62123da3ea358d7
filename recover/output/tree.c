#include "recover/output/tree.h"

#include "analyzer/input/input.h"
#include "recover/output/member.h"
#include "recover/output/names.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

enum { FOLDER_MODE = 0777, FOLDER_FLAGS = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC };

void close_quietly(int fd)
{
    const int cause = errno;
    if (fd >= 0)
        close(fd);
    errno = cause;
}

bool set_time(int fd, int64_t modified)
{
    const struct timespec times[2] = { { .tv_sec = (time_t)modified }, { .tv_sec = (time_t)modified } };
    return futimens(fd, times) == 0;
}

static bool was_missing(void)
{
    return errno == ENOENT || errno == ENOTDIR || errno == ELOOP;
}

/* Other workers may be making the same folder. A link in its place goes; a file is never given up for it. */
static int enter(int parent, const char *name, bool make)
{
    const int fd = openat(parent, name, FOLDER_FLAGS);
    if (fd >= 0 || !make)
        return fd;
    struct stat status;
    if (errno != ENOENT && fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
        S_ISLNK(status.st_mode))
        unlinkat(parent, name, 0);
    return mkdirat(parent, name, FOLDER_MODE) == 0 || errno == EEXIST ? openat(parent, name, FOLDER_FLAGS)
                                                                      : -1;
}

static bool go(struct tree_cursor *cursor, const char *path, size_t length, enum tree_way way)
{
    if (cursor->fd < 0 || cursor->length > length || memcmp(cursor->path, path, cursor->length) != 0) {
        close_quietly(cursor->fd);
        cursor->fd = fcntl(cursor->root, F_DUPFD_CLOEXEC, 0);
        cursor->length = 0;
    }
    cursor->path = path;
    while (cursor->fd >= 0 && cursor->length < length) {
        char name[LONGEST_NAME + 1];
        const size_t size = strcspn(path + cursor->length, "/");
        snprintf(name, sizeof name, "%.*s", (int)size, path + cursor->length);
        const int child = enter(cursor->fd, name, way != TREE_FIND);
        if (way == TREE_MAKE_UNDATED && child >= 0 && cursor->length > 0)
            set_time(cursor->fd, UNDATED);
        close_quietly(cursor->fd);
        cursor->fd = child;
        cursor->length += size + 1;
    }
    return cursor->fd >= 0;
}

bool tree_go(struct tree_cursor *cursor, const char *path, enum tree_way way)
{
    return go(cursor, path, folder_length(path), way);
}

void tree_leave(struct tree_cursor *cursor)
{
    close_quietly(cursor->fd);
    cursor->fd = -1;
}

int tree_open_file(struct tree_cursor *cursor, const char *path)
{
    struct stat status;
    const bool found = tree_go(cursor, path, TREE_FIND) &&
                       fstatat(cursor->fd, base_name(path), &status, AT_SYMLINK_NOFOLLOW) == 0;
    if (found && S_ISREG(status.st_mode))
        return openat(cursor->fd, base_name(path), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (found || was_missing())
        errno = ENOENT;
    return -1;
}

/* A name, and the open folder that it is in. */
struct place {
    int parent;
    char name[LONGEST_NAME + 1];
    size_t parent_length; /* in the path that led here */
};

static bool find_place(struct place *place, int root, const char *path, size_t length, enum tree_way way)
{
    struct tree_cursor cursor = TREE_CURSOR(root);
    size_t first = length -= length > 0 && path[length - 1] == '/';
    while (first > 0 && path[first - 1] != '/')
        first--;
    const bool found = go(&cursor, path, first, way);
    *place = (struct place){ cursor.fd, .parent_length = first };
    snprintf(place->name, sizeof place->name, "%.*s", (int)(length - first), path + first);
    return found;
}

bool tree_remove_file(int root, const char *path)
{
    struct place place;
    const bool removed = (find_place(&place, root, path, strlen(path), TREE_FIND) &&
                          unlinkat(place.parent, place.name, 0) == 0) ||
                         was_missing() || errno == EISDIR;
    close_quietly(place.parent);
    return removed;
}

typedef bool child_action(void *context, int parent, const char *name);

/* Closes `folder`. */
static bool for_each_child(int folder, child_action *act, void *context)
{
    DIR *stream = fdopendir(folder);
    if (!stream) {
        close_quietly(folder);
        return false;
    }
    bool done = true;
    for (const struct dirent *item; done && (errno = 0, item = readdir(stream));)
        done = strcmp(item->d_name, ".") == 0 || strcmp(item->d_name, "..") == 0 ||
               act(context, folder, item->d_name);
    const int cause = errno;
    closedir(stream);
    errno = cause;
    return done && cause == 0;
}

static bool remove_child(void *context, int parent, const char *name)
{
    const int folder = enter(parent, name, false);
    return (folder < 0 || for_each_child(folder, remove_child, context)) &&
           (unlinkat(parent, name, folder >= 0 ? AT_REMOVEDIR : 0) == 0 || errno == ENOENT);
}

bool tree_remove_all(int root, const char *folder)
{
    struct place place;
    const bool removed = find_place(&place, root, folder, strlen(folder), TREE_FIND)
                             ? remove_child(NULL, place.parent, place.name)
                             : was_missing();
    close_quietly(place.parent);
    return removed;
}

static bool prune_child(void *context, int parent, const char *name)
{
    const int folder = enter(parent, name, false);
    const bool pruned = folder < 0 || for_each_child(folder, prune_child, context);
    if (folder >= 0 && pruned)
        unlinkat(parent, name, AT_REMOVEDIR);
    return pruned;
}

bool tree_prune(int root, const char *folder)
{
    struct place place;
    bool pruned = true;
    for (size_t length = strlen(folder); length > 0 && pruned; length = place.parent_length) {
        if (!find_place(&place, root, folder, length, TREE_FIND))
            continue;
        if (folder[length] == '\0')
            pruned = prune_child(NULL, place.parent, place.name);
        else
            unlinkat(place.parent, place.name, AT_REMOVEDIR);
        if (pruned && place.parent_length > 0)
            set_time(place.parent, UNDATED);
        close_quietly(place.parent);
    }
    return pruned;
}

static bool move(int from, const char *name, int to, const char *new_name);

static bool move_child(void *to, int from, const char *name)
{
    return move(from, name, *(const int *)to, name);
}

static bool move(int from, const char *name, int to, const char *new_name)
{
    struct stat status;
    if (renameat(from, name, to, new_name) == 0)
        return true;
    if ((errno != ENOTEMPTY && errno != EEXIST && errno != ENOTDIR) ||
        fstatat(from, name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return false;
    int target = enter(to, new_name, true);
    const int source = target >= 0 ? enter(from, name, false) : -1;
    const bool moved = source >= 0 && for_each_child(source, move_child, &target);
    if (moved)
        set_time(target, status.st_mtime);
    close_quietly(target);
    return moved;
}

bool tree_move(int from_root, const char *from, int to_root, const char *to)
{
    struct place source, target = { .parent = -1 };
    const bool moved = find_place(&source, from_root, from, strlen(from), TREE_FIND) &&
                       find_place(&target, to_root, to, strlen(to), TREE_MAKE_UNDATED) &&
                       move(source.parent, source.name, target.parent, target.name);
    if (moved && target.parent_length > 0)
        set_time(target.parent, UNDATED);
    close_quietly(source.parent);
    close_quietly(target.parent);
    return moved;
}

struct visit {
    tree_visitor *visitor;
    void *context;
    struct buffer path;
};

static bool visit_child(void *context, int parent, const char *name)
{
    struct visit *visit = context;
    const size_t length = visit->path.size;
    const int folder = enter(parent, name, false);
    if (folder < 0 && !was_missing())
        return false;
    buffer_printf(&visit->path, "%s%s", name, folder >= 0 ? "/" : "");
    const char *path = buffer_string(&visit->path);
    errno = ENOMEM;
    const bool visited = folder >= 0 ? for_each_child(folder, visit_child, visit)
                                     : !visit->path.failed && visit->visitor(visit->context, path);
    if (!visit->path.failed)
        visit->path.size = length;
    return visited;
}

bool tree_visit(int root, const char *folder, tree_visitor *visitor, void *context)
{
    struct tree_cursor cursor = TREE_CURSOR(root);
    struct visit visit = { visitor, .context = context };
    buffer_text(&visit.path, folder);
    const bool visited =
        tree_go(&cursor, folder, TREE_FIND) ? for_each_child(cursor.fd, visit_child, &visit) : was_missing();
    const int cause = errno;
    buffer_free(&visit.path);
    errno = cause;
    return visited;
}
