#include "recover/output/staged.h"

#include "analyzer/base/buffer.h"
#include "analyzer/base/system.h"
#include "analyzer/input/listing.h"
#include "recover/output/tree.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FILE_MODE = 0666, NAME_TRIES = 1000 };

bool fail_to_write(struct error *error, const char *path)
{
    return fail(error, "%s: cannot be written: %s", path, errno_text(errno ? errno : EIO).text);
}

bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* The descriptor of standard output or error if `path` is a link to it, as /dev/stdout is; else -1. */
static int standard_stream(const char *path, const struct stat *target)
{
    struct stat name, stream;
    if (lstat(path, &name) != 0 || !S_ISLNK(name.st_mode))
        return -1;
    for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
        if (fstat(fd, &stream) == 0 && same_file(&stream, target))
            return fd;
    return -1;
}

static bool is_stream(const char *path, const struct stat *target)
{
    return S_ISCHR(target->st_mode) || S_ISFIFO(target->st_mode) || standard_stream(path, target) >= 0;
}

static bool refuse_existing(struct error *error, const char *path)
{
    return fail(error, "%s: already exists; use --force to replace it", path);
}

bool staged_check(const char *path, const struct overwrite *overwrite, struct error *error)
{
    struct stat target, input;
    if (lstat(path, &target) != 0)
        return (errno == ENOENT && path[0]) || fail_to_write(error, path);
    if (stat(path, &target) == 0) {
        for (size_t i = 0; i < overwrite->input_count; i++)
            if (stat(overwrite->inputs[i], &input) == 0 && same_file(&input, &target))
                return fail(error, "%s: is also an input, and an input is never changed", path);
        if (is_stream(path, &target))
            return true;
        if (is_read_along(path, overwrite->inputs, overwrite->input_count))
            return fail(error, "%s: is read along with an input, and an input is never changed", path);
        if (!S_ISREG(target.st_mode))
            return fail(error, "%s: is %s", path,
                        S_ISDIR(target.st_mode) ? "a folder" : "not a regular file");
    }
    return overwrite->force || refuse_existing(error, path);
}

const char *folder_of(const char *path, char folder[static FOLDER_ROOM])
{
    snprintf(folder, FOLDER_ROOM, "%.*s.", (int)MIN(folder_length(path), PATH_MAX), path);
    return folder;
}

static int open_nameless(const char *path)
{
    char folder[FOLDER_ROOM];
    return system_open_nameless(folder_of(path, folder), FILE_MODE);
}

/* Gives `nameless`, or else a new file, an unused hidden name beside `path`. Returns its descriptor, or -1.
 */
static int take_hidden_name(const char *path, int nameless, char **name)
{
    for (int attempt = 0; attempt < NAME_TRIES; attempt++) {
        *name =
            heap_printf("%.*s.flopsy-%ld-%d.part", (int)folder_length(path), path, (long)getpid(), attempt);
        if (!*name)
            break;
        int fd = nameless;
        if (nameless < 0)
            fd = open(*name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE);
        else if (system_name_nameless(nameless, *name) != 0)
            fd = -1;
        if (fd >= 0)
            return fd;
        const int cause = errno;
        free(*name);
        errno = cause;
        if (cause != EEXIST)
            break;
    }
    *name = NULL;
    return -1;
}

static int open_scratch(const char *path)
{
    char *name = NULL;
    int fd = open_nameless(path);
    if (fd < 0 && (fd = take_hidden_name(path, -1, &name)) >= 0)
        unlink(name);
    free(name);
    return fd;
}

FILE *scratch_stream(const char *beside)
{
    int fd = open_scratch(beside);
    if (fd < 0)
        fd = open_scratch(P_tmpdir "/");
    FILE *stream = fd >= 0 ? fdopen(fd, "w+") : NULL;
    if (!stream)
        close_quietly(fd);
    return stream;
}

