/*
 * The members of an archive, through libarchive. A member that cannot be read fails alone.
 *
 * An archive shares its allowance out among its members by their sizes. So however archives are nested, the
 * work is bounded by the size of the outermost, and no worker has to ask what the others have unpacked.
 */
#include "analyzer/base/charset.h"
#include "analyzer/input/roster.h"
#include "analyzer/input/tar.h"
#include "analyzer/input/unpack.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Getting past a member that ruined the reader means starting again, which may unpack all before it. */
enum { MOST_RESTARTS = 32 };
/* A member counts as its bytes and a header. Even an empty one is as much work as unpacking MEMBER_COST. */
enum { HEADER_WEIGHT = 512, MEMBER_COST = 64 << 10 };
enum { NAME_ROOM = 1 << 20, ZEROS = 4096 };

struct members {
    struct cursor cursor;
    const struct input *input;
    const struct packing *format, *compression;
    const struct limits *limits;

    struct stream *stream;
    struct archive *reader;
    struct archive_entry *entry;
    uint64_t headers; /* read so far */
    uint32_t restarts;
    uint64_t weight, weight_given; /* of all members, as far as it can be known; and of those so far */
    bool surveyed, ruined, ended, refused;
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
    archive_read_free(members->reader);
    stream_close(members->stream);
    members->reader = NULL;
    members->stream = NULL;
}

/* Puts what the reader last complained of into `input`. */
static void blame(const struct members *members, struct input *input, const char *what)
{
    if (packing_starved(members->reader)) {
        input_refuse_errno(input, "read", ENOMEM);
    } else if (stream_fault(members->stream) != STREAM_SOUND) {
        stream_blame(members->stream, input);
    } else {
        const char *detail = archive_error_string(members->reader);
        detail = detail && *detail ? detail : "it is cut short or corrupt";
        input_refuse(input, INPUT_FAILED, "the %s %s: %.*s", members->format->name, what,
                     (int)strcspn(detail, "\n"), detail);
    }
}

static void note_fault(struct members *members)
{
    if (members->fault.state != INPUT_FAILED)
        blame(members, &members->fault, members->headers ? "archive is broken" : "archive cannot be read");
}

static int read_header(struct members *members)
{
    int status;
    /* A tar reader that meets a bad header offers to look for the next good one. */
    while ((status = archive_read_next_header(members->reader, &members->entry)) == ARCHIVE_RETRY) {
        note_fault(members);
        if (stream_given(members->stream) > members->input->allowance)
            return ARCHIVE_FATAL;
    }
    return status;
}

/* Starts a reader, and brings it to where the last one was. */
static bool open_reader(struct members *members)
{
    close_reader(members);
    members->stream = stream_open(members->input, members->compression);
    members->reader = members->stream ? packing_new_reader() : NULL;
    if (!members->reader || members->format->support(members->reader) != ARCHIVE_OK ||
        stream_attach(members->stream, members->reader) != ARCHIVE_OK)
        return false;
    for (uint64_t i = 0; i < members->headers; i++) {
        const int status = read_header(members);
        if (status == ARCHIVE_EOF || status == ARCHIVE_FATAL)
            return false;
    }
    return true;
}

/* 0 if the archive does not say. */
static uint64_t stated_size(const struct members *members)
{
    return archive_entry_size_is_set(members->entry) ? (uint64_t)MAX(archive_entry_size(members->entry), 0)
                                                     : 0;
}

static uint64_t member_weight(const struct members *members)
{
    return HEADER_WEIGHT + MIN(stated_size(members), UINT64_C(1) << 48); /* so that sums cannot wrap */
}

static bool is_within_allowance(const struct members *members, uint64_t weight)
{
    const uint64_t allowance = members->input->allowance;
    return weight <= allowance && members->headers <= 1 + allowance / MEMBER_COST;
}

static const char *raw_name(const struct members *members)
{
    const char *name = archive_entry_pathname(members->entry);
    return name ? name : archive_entry_pathname_utf8(members->entry);
}

/* Whatever else is wrong with the archive shows when it is read in earnest. */
static void weigh_members(struct members *members)
{
    int status = open_reader(members) ? ARCHIVE_OK : ARCHIVE_FATAL;
    uint64_t end = 0;
    while (status != ARCHIVE_FATAL && is_within_allowance(members, members->weight) &&
           (status = read_header(members)) != ARCHIVE_EOF && status != ARCHIVE_FATAL) {
        const char *name = raw_name(members);
        members->survey.needs_roster |= !name || roster_is_needed_for(name);
        members->weight += member_weight(members);
        members->headers++;
        end = (uint64_t)archive_filter_bytes(members->reader, 0) + stated_size(members);
    }
    if (status == ARCHIVE_EOF && members->format->kind == PACKING_TAR && !members->compression &&
        tar_ends_in_hole(members->input, end)) {
        members->survey.doubt =
            "the archive that holds this image breaks off in zeros, which may have begun inside it";
        members->survey.doubted_from = members->headers;
        input_refuse(&members->fault, INPUT_FAILED,
                     "the tar archive breaks off in zeros, long before the end of the file");
    }
    members->survey.needs_roster |= status == ARCHIVE_FATAL; /* names may have gone unseen */
}

/* A compressed tar has one checksum, at its very end. It has to be known before any member is vouched for. */
static void verify_compression(struct members *members)
{
    struct stream *stream = members->stream;
    while (stream && stream_given(stream) <= members->input->allowance && stream_next(stream).size != 0)
        continue;
    members->weight = stream ? MAX(members->weight, stream_given(stream)) : 0;
    members->refused = stream_starved(stream);
    if (members->refused)
        input_refuse_errno(&members->fault, "read", ENOMEM);
    else if (stream_fault(stream) != STREAM_SOUND)
        stream_blame(stream, &members->fault);
    if (members->refused || stream_fault(stream) == STREAM_SOUND)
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
    if (!members->ruined || members->format->kind == PACKING_TAR)
        return false;
    if (members->restarts++ == MOST_RESTARTS)
        input_refuse(&members->fault, INPUT_FAILED,
                     "the %s archive has too many broken members to read the rest", members->format->name);
    return members->restarts <= MOST_RESTARTS;
}

