/*
 * The archives of the floppy's own time, whose headers are read here: libarchive lacks most, and takes many a
 * sound LHA or RAR for broken. Each is a run of headers, with a member's packed bytes behind each.
 */
#ifndef FLOPSY_ARCHIVE_PERIOD_H
#define FLOPSY_ARCHIVE_PERIOD_H

#include "analyzer/input/archive/reader.h"
#include "analyzer/packers/headers.h"

#define ENCRYPTED_MEMBER "is encrypted"
#define SPLIT_MEMBER "is spread over several volumes, which flopsy does not join; unpack it first"
#define UNKNOWN_METHOD "is packed by a method that flopsy does not read; unpack it first"

struct packed_member {
    enum member_kind kind;
    const char *obstacle; /* as in `struct reader` */
    uint64_t at, packed;  /* `at` counts from the start of the archive */
    uint64_t size;
    uint32_t crc;
    uint16_t flags;
    uint8_t method;
    char method_name[LHA_METHOD_SIZE];
};

struct period_walk {
    const struct input *archive;
    uint64_t at, size;    /* the next header, and the end of the file; from the start of the archive */
    uint32_t left;        /* for the format: members to come, or folders to be left */
    struct buffer bytes;  /* of the last period_take */
    struct buffer name;   /* of the member */
    const char *fault;    /* why the archive is broken, or NULL */
    const char *obstacle; /* why even a sound one could not be read, or NULL */
    int error;            /* an errno value */
};

struct period_format {
    /* Gets a `member` of zeros and an empty name, and moves `at` forward. */
    enum header (*read_header)(struct period_walk *walk, struct packed_member *member);
    /* Gives no more than about `size` bytes, which may be fewer than the member has. */
    struct unpacked (*unpack)(const struct packed_member *member, struct view packed, uint64_t size,
                              struct buffer *keep);
    const char *bad_data; /* what UNPACK_BAD means, if not that the data is corrupt */
};

extern const struct period_format arc_format, arj_format, cab_format, lha_format, rar_format, zoo_format;

/* Bytes of the archive, valid until the next call. If NULL, the walk has its fault. */
const uint8_t *period_take(struct period_walk *walk, uint64_t at, size_t size);
/* Gives the walk its fault, unless it has one. */
enum header period_bad_header(struct period_walk *walk);
/* Whether nothing is left but what a transfer adds to fill its last block. */
bool period_ends(struct period_walk *walk);
/* Appends to the name, up to a NUL, with slashes between folders. */
void period_add_name(struct period_walk *walk, const uint8_t *text, size_t most);

/* Unpacks one member of the reader's archive, and checks it. */
void period_fetch(const struct reader *reader, const struct period_format *format,
                  const struct packed_member *packed, struct input *member, const struct limits *limits,
                  const struct room *room);

/* Whether the bytes begin with the first header of such an archive, and its checksum holds. */
bool arj_is_proven(struct view start);
bool lha_is_proven(struct view start);
bool rar_is_proven(struct view start);

bool lha_begins(struct view start);

/* For `unpacks_too` in `struct packing`: the methods of PKZIP 1, and what was packed from a drive. */
bool zip_unpacks_too(const struct reader *reader, uint64_t data_at, struct input *member,
                     const struct limits *limits, const struct room *room);

#endif