static int open_descriptor(struct staged *staged)
{
    struct stat target;
    if (stat(staged->path, &target) == 0 && is_stream(staged->path, &target)) {
        const int standard = standard_stream(staged->path, &target);
        staged->direct = true;
        return standard >= 0 ? dup(standard) : open(staged->path, O_WRONLY | O_NOCTTY | O_CLOEXEC);
    }

    const int fd = open_nameless(staged->path);
    if (fd >= 0 && system_can_name(fd))
        return fd;
    if (fd >= 0)
        close(fd);
    return take_hidden_name(staged->path, -1, &staged->temporary);
}

bool staged_open(struct staged *staged, const char *path, const struct overwrite *overwrite,
                 struct error *error)
{
    *staged = (struct staged){ .path = path, .force = overwrite->force };
    if (!staged_check(path, overwrite, error))
        return false;
    const int fd = open_descriptor(staged);
    if (fd >= 0 && (staged->stream = fdopen(fd, "w")))
        return true;
    fail_to_write(error, path);
    if (fd >= 0)
        close(fd);
    staged_discard(staged);
    return false;
}

bool staged_write(struct staged *staged, struct view bytes, struct error *error)
{
    return bytes.size == 0 || fwrite(bytes.data, 1, bytes.size, staged->stream) == bytes.size ||
           fail_to_write(error, staged->path);
}

static bool give_name(struct staged *staged)
{
    const int fd = fileno(staged->stream);
    if (!staged->temporary) {
        if (system_name_nameless(fd, staged->path) == 0)
            return true;
        if (errno != EEXIST || !staged->force || take_hidden_name(staged->path, fd, &staged->temporary) < 0)
            return false;
    }
    if ((staged->force ? rename : system_rename_to_unused)(staged->temporary, staged->path) != 0)
        return false;
    free(staged->temporary);
    staged->temporary = NULL;
    return true;
}

/* A network file system may report a full disk only on close, and does so for a duplicate too. */
static bool flush(FILE *stream)
{
    if (fflush(stream) != 0 || ferror(stream))
        return false;
    const int duplicate = dup(fileno(stream));
    return duplicate >= 0 && close(duplicate) == 0;
}

bool sync_file(int fd)
{
    return fsync(fd) == 0 || errno == EINVAL || errno == ENOTSUP || errno == ENOSYS;
}

void sync_name(const char *path)
{
    char folder[FOLDER_ROOM];
    const int fd = open(folder_of(path, folder), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
}

bool lock_file(int fd, const char *name, struct error *error)
{
    const struct flock whole = { .l_type = F_WRLCK, .l_whence = SEEK_SET };
    return fcntl(fd, F_SETLK, &whole) == 0 || (errno != EAGAIN && errno != EACCES) ||
           fail(error, "%s: another flopsy is writing it", name);
}

bool staged_commit(struct staged *staged, struct error *error)
{
    errno = 0;
    const bool done =
        flush(staged->stream) && (staged->direct || (sync_file(fileno(staged->stream)) && give_name(staged)));
    if (done && !staged->direct)
        sync_name(staged->path);
    if (!done && errno == EEXIST)
        refuse_existing(error, staged->path);
    else if (!done)
        fail_to_write(error, staged->path);
    staged_discard(staged);
    return done;
}

void staged_discard(struct staged *staged)
{
    if (staged->stream)
        fclose(staged->stream);
    if (staged->temporary)
        unlink(staged->temporary);
    free(staged->temporary);
    *staged = (struct staged){ 0 };
}

bool staged_save(const char *path, const struct overwrite *overwrite, struct view bytes, struct error *error)
{
    struct staged staged;
    const bool saved = staged_open(&staged, path, overwrite, error) && staged_write(&staged, bytes, error) &&
                       staged_commit(&staged, error);
    staged_discard(&staged);
    return saved;
}

bool lies_in(const char *name, const struct stat *folder)
{
    char path[PATH_MAX];
    struct stat status;
    if (!realpath(name, path))
        return false;
    for (char *end = path + strlen(path); end; end = strrchr(path, '/')) {
        *end = '\0';
        if (stat(path[0] ? path : "/", &status) == 0 && same_file(&status, folder))
            return true;
    }
    return false;
}
