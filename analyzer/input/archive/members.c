/*
 * The members of an archive. A member that cannot be read fails alone.
 *
 * An archive shares its allowance out among its members by their sizes. So however archives are nested, the
 * work is bounded by the size of the outermost, and no worker has to ask what the others have unpacked.
 */
#include "analyzer/base/charset.h"
#include "analyzer/image/container.h"
#include "analyzer/input/archive/reader.h"
#include "analyzer/input/archive/tar.h"
#include "analyzer/input/roster.h"
#include "analyzer/input/unpack.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Getting past a member that ruined the reader means starting again, which may unpack all before it. */
enum { MOST_RESTARTS = 32 };
/* A member counts as its bytes and a header. Even an empty one is as much work as unpacking MEMBER_COST. */
enum { HEADER_WEIGHT = 512, MEMBER_COST = 64 << 10 };
enum { NAME_ROOM = 1 << 20 };

struct members {
    struct cursor cursor;
    const struct input *input;
    const struct packing *format, *compression;
    const struct limits *limits;

    struct reader *reader;
    uint64_t headers; /* read so far */
    uint64_t sound;   /* those before the first fault */
    uint32_t restarts;
    uint64_t weight, weight_given; /* of all members, as far as it can be known; and of those so far */
    bool surveyed, ended, refused;
    struct survey {
        uint64_t weight;
        const char *doubt;     /* of the members from this header on: */
        uint64_t doubted_from; /* from 1 */
        bool needs_roster;
    } survey;           /* not changed once a member is given, so other threads may copy it */
    struct input fault; /* of the archive as a whole: only its state and cause count */
};

static void close_reader(struct members *members)
{
    if (members->reader)
        members->reader->close(members->reader);
    members->reader = NULL;
}

static void note_fault(struct members *members)
{
    if (members->fault.state == INPUT_FAILED)
        return;
    if (members->reader)
        members->reader->blame(members->reader, &members->fault,
                               members->headers ? "archive is broken" : "archive cannot be read");
    else
        input_refuse_errno(&members->fault, "read", ENOMEM);
    members->sound = members->headers;
}

static bool has_member(enum header header)
{
    return header == HEADER_READ || header == HEADER_LOST;
}

static enum header read_header(struct members *members)
{
    enum header header;
    while ((header = members->reader->next(members->reader)) == HEADER_PASSED) {
        note_fault(members);
        if (stream_given(members->reader->stream) > members->input->allowance)
            return HEADER_BROKEN;
    }
    return header;
}

/* Starts a reader, and brings it to where the last one was. */
static bool open_reader(struct members *members)
{
    close_reader(members);
    members->reader = members->format->period
                          ? period_reader(members->input, members->format)
                          : library_reader(members->input, members->format, members->compression);
    for (uint64_t i = 0; members->reader && i < members->headers; i++)
        if (!has_member(read_header(members)))
            return false;
    return members->reader != NULL;
}

static uint64_t member_weight(const struct members *members)
{
    return HEADER_WEIGHT + MIN(members->reader->size, UINT64_C(1) << 48); /* so that sums cannot wrap */
}

static bool is_within_allowance(const struct members *members, uint64_t weight)
{
    const uint64_t allowance = members->input->allowance;
    return weight <= allowance && members->headers <= 1 + allowance / MEMBER_COST;
}

/* Whatever else is wrong with the archive shows when it is read in earnest. */
static void weigh_members(struct members *members)
{
    enum header header = open_reader(members) ? HEADER_READ : HEADER_BROKEN;
    uint64_t end = 0;
    while (has_member(header) && is_within_allowance(members, members->weight) &&
           has_member(header = read_header(members))) {
        const char *name = members->reader->name;
        members->survey.needs_roster |= !name || roster_is_needed_for(name);
        members->weight += member_weight(members);
        members->headers++;
        end = members->reader->end;
    }
    if (header == HEADER_END && members->format->kind == PACKING_TAR && !members->compression &&
        tar_ends_in_hole(members->input, end)) {
        members->survey.doubt =
            "the archive that holds this image breaks off in zeros, which may have begun inside it";
        members->survey.doubted_from = members->headers;
        input_refuse(&members->fault, INPUT_FAILED,
                     "the tar archive breaks off in zeros, long before the end of the file");
    }
    members->survey.needs_roster |= header == HEADER_BROKEN; /* names may have gone unseen */
}

