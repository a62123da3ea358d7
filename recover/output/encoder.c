#include "recover/output/encoder.h"

#include <archive_entry.h>
#include <errno.h>

enum { FOLDER_PERMISSIONS = 0755, FILE_PERMISSIONS = 0644 };

static bool encoder_fail(const struct encoder *encoder)
{
    const char *message = encoder->archive ? archive_error_string(encoder->archive) : NULL;
    if (message && archive_errno(encoder->archive) != ENOMEM && errno != ENOMEM)
        return fail(encoder->error, "%s: cannot be written: %s", encoder->path, message);
    errno = ENOMEM;
    return fail_to_write(encoder->error, encoder->path);
}

static la_ssize_t hand_on(struct archive *archive, void *context, const void *data, size_t size)
{
    (void)archive;
    const struct encoder *encoder = context;
    if (!encoder->take || encoder->take(encoder->context, (struct view){ data, size }))
        return (la_ssize_t)size;
    fail_to_write(encoder->error, encoder->path);
    return -1;
}

bool encoder_open(struct encoder *encoder, archive_setter *format, archive_setter *filter)
{
    struct archive *archive = encoder->archive = archive_write_new();
    if (!archive || format(archive) != ARCHIVE_OK)
        return encoder_fail(encoder);
    if (filter && filter(archive) != ARCHIVE_OK) {
        encoder_fail(encoder);
        encoder->archive = NULL; /* libarchive would free the zstd filter's memory a second time */
        return false;
    }
    /* Without blocks, libarchive neither copies nor pads, and holds nothing back. */
    return (archive_write_set_bytes_per_block(archive, 0) == ARCHIVE_OK &&
            archive_write_open(archive, encoder, NULL, hand_on, NULL) == ARCHIVE_OK) ||
           encoder_fail(encoder);
}

bool encoder_begin(struct encoder *encoder, const char *path, int64_t modified, uint64_t size)
{
    errno = 0;
    struct archive_entry *entry = archive_entry_new2(encoder->archive);
    if (!entry)
        return encoder_fail(encoder);
    const bool is_folder = member_is_folder(&(struct member){ .path = path });
    archive_entry_copy_pathname(entry, path);
    archive_entry_set_mode(entry, is_folder ? AE_IFDIR | FOLDER_PERMISSIONS : AE_IFREG | FILE_PERMISSIONS);
    archive_entry_set_size(entry, (la_int64_t)size);
    archive_entry_set_mtime(entry, (time_t)modified, 0);
    /* Without memory for a name, the pax writer leaves it out and says nothing. */
    const bool begun = archive_entry_pathname(entry) &&
                       archive_write_header(encoder->archive, entry) == ARCHIVE_OK && errno != ENOMEM;
    archive_entry_free(entry);
    return begun || encoder_fail(encoder);
}

bool encoder_write(void *context, struct view piece)
{
    enum { LONGEST_WRITE = 1 << 30 }; /* libarchive counts in an int here and there */
    const struct encoder *encoder = context;
    for (size_t at = 0; at < piece.size; at += LONGEST_WRITE) {
        const size_t size = MIN(piece.size - at, LONGEST_WRITE);
        if (archive_write_data(encoder->archive, piece.data + at, size) != (la_ssize_t)size)
            return encoder_fail(encoder);
    }
    return true;
}

bool encoder_add_all(struct encoder *encoder, const member_list *members)
{
    EACH (member, *members) {
        if (!encoder_begin(encoder, member->path, member->modified, member_size(member)))
            return false;
        if (!member_pour(member, encoder_write, encoder))
            return fail_to_write(encoder->error, encoder->path);
    }
    return archive_write_finish_entry(encoder->archive) == ARCHIVE_OK || encoder_fail(encoder);
}

bool encoder_close(struct encoder *encoder, bool well)
{
    if (!encoder->archive)
        return false;
    if (!well)
        encoder->take = NULL;
    /* Closed even after a failure: libarchive's filters free their buffers only then. */
    if (archive_write_close(encoder->archive) != ARCHIVE_OK && well)
        well = encoder_fail(encoder);
    archive_write_free(encoder->archive);
    encoder->archive = NULL;
    return well;
}

bool destination_piece(void *context, struct view piece)
{
    struct destination *destination = context;
    int fd = fileno(destination->file.stream);
    destination->written += piece.size;
    return write_piece(&fd, piece);
}

bool destination_open_file(struct destination *destination, struct error *error)
{
    return staged_open(&destination->file, destination->options->path, &destination->options->overwrite,
                       error);
}

bool destination_append(struct destination *destination, const struct packet *packet, struct error *error)
{
    return spool_pour(&packet->bytes, 0, packet->bytes.size, destination_piece, destination) ||
           fail_to_write(error, destination->options->path);
}

void destination_close_file(struct destination *destination)
{
    staged_discard(&destination->file);
}
