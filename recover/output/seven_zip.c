/*
 * OUT as .7z. libarchive's own writer compresses on one core, so each worker has it make an xz stream of its
 * files' bytes instead. The LZMA2 chunks of those, end to end, are one 7z stream, and the header follows
 * them.
 */
#include "recover/output/encoder.h"
#include "recover/output/seven_zip_header.h"

#include <errno.h>
#include <unistd.h>
#include <zlib.h>

enum { START_SIZE = 32, XZ_HEADER_SIZE = 12 };

static bool seven_zip_open(struct destination *destination, struct error *error)
{
    static const uint8_t room[START_SIZE];
    return destination_open_file(destination, error) &&
           (destination_piece(destination, (struct view){ room, sizeof room }) ||
            fail_to_write(error, destination->options->path));
}

/* Level 1 has a dictionary of 1 MiB, which holds most of a floppy, and needs little memory. */
static int add_filter(struct archive *archive)
{
    const int status = archive_write_add_filter_xz(archive);
    return status == ARCHIVE_OK ? archive_write_set_filter_option(archive, "xz", "compression-level", "1")
                                : status;
}

static bool sum_piece(void *context, struct view piece)
{
    uint32_t *checksum = context;
    *checksum = (uint32_t)crc32_z(*checksum, piece.data, piece.size);
    return true;
}

static bool seven_zip_pack(const struct destination *destination, const member_list *members,
                           struct packet *packet, struct error *error)
{
    EACH (member, *members) {
        struct label label = { member_size(member), member->modified, 0, (uint32_t)strlen(member->path) };
        packet->plain_size += label.size;
        if (!member_pour(member, sum_piece, &label.checksum) ||
            !spool_add(&packet->index, &label, sizeof label) ||
            !spool_add(&packet->index, member->path, label.path_size))
            return fail_to_write(error, destination->options->path);
    }
    if (packet->plain_size == 0)
        return true;
    struct encoder xz = { NULL, spool_piece, &packet->bytes, destination->options->path, error };
    bool well = encoder_open(&xz, archive_write_set_format_raw, add_filter) &&
                encoder_begin(&xz, "files", UNDATED, 0);
    EACH (member, *members)
        well = well &&
               (member_pour(member, encoder_write, &xz) || fail_to_write(error, destination->options->path));
    return encoder_close(&xz, well);
}

/* Appends the chunks of the stream's one block, without the mark that ends them. */
static bool append_chunks(struct destination *destination, const struct spool *xz)
{
    enum { PACKED = 0x80, WITH_PROPERTIES = 0xC0 };
    uint8_t head[5];
    if (!spool_read(xz, XZ_HEADER_SIZE, head, 1))
        return false;
    const uint64_t first = XZ_HEADER_SIZE + (head[0] + UINT64_C(1)) * 4;
    uint64_t at = first;
    while (spool_read(xz, at, head, sizeof head)) {
        if (head[0] == 0)
            return spool_pour(xz, first, at - first, destination_piece, destination);
        at += head[0] < PACKED ? be16(head + 1) + 4U : be16(head + 3) + 6U + (head[0] >= WITH_PROPERTIES);
    }
    return false;
}

static bool write_start(struct destination *destination, uint64_t packed_size, const struct spool *header)
{
    uint8_t start[START_SIZE] = { '7', 'z', 0xBC, 0xAF, 0x27, 0x1C, 0, 4 };
    uint32_t checksum = 0;
    int fd = fileno(destination->file.stream);
    if (!spool_pour(header, 0, header->size, sum_piece, &checksum))
        return false;
    const uint64_t words[] = { packed_size, packed_size >> 32, header->size, header->size >> 32, checksum };
    for (size_t i = 0; i < COUNT_OF(words); i++)
        put_le32(start + 12 + 4 * i, (uint32_t)words[i]);
    put_le32(start + 8, (uint32_t)crc32_z(0, start + 12, START_SIZE - 12));
    return lseek(fd, 0, SEEK_SET) == 0 && write_piece(&fd, (struct view){ start, sizeof start });
}

/* There is always a stream, since there is always a report. */
static bool write_end(struct destination *destination)
{
    static const uint8_t end_of_chunks = 0;
    if (!destination_piece(destination, (struct view){ &end_of_chunks, 1 }))
        return false;
    const uint64_t packed_size = destination->written - START_SIZE;
    const struct packet *total = &destination->total;
    struct spool header = { .beside = total->index.beside };
    const bool well = seven_zip_header(&header, &total->index, packed_size, total->plain_size) &&
                      spool_pour(&header, 0, header.size, destination_piece, destination) &&
                      write_start(destination, packed_size, &header);
    const int cause = errno;
    spool_free(&header);
    errno = cause;
    return well;
}

static bool seven_zip_append(struct destination *destination, const struct packet *packet,
                             struct error *error)
{
    destination->total.plain_size += packet->plain_size;
    return ((packet->plain_size == 0 || append_chunks(destination, &packet->bytes)) &&
            spool_pour(&packet->index, 0, packet->index.size, spool_piece, &destination->total.index) &&
            (!packet->last || write_end(destination))) ||
           fail_to_write(error, destination->options->path);
}

const struct writer seven_zip_writer = { seven_zip_open, seven_zip_pack, seven_zip_append,
                                         destination_close_file };