/* A compressed tar has one checksum, at its very end. It has to be known before any member is vouched for. */
static void verify_compression(struct members *members)
{
    const bool stumbled = members->fault.state == INPUT_FAILED;
    struct stream *stream = members->reader ? members->reader->stream : NULL;
    while (stream && stream_given(stream) <= members->input->allowance && stream_next(stream).size != 0)
        continue;
    members->weight = stream ? MAX(members->weight, stream_given(stream)) : 0;
    members->refused = stream_starved(stream);
    if (members->refused)
        input_refuse_errno(&members->fault, "read", ENOMEM);
    else if (stream_fault(stream) != STREAM_SOUND)
        stream_blame(stream, &members->fault);
    if (members->refused)
        return;
    if (members->compression->unchecked) {
        /* One wrong bit shifts all that follows, so a header in its place speaks for what came before. */
        if (stumbled || stream_fault(stream) != STREAM_SOUND || stream_given(stream) % TAR_BLOCK != 0) {
            members->survey.doubted_from = stumbled ? members->sound : members->headers;
            members->survey.doubt =
                "the archive that holds this image is broken and has no checksum, so any byte may be wrong";
        }
        return;
    }
    if (stream_fault(stream) == STREAM_SOUND)
        return;
    /*
     * A file that ends in zeros unpacks to invented bytes, and then seems merely cut short. A sound header
     * shows that the stream was still true there, so only the last member is in doubt.
     */
    const bool cut = stream_fault(stream) == STREAM_CUT;
    members->survey.doubted_from = cut ? members->headers : 1;
    members->survey.doubt =
        cut ? "the archive that holds this image ends before its checksum, so any byte may be wrong"
            : "the archive that holds this image fails its checksum, so any byte may be wrong";
}

static void refuse_expansion(struct members *members)
{
    members->refused = true;
    input_refuse_expansion(&members->fault, members->input->allowance);
}

static void survey(struct members *members)
{
    weigh_members(members);
    if (members->compression && is_within_allowance(members, members->weight))
        verify_compression(members);
    if (!is_within_allowance(members, members->weight))
        refuse_expansion(members);
    close_reader(members);
    members->headers = 0;
    members->survey.weight = members->weight;
    members->surveyed = true;
}

static bool may_restart(struct members *members)
{
    if (members->format->kind == PACKING_TAR || members->format->kind == PACKING_CPIO)
        return false;
    if (members->restarts++ == MOST_RESTARTS)
        input_refuse(&members->fault, INPUT_FAILED,
                     "the %s archive has too many broken members to read the rest", members->format->name);
    return members->restarts <= MOST_RESTARTS;
}

static enum header advance(struct members *members)
{
    if (!members->surveyed)
        survey(members);
    if (members->refused)
        return HEADER_BROKEN;
    const bool ruined = members->reader && members->reader->ruined;
    const bool must_open = !members->reader || (ruined && !members->format->sturdy);
    enum header header = must_open ? HEADER_BROKEN : read_header(members);
    if (header == HEADER_BROKEN && (!members->reader || (ruined && may_restart(members))) &&
        open_reader(members))
        header = read_header(members);
    if (!has_member(header))
        return header;
    members->headers++;
    members->weight_given += member_weight(members);
    /* The survey sees neither a sparse member's zeros, nor what lies behind a broken one. */
    members->weight = MAX(members->weight, members->weight_given);
    if (!is_within_allowance(members, members->weight))
        refuse_expansion(members);
    return members->refused ? HEADER_BROKEN : header;
}

