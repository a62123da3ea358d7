/* OUT as a folder. */
#include "analyzer/input/input.h"
#include "recover/output/names.h"
#include "recover/output/tree.h"
#include "recover/output/writer.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

enum { FOLDER_MODE = 0777, FILE_MODE = 0666 };

bool fail_below(const struct destination *destination, const char *path, struct error *error)
{
    char whole[sizeof error->message];
    const int cause = errno;
    snprintf(whole, sizeof whole, "%s/%s", destination->options->path, path);
    errno = cause;
    return fail_to_write(error, whole);
}

static bool write_file(const struct tree_cursor *cursor, const struct member *member)
{
    const char *name = base_name(member->path);
    int fd = openat(cursor->fd, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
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
    snprintf(path, sizeof path, "%s/%s", destination->folder_path, member->path);
    if (!staged_open(&file, path, &(struct overwrite){ .force = destination->was_used }, error))
        return false;
    int fd = fileno(file.stream);
    if (member_pour(member, write_piece, &fd) && set_time(fd, member->modified))
        return staged_commit(&file, error);
    fail_to_write(error, path);
    staged_discard(&file);
    return false;
}

static bool write_member(const struct destination *destination, struct tree_cursor *cursor,
                         const struct member *member, bool first, struct error *error)
{
    if (!strchr(member->path, '/'))
        return write_staged(destination, member, error);
    return (tree_go(cursor, member->path, first ? TREE_MAKE_UNDATED : TREE_MAKE) &&
            (member_is_folder(member) || write_file(cursor, member))) ||
           fail_below(destination, member->path, error);
}

static bool folder_pack(const struct destination *destination, const member_list *members,
                        struct packet *packet, struct error *error)
{
    (void)packet;
    struct tree_cursor cursor = TREE_CURSOR(destination->folder);
    bool written = true;
    for (uint32_t i = 0; written && i < members->count; i++)
        written = write_member(destination, &cursor, &members->at[i], i == 0, error);
    EACH (member, *members)
        if (written && member_is_folder(member) && tree_go(&cursor, member->path, TREE_FIND))
            set_time(cursor.fd, member->modified);
    tree_leave(&cursor);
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

static bool check_existing(struct destination *destination, struct error *error)
{
    const struct output_options *options = destination->options;
    struct stat status;
    if (stat(options->path, &status) != 0)
        return fail_to_write(error, options->path);
    for (size_t i = 0; i < options->overwrite.input_count; i++)
        if (lies_in(options->overwrite.inputs[i], &status))
            return fail(error, "%s: is or holds the input %s, and an input is never changed", options->path,
                        options->overwrite.inputs[i]);
    if (!S_ISDIR(status.st_mode))
        return fail(error, "%s: already exists and is not a folder", options->path);
    destination->was_used = !is_empty(options->path);
    return options->overwrite.force || !destination->was_used ||
           fail(error, "%s: already exists and is not empty; use --force to write into it", options->path);
}

static void make_parents(const char *path)
{
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%s", path);
    for (char *slash = strchr(parent, '/'); slash && slash[strspn(slash, "/")];
         slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(parent, FOLDER_MODE); /* a failure that matters shows when OUT itself is made */
        *slash = '/';
    }
}

static bool folder_open(struct destination *destination, struct error *error)
{
    const char *path = destination->options->path;
    make_parents(path);
    destination->is_new = mkdir(path, FOLDER_MODE) == 0;
    if (!destination->is_new && errno != EEXIST)
        return fail_to_write(error, path);
    if (!destination->is_new && !check_existing(destination, error))
        return false;
    destination->folder_path = path;
    destination->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return (destination->folder >= 0 && access(path, W_OK) == 0) || fail_to_write(error, path);
}

static void folder_close(struct destination *destination)
{
    close_quietly(destination->folder);
    if (destination->is_new)
        rmdir(destination->options->path); /* which leaves one with anything in it */
}

const struct writer folder_writer = { folder_open, folder_pack, NULL, folder_close };