/* The status of the next header. */
static int advance(struct members *members)
{
    if (!members->surveyed)
        survey(members);
    if (members->refused)
        return ARCHIVE_FATAL;
    const bool must_open = !members->stream || (members->ruined && !members->format->sturdy);
    int status = must_open ? ARCHIVE_FATAL : read_header(members);
    if (status == ARCHIVE_FATAL && (!members->stream || may_restart(members)) && open_reader(members))
        status = read_header(members);
    members->ruined = false;
    if (status == ARCHIVE_EOF || status == ARCHIVE_FATAL)
        return status;
    members->headers++;
    members->weight_given += member_weight(members);
    /* The survey sees neither a sparse member's zeros, nor what lies behind a broken one. */
    members->weight = MAX(members->weight, members->weight_given);
    if (!is_within_allowance(members, members->weight))
        refuse_expansion(members);
    return members->refused ? ARCHIVE_FATAL : status;
}

static bool start_member(const struct members *members, struct input *member)
{
    struct arena arena;
    arena_init(&arena, NAME_ROOM);
    const char *name = raw_name(members);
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
    member->file_done = stream_file_done(members->stream);
    return started;
}

/* Last of all comes the archive itself, if there is something to say about it. */
static enum step_result finish(struct members *members, struct input *input)
{
    members->ended = true;
    close_reader(members);
    const bool failed = members->fault.state == INPUT_FAILED;
    if (!failed && !members->input->named)
        return CURSOR_END;
    if (!input_inside(input, members->input, NULL))
        return CURSOR_NO_MEMORY;
    if (failed)
        input_refuse(input, INPUT_FAILED, "%s", members->fault.cause);
    else
        input_refuse(input, INPUT_EMPTY, "a %s archive that holds no disk image", members->format->name);
    return CURSOR_INPUT;
}

static enum step_result next_member(struct cursor *cursor, struct input *member)
{
    struct members *members = (struct members *)cursor;
    if (members->ended)
        return CURSOR_END;
    int status;
    errno = 0;
    do
        status = advance(members);
    while ((status == ARCHIVE_OK || status == ARCHIVE_WARN) &&
           archive_entry_filetype(members->entry) == AE_IFDIR);
    if (status == ARCHIVE_WARN && packing_starved(members->reader)) /* the name is lost */
        status = ARCHIVE_FATAL;
    if (status == ARCHIVE_FATAL)
        note_fault(members);
    if (status == ARCHIVE_FATAL || status == ARCHIVE_EOF)
        return finish(members, member);

    if (!start_member(members, member))
        return CURSOR_NO_MEMORY;
    const unsigned type = archive_entry_filetype(members->entry);
    if (status == ARCHIVE_FAILED)
        blame(members, member, "member cannot be read");
    else if (archive_entry_hardlink(members->entry) || (type != AE_IFREG && type != 0))
        member->state = INPUT_SKIPPED;
    else if (archive_entry_is_encrypted(members->entry))
        input_refuse(member, INPUT_FAILED, "the %s member is encrypted", members->format->name);
    return CURSOR_INPUT;
}

/* A sparse member leaves out its runs of zeros. */
static bool fill_to(const struct members *members, struct input *member, uint64_t offset,
                    const struct room *room)
{
    static const uint8_t zeros[ZEROS];
    while (member->size < offset) {
        const struct view more = { zeros, (size_t)MIN(offset - member->size, sizeof zeros) };
        if (!input_grow(member, more, members->limits, room))
            return false;
    }
    return true;
}

static void fetch_member(struct cursor *cursor, struct input *member, const struct room *room)
{
    struct members *members = (struct members *)cursor;
    const uint64_t stated = stated_size(members);
    if (stated > 0 && !input_expect(member, stated, members->limits, room))
        return;

    const bool sparse = archive_entry_sparse_count(members->entry) > 0;
    const void *data;
    size_t size;
    la_int64_t offset;
    int status;
    errno = 0;
    /* Only this call gives a wrong CRC away, and then as a mere warning. */
    while ((status = archive_read_data_block(members->reader, &data, &size, &offset)) == ARCHIVE_OK)
        if ((sparse && !fill_to(members, member, (uint64_t)MAX(offset, 0), room)) ||
            !input_grow(member, (struct view){ data, size }, members->limits, room))
            return;
    members->ruined = status == ARCHIVE_FATAL;
    if (status != ARCHIVE_EOF)
        blame(members, member, "member cannot be unpacked");
    else if ((!sparse || fill_to(members, member, stated, room)) && member->size < stated)
        input_refuse(member, INPUT_FAILED, "the %s member is cut short", members->format->name);
    if (member->state == INPUT_MEMORY && members->format->disowns &&
        members->format->disowns(members->input, (uint64_t)archive_read_header_position(members->reader),
                                 buffer_view(&member->bytes)))
        input_refuse(member, INPUT_FAILED, "the %s member cannot be unpacked: its checksum is wrong",
                     members->format->name);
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
    struct members *members = (struct members *)cursor;
    while (start->size < size && !members->ruined && buffer_reserve(start, ZEROS)) {
        const la_ssize_t got = archive_read_data(members->reader, start->data + start->size, ZEROS);
        members->ruined = got == ARCHIVE_FATAL;
        if (got <= 0)
            return;
        start->size += (size_t)got;
    }
}