static bool start_member(const struct members *members, struct input *member)
{
    struct arena arena;
    arena_init(&arena, NAME_ROOM);
    const char *name = members->reader->name;
    while (name && (name[0] == '/' || (name[0] == '.' && name[1] == '/')))
        name++;
    const struct view raw = { (const uint8_t *)name, name ? strlen(name) : 0 };
    if (raw.size == 0)
        name = arena_printf(&arena, "member-%" PRIu64, members->headers);
    else if (members->format->oem_names && !is_utf8(raw))
        name = charset_name(&arena, CHARSET_CP437, raw);
    const bool started = !arena.exhausted && input_inside(member, members->input, name);
    arena_free(&arena);
    if (members->survey.doubt && members->headers >= members->survey.doubted_from)
        member->suspect = members->survey.doubt;
    member->allowance = members->input->allowance / members->weight * member_weight(members);
    member->file_done = members->reader->file_done;
    return started;
}

/* Last of all comes the archive itself, if there is something to say about it. */
static enum step_result finish(struct members *members, struct input *input)
{
    members->ended = true;
    close_reader(members);
    const bool failed = members->fault.state == INPUT_FAILED;
    if (!failed && !members->input->named && !container_has_extension(members->input->path))
        return CURSOR_END;
    if (!input_inside(input, members->input, NULL))
        return CURSOR_NO_MEMORY;
    if (failed)
        input_refuse(input, INPUT_FAILED, "%s", members->fault.cause);
    else
        input_refuse(input, INPUT_EMPTY, "%s %s archive that holds no disk image",
                     packing_article(members->format), members->format->name);
    return CURSOR_INPUT;
}

static enum step_result next_member(struct cursor *cursor, struct input *member)
{
    struct members *members = (struct members *)cursor;
    if (members->ended)
        return CURSOR_END;
    enum header header;
    errno = 0;
    do
        header = advance(members);
    while (header == HEADER_READ && members->reader->kind == MEMBER_FOLDER);
    if (header == HEADER_BROKEN)
        note_fault(members);
    if (!has_member(header))
        return finish(members, member);

    if (!start_member(members, member))
        return CURSOR_NO_MEMORY;
    static const char *const skipped[] = { [MEMBER_LINK] = "a link",
                                           [MEMBER_SPECIAL] = "a pipe or a device",
                                           [MEMBER_DELETED] = "deleted from its archive",
                                           [MEMBER_NO_DISK] = "no disk image" };
    const struct reader *reader = members->reader;
    if (header == HEADER_LOST)
        reader->blame(reader, member, "member cannot be read");
    else if (reader->kind != MEMBER_FILE)
        input_refuse(member, INPUT_SKIPPED, "%s", skipped[reader->kind]);
    else if (reader->obstacle)
        input_refuse(member, INPUT_FAILED, "the %s member %s", members->format->name, reader->obstacle);
    return CURSOR_INPUT;
}

static void fetch_member(struct cursor *cursor, struct input *member, const struct room *room)
{
    const struct members *members = (struct members *)cursor;
    members->reader->fetch(members->reader, member, members->limits, room);
}

static void close_members(struct cursor *cursor)
{
    close_reader((struct members *)cursor);
    free(cursor);
}

struct cursor *unpack_archive(const struct input *input, const struct packing *format,
                              const struct packing *compression, const struct limits *limits)
{
    struct members *members = malloc(sizeof *members);
    if (!members)
        return NULL;
    *members = (struct members){
        .cursor = { .next = next_member, .fetch = fetch_member, .close = close_members },
        .input = input,
        .format = format,
        .compression = compression,
        .limits = limits,
    };
    return &members->cursor;
}

struct cursor *unpack_archive_again(const struct cursor *first)
{
    const struct members *original = (const struct members *)first;
    struct cursor *cursor =
        unpack_archive(original->input, original->format, original->compression, original->limits);
    struct members *members = (struct members *)cursor;
    if (members) {
        members->surveyed = true;
        members->survey = original->survey;
        members->weight = original->survey.weight;
    }
    return cursor;
}

bool unpack_needs_roster(const struct cursor *cursor)
{
    const struct members *members = (const struct members *)cursor;
    return members->survey.needs_roster && !members->ended;
}

void unpack_start_of_member(struct cursor *cursor, struct buffer *start, size_t size)
{
    struct reader *reader = ((struct members *)cursor)->reader;
    reader->peek(reader, start, size);
}

uint64_t unpack_stated_size(const struct cursor *cursor)
{
    const struct reader *reader = ((const struct members *)cursor)->reader;
    return reader ? reader->size : 0;
}
