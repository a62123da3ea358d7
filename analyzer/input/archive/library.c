/* Zip, 7z, RAR 5, tar and cpio, through libarchive. */
#include "analyzer/input/archive/period.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdlib.h>

enum { ZEROS = 4096 };

struct library {
    struct reader reader;
    struct archive *handle;
    struct archive_entry *entry;
    bool opened, is_volume, ended;
    uint64_t data_at;
};

static void blame(const struct reader *reader, struct input *input, const char *what)
{
    const struct library *library = (const struct library *)reader;
    struct archive *handle = library->handle;
    if (packing_starved(handle)) {
        input_refuse_errno(input, "read", ENOMEM);
    } else if (stream_fault(reader->stream) != STREAM_SOUND) {
        stream_blame(reader->stream, input);
    } else if (library->is_volume && library->ended) {
        input_refuse(input, INPUT_FAILED, "the %s archive " SPLIT_MEMBER, reader->format->name);
    } else {
        const char *detail = archive_error_string(handle);
        detail = detail && *detail ? detail : "it is cut short or corrupt";
        input_refuse(input, INPUT_FAILED, "the %s %s: %.*s", reader->format->name, what,
                     (int)strcspn(detail, "\n"), detail);
    }
}

/* What was packed from a pipe or a drive has the mode of that, and bytes all the same. */
static enum member_kind kind_of(struct archive_entry *entry, uint64_t size)
{
    const unsigned type = archive_entry_filetype(entry);
    if (type == AE_IFDIR)
        return MEMBER_FOLDER;
    if (type == AE_IFLNK || (archive_entry_hardlink(entry) && size == 0))
        return MEMBER_LINK;
    return type == AE_IFREG || type == 0 || size > 0 || !archive_entry_size_is_set(entry) ? MEMBER_FILE
                                                                                          : MEMBER_SPECIAL;
}

static enum header next(struct reader *reader)
{
    struct library *library = (struct library *)reader;
    const int status =
        library->opened ? archive_read_next_header(library->handle, &library->entry) : ARCHIVE_FATAL;
    reader->ruined = false;
    library->ended = status == ARCHIVE_EOF || status == ARCHIVE_FATAL;
    if (library->ended && library->is_volume)
        return HEADER_BROKEN;
    if (status == ARCHIVE_EOF || status == ARCHIVE_RETRY)
        return status == ARCHIVE_EOF ? HEADER_END : HEADER_PASSED;
    if (status == ARCHIVE_FATAL || (status == ARCHIVE_WARN && packing_starved(library->handle)))
        return HEADER_BROKEN;

    struct archive_entry *entry = library->entry;
    const char *name = archive_entry_pathname(entry);
    reader->name = name ? name : archive_entry_pathname_utf8(entry);
    reader->size = archive_entry_size_is_set(entry) ? (uint64_t)MAX(archive_entry_size(entry), 0) : 0;
    reader->kind = kind_of(entry, reader->size);
    reader->obstacle = archive_entry_is_encrypted(entry) ? ENCRYPTED_MEMBER : NULL;
    library->data_at = reader->archive->archive_at + (uint64_t)archive_filter_bytes(library->handle, 0);
    reader->end = library->data_at + reader->size;
    reader->file_done = stream_file_done(reader->stream);
    return status == ARCHIVE_FAILED ? HEADER_LOST : HEADER_READ;
}

/* A sparse member leaves out its runs of zeros. */
static bool fill_to(struct input *member, uint64_t offset, const struct limits *limits,
                    const struct room *room)
{
    static const uint8_t zeros[ZEROS];
    while (member->size < offset) {
        const struct view more = { zeros, (size_t)MIN(offset - member->size, sizeof zeros) };
        if (!input_grow(member, more, limits, room))
            return false;
    }
    return true;
}

static void fetch(struct reader *reader, struct input *member, const struct limits *limits,
                  const struct room *room)
{
    struct library *library = (struct library *)reader;
    const struct packing *format = reader->format;
    if (reader->size > 0 && !input_expect(member, reader->size, limits, room))
        return;

    const bool sparse = archive_entry_sparse_count(library->entry) > 0;
    const void *data;
    size_t size;
    la_int64_t offset;
    int status;
    errno = 0;
    /* Only this call gives a wrong CRC away, and then as a mere warning. */
    while ((status = archive_read_data_block(library->handle, &data, &size, &offset)) == ARCHIVE_OK)
        if ((sparse && !fill_to(member, (uint64_t)MAX(offset, 0), limits, room)) ||
            !input_grow(member, (struct view){ data, size }, limits, room))
            return;
    reader->ruined = status == ARCHIVE_FATAL;
    if (status != ARCHIVE_FATAL && member->size == 0 && reader->size > 0 && format->unpacks_too &&
        format->unpacks_too(reader, library->data_at, member, limits, room))
        return;
    if (status != ARCHIVE_EOF)
        blame(reader, member, "member cannot be unpacked");
    else if ((!sparse || fill_to(member, reader->size, limits, room)) && member->size < reader->size)
        input_refuse(member, INPUT_FAILED, "the %s member %s", format->name,
                     library->is_volume ? SPLIT_MEMBER : "is cut short");
    if (member->state == INPUT_MEMORY && format->disowns &&
        format->disowns(reader->archive, (uint64_t)archive_read_header_position(library->handle),
                        buffer_view(&member->bytes)))
        input_refuse(member, INPUT_FAILED, "the %s member cannot be unpacked: its checksum is wrong",
                     format->name);
}

static void peek(struct reader *reader, struct buffer *start, size_t size)
{
    struct archive *handle = ((struct library *)reader)->handle;
    while (start->size < size && !reader->ruined && buffer_reserve(start, ZEROS)) {
        const la_ssize_t got = archive_read_data(handle, start->data + start->size, ZEROS);
        reader->ruined = got == ARCHIVE_FATAL;
        if (got <= 0)
            return;
        start->size += (size_t)got;
    }
}

static void close_library(struct reader *reader)
{
    archive_read_free(((struct library *)reader)->handle);
    stream_close(reader->stream);
    free(reader);
}

struct reader *library_reader(const struct input *archive, const struct packing *format,
                              const struct packing *compression)
{
    struct library *library = malloc(sizeof *library);
    if (!library)
        return NULL;
    struct stream *stream = stream_open(archive, compression);
    *library = (struct library){
        .reader = { next, fetch, peek, blame, close_library, archive, format, .stream = stream },
        .is_volume = format->is_volume && format->is_volume(archive),
        .handle = stream ? packing_new_reader() : NULL,
    };
    if (!library->handle) {
        close_library(&library->reader);
        return NULL;
    }
    library->opened = format->support(library->handle) == ARCHIVE_OK &&
                      stream_attach(stream, library->handle) == ARCHIVE_OK;
    return &library->reader;
}
