/* Goes through the headers of one archive, and unpacks the member that it stands at. */
#ifndef FLOPSY_ARCHIVE_READER_H
#define FLOPSY_ARCHIVE_READER_H

#include "analyzer/input/stream.h"

enum header {
    HEADER_READ,
    HEADER_LOST,   /* its member cannot be had, but the next may */
    HEADER_PASSED, /* a bad one; the reader will look for the next good one */
    HEADER_END,
    HEADER_BROKEN, /* there is no way on */
};

enum member_kind { MEMBER_FILE, MEMBER_FOLDER, MEMBER_LINK, MEMBER_SPECIAL, MEMBER_DELETED, MEMBER_NO_DISK };

struct reader {
    enum header (*next)(struct reader *reader);
    void (*fetch)(struct reader *reader, struct input *member, const struct limits *limits,
                  const struct room *room);
    /* Brings `start` up to `size` bytes of the member, or as many as can be had. */
    void (*peek)(struct reader *reader, struct buffer *start, size_t size);
    /* Makes `input` fail for the reader's last complaint. `what` is such as "archive is broken". */
    void (*blame)(const struct reader *reader, struct input *input, const char *what);
    void (*close)(struct reader *reader);

    const struct input *archive;
    const struct packing *format;
    struct stream *stream; /* NULL if it reads the input itself */
    bool ruined;           /* by the last member */
    float file_done;

    const char *name; /* of the member, or NULL */
    enum member_kind kind;
    uint64_t size; /* 0 if the archive does not say */
    uint64_t end;  /* of a stored member, in the archive */
    const char
        *obstacle; /* what keeps flopsy from a member that may be sound, as in "is encrypted"; or NULL */
};

/* Each is NULL without memory. The first reads through libarchive, the second by a `struct period_format`. */
struct reader *library_reader(const struct input *archive, const struct packing *format,
                              const struct packing *compression);
struct reader *period_reader(const struct input *archive, const struct packing *format);

#endif
