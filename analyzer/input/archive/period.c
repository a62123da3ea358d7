#include "analyzer/input/archive/period.h"

#include <errno.h>
#include <stdlib.h>

enum { LONGEST_PADDING = 1024, CONTROL_Z = 0x1A, LONGEST_TABLES = 64 << 10 };

static const char cut_short[] = "it is cut short";

struct period {
    struct reader reader;
    struct period_walk walk;
    struct packed_member member;
};

const uint8_t *period_take(struct period_walk *walk, uint64_t at, size_t size)
{
    buffer_clear(&walk->bytes);
    if (at > walk->size || size > walk->size - at)
        walk->fault = cut_short;
    else if (!buffer_reserve(&walk->bytes, size + 1))
        walk->error = ENOMEM;
    else if ((walk->error =
                  input_read(walk->archive, walk->archive->archive_at + at, walk->bytes.data, size)) == 0)
        return walk->bytes.data;
    return NULL;
}

enum header period_bad_header(struct period_walk *walk)
{
    walk->fault = walk->fault ? walk->fault : "one of its headers is corrupt";
    return HEADER_BROKEN;
}

bool period_ends(struct period_walk *walk)
{
    if (walk->at > walk->size || walk->size - walk->at > LONGEST_PADDING)
        return false;
    const size_t size = (size_t)(walk->size - walk->at);
    const uint8_t *rest = period_take(walk, walk->at, size);
    return rest && (size == 0 || bytes_all(rest, size, 0) || bytes_all(rest, size, CONTROL_Z));
}

void period_add_name(struct period_walk *walk, const uint8_t *text, size_t most)
{
    for (size_t i = 0; i < most && text[i] != '\0'; i++)
        buffer_char(&walk->name, (char)(text[i] == '\\' ? '/' : text[i]));
}

static enum header next(struct reader *reader)
{
    struct period *period = (struct period *)reader;
    struct period_walk *walk = &period->walk;
    struct packed_member *member = &period->member;
    *member = (struct packed_member){ 0 };
    buffer_clear(&walk->name);
    const enum header header = reader->format->period->read_header(walk, member);
    reader->name = buffer_string(&walk->name);
    if (walk->name.failed)
        walk->error = ENOMEM;
    reader->kind = member->kind;
    reader->size = member->kind == MEMBER_FILE && !member->obstacle ? member->size : 0;
    reader->obstacle = member->obstacle;
    reader->file_done = input_file_done(reader->archive, reader->archive->archive_at + walk->at);
    return walk->error ? HEADER_BROKEN : header;
}

static void blame(const struct reader *reader, struct input *input, const char *what)
{
    const struct period_walk *walk = &((const struct period *)reader)->walk;
    if (walk->error)
        input_refuse_errno(input, "read", walk->error);
    else if (walk->obstacle)
        input_refuse(input, INPUT_FAILED, "the %s archive %s", reader->format->name, walk->obstacle);
    else
        input_refuse(input, INPUT_FAILED, "the %s %s: %s", reader->format->name, what,
                     walk->fault ? walk->fault : cut_short);
}

static void judge(const char *name, const struct period_format *format, const struct packed_member *packed,
                  struct unpacked got, struct input *member)
{
    const char *fault =
        got.size == packed->size && got.end != UNPACK_BAD ? "its checksum is wrong" : "its data is corrupt";
    member->size = member->bytes.size;
    if (member->bytes.failed)
        input_refuse_errno(member, "read", ENOMEM);
    else if (got.end == UNPACK_UNKNOWN)
        input_refuse(member, INPUT_FAILED, "the %s member " UNKNOWN_METHOD, name);
    /* Some packers leave out the last bits of a stream. The checksum has the last word. */
    else if (got.size != packed->size || got.crc != packed->crc)
        input_refuse(member, INPUT_FAILED, "the %s member cannot be unpacked: %s", name,
                     got.end == UNPACK_BAD && format->bad_data ? format->bad_data : fault);
}

void period_fetch(const struct reader *reader, const struct period_format *format,
                  const struct packed_member *packed, struct input *member, const struct limits *limits,
                  const struct room *room)
{
    struct period_walk walk = { reader->archive,
                                .size = reader->archive->size - reader->archive->archive_at };
    if (packed->packed > limits->image_bytes)
        input_refuse_size(member, limits);
    if (member->state != INPUT_MEMORY || !input_expect(member, packed->size, limits, room))
        return;
    room_need(room, MIN(packed->packed, walk.size) + packed->size);
    const struct view bytes = { period_take(&walk, packed->at, (size_t)packed->packed),
                                (size_t)packed->packed };
    if (bytes.data)
        judge(reader->format->name, format, packed,
              format->unpack(packed, bytes, packed->size, &member->bytes), member);
    else if (walk.error)
        input_refuse_errno(member, "read", walk.error);
    else
        input_refuse(member, INPUT_FAILED, "the %s member is cut short", reader->format->name);
    buffer_free(&walk.bytes);
}

static void fetch(struct reader *reader, struct input *member, const struct limits *limits,
                  const struct room *room)
{
    period_fetch(reader, reader->format->period, &((struct period *)reader)->member, member, limits, room);
}

/* These methods cannot be paused, so each look begins again. */
static void peek(struct reader *reader, struct buffer *start, size_t size)
{
    const struct period *period = (struct period *)reader;
    const struct packed_member *member = &period->member;
    struct period_walk walk = { reader->archive, .size = period->walk.size };
    const size_t packed = (size_t)MIN(member->packed, 2 * size + LONGEST_TABLES);
    const uint8_t *bytes = period_take(&walk, member->at, packed);
    buffer_clear(start);
    if (bytes)
        reader->format->period->unpack(member, (struct view){ bytes, packed }, MIN(size, member->size),
                                       start);
    start->failed |= walk.error == ENOMEM;
    buffer_free(&walk.bytes);
}

static void close_period(struct reader *reader)
{
    buffer_free(&((struct period *)reader)->walk.bytes);
    buffer_free(&((struct period *)reader)->walk.name);
    free(reader);
}

struct reader *period_reader(const struct input *archive, const struct packing *format)
{
    struct period *period = malloc(sizeof *period);
    if (!period)
        return NULL;
    *period = (struct period){
        .reader = { next, fetch, peek, blame, close_period, archive, .format = format },
        .walk = { archive, .size = archive->size - archive->archive_at },
    };
    return &period->reader;
}
