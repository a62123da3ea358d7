/*
 * An input is anything that may be a disk image: a file, a member of an archive, a partition. A cursor gives
 * inputs one at a time, in a fixed order. Opening an input gives either its bytes or another cursor.
 */
#ifndef FLOPSY_INPUT_H
#define FLOPSY_INPUT_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/limits.h"
#include "analyzer/input/source.h"

#include <sys/stat.h>

enum input_state {
    INPUT_CLOSED,  /* a file that is still to be opened */
    INPUT_FILE,    /* open as `fd` */
    INPUT_MEMORY,  /* in `bytes`, once it has been fetched */
    INPUT_FAILED,  /* it gets a record that gives `cause` */
    INPUT_SPECIAL, /* a link, a pipe or the like, as `cause` says: no disk, but no fault either */
    INPUT_EMPTY,   /* the end of an archive that the user named: a fault only if it gave no record */
    INPUT_SKIPPED, /* only to be counted */
    INPUT_OURS,    /* an output of this run, not even to be counted */
};

struct input {
    char *path;      /* the argument, then the way down through folders and archives */
    size_t place_at; /* where in `path` the argument's last part begins; for a member, its own name */
    char part[24];   /* the name of a partition, even of the first, whose path is that of the whole disk */
    size_t argument;
    uint64_t file_number; /* of the file that it is, or is in; from 1 */
    float file_done;      /* the share of that file that has been read */
    bool named;           /* by the user */
    bool inside;          /* it came out of another input */
    const char *suspect; /* why an archive around it casts doubt on all its bytes, or NULL; not to be freed */
    uint32_t depth;      /* archives around it */
    uint64_t enclosing;  /* the bytes of those that are held in memory */
    uint64_t allowance;  /* the most that it may unpack to, and so may all that it holds together */

    enum input_state state;
    int fd;
    bool piecewise; /* a capture in a file, which is never held as a whole */
    struct buffer bytes;
    uint64_t size;
    uint64_t archive_at; /* the bytes of a self-extractor's program, before its archive */
    char cause[200];
    struct file_set *set;   /* if it is several files; `path` is then that of the first */
    struct rescue_map *map; /* or NULL */
};

/* Up to this size a file gets its source at once, which then serves for the first look at it too. */
enum { SMALL_FILE = 4 << 20 };

enum { MAX_OURS = 32 };

struct input_rules {
    struct limits limits;
    struct stat ours[MAX_OURS]; /* outputs, which may lie in a folder of inputs */
    size_t our_count;
};

/* Memory for one input. Up to `share` is there for the taking; for more, `wait` has to return first. */
struct room {
    uint64_t share;
    void (*wait)(void *context);
    void *context;
};

/* The bytes that an image usually comes to for each of its own, with its files and all that is worked out. */
enum { IMAGE_COST = 3 };

#define AMPLE_ROOM (&(const struct room){ .share = UINT64_MAX })

static inline void room_need(const struct room *room, uint64_t bytes)
{
    if (bytes > room->share)
        room->wait(room->context);
}

enum step_result { CURSOR_INPUT, CURSOR_END, CURSOR_NO_MEMORY };

/* For one thread at a time. A cursor borrows the input that it was opened on, but what it gives does not. */
struct cursor {
    /* Fills in an input that is all zeros. Whatever the result, that is the caller's to free. */
    enum step_result (*next)(struct cursor *cursor, struct input *input);
    /* Gets the bytes of the INPUT_MEMORY that `next` just gave. One that is not wanted can do without. */
    void (*fetch)(struct cursor *cursor, struct input *input, const struct room *room);
    void (*close)(struct cursor *cursor);
    /* Optional. Another cursor, only to fetch that input and be closed, so that this one is free meanwhile.
     */
    struct cursor *(*detach)(struct cursor *cursor);
};

/* Drops the bytes and the descriptor, but keeps what is known about the input. */
void input_release(struct input *input);
void input_free(struct input *input);

/* Releases it, and puts it into one of the states that have a cause. */
void input_refuse(struct input *input, enum input_state state, const char *format, ...) PRINTF_LIKE(3, 4);
/* `number` is an errno value; ENODATA says that the file shrank. */
void input_refuse_errno(struct input *input, const char *action, int number);
void input_refuse_size(struct input *input, const struct limits *limits);
void input_refuse_expansion(struct input *input, uint64_t allowance);
bool input_is_starved(const struct input *input);

/* Gives it a copy of a map, for bytes that begin at `origin` in the mapped file. False without memory. */
bool input_attach_map(struct input *input, const char *name, const struct byte_range *unread, uint32_t count,
                      uint64_t origin);

/* Starts a member of `parent`, in memory and empty. Without a name it keeps the parent's path. */
bool input_inside(struct input *input, const struct input *parent, const char *name);
/* Appends to a member's bytes. False if that made it fail. */
bool input_grow(struct input *input, struct view more, const struct limits *limits, const struct room *room);
/* Makes room for a member whose size is known, or claimed. False if that made it fail. */
bool input_expect(struct input *input, uint64_t size, const struct limits *limits, const struct room *room);

/* Reads all of the range. Returns 0 or an errno value. */
int input_read(const struct input *input, uint64_t at, uint8_t *to, size_t size);

/* For a member of this input: the share of the file that is read, once `at` bytes of the input are. */
float input_file_done(const struct input *input, uint64_t at);

/* Whether a file's name or size is that of a disk image. */
bool seems_disk_image(const char *name, uint64_t size);
/* Whether `test` holds for the name's extension, or the one before a closing .gz or the like. */
bool bare_name_passes(const char *name, bool (*test)(const char *name));

static inline const char *base_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* With its closing slash. */
static inline size_t folder_length(const char *path)
{
    return (size_t)(base_name(path) - path);
}

/* Its name in the folder of the input that it came out of. Empty if it is all of that, unpacked. */
static inline const char *input_place(const struct input *input)
{
    return input->part[0] ? input->part : input->path + input->place_at;
}

bool input_is_ours(const struct input_rules *rules, const struct stat *status);

#endif
