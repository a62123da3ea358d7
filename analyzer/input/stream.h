/* An input's bytes from first to last, a block at a time: as they are, or decompressed. */
#ifndef FLOPSY_STREAM_H
#define FLOPSY_STREAM_H

#include "analyzer/input/input.h"
#include "analyzer/input/packing.h"

enum stream_fault {
    STREAM_SOUND,
    STREAM_CUT,     /* it ends early, so nothing has checked what came before */
    STREAM_CORRUPT, /* any of what came before may be wrong */
};

struct stream;

/* `compression` may be NULL. NULL if memory ran out. */
struct stream *stream_open(const struct input *input, const struct packing *compression);
void stream_close(struct stream *stream);

/* The next bytes, valid until the next call. Empty at the end, and after a fault. */
struct view stream_next(struct stream *stream);
/* The same, but they stay the next. */
struct view stream_peek(struct stream *stream);
/* How many bytes stream_next has given. */
uint64_t stream_given(const struct stream *stream);

enum stream_fault stream_fault(const struct stream *stream);
/* Whether the fault is want of memory, which says nothing about the input. Takes NULL. */
bool stream_starved(const struct stream *stream);
/* Makes the input fail for the stream's fault. */
void stream_blame(const struct stream *stream, struct input *input);
/* For a member of the stream's input: how far the file has been read. */
float stream_file_done(const struct stream *stream);

/* Opens a libarchive reader on the stream, which must outlive it. Returns an ARCHIVE_ status. */
int stream_attach(struct stream *stream, struct archive *reader);

#endif
