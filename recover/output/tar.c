/*
 * OUT as .tar, .tar.gz or .tar.zst. A tar is its members one after another, so each worker encodes and
 * compresses its own stretch, and only the last one keeps the end mark.
 */
#include "recover/output/encoder.h"

#include <errno.h>
#define ZLIB_CONST
#include <zlib.h>

enum { TAR_BLOCK = 512, DEFLATE_PIECE = 32 << 10, DEFLATE_MEMORY_LEVEL = 8 };

static bool encode(const struct destination *destination, const member_list *members, bool last,
                   piece_taker *take, void *context, struct error *error)
{
    struct encoder tar = { NULL, take, context, destination->options->path, error };
    const bool well =
        encoder_open(&tar, archive_write_set_format_pax_restricted, NULL) && encoder_add_all(&tar, members);
    if (!last)
        tar.take = NULL;
    return encoder_close(&tar, well);
}

static bool tar_pack(const struct destination *destination, const member_list *members, struct packet *packet,
                     struct error *error)
{
    uint64_t size = 0;
    EACH (member, *members)
        size += member_size(member) + UINT64_C(2) * TAR_BLOCK;
    spool_expect(&packet->bytes, size);
    return encode(destination, members, packet->last, spool_piece, &packet->bytes, error);
}

/* One frame a packet: a zstd file is any number of frames. */
static bool zstd_pack(const struct destination *destination, const member_list *members,
                      struct packet *packet, struct error *error)
{
    struct encoder zstd = { NULL, spool_piece, &packet->bytes, destination->options->path, error };
    const bool well = encoder_open(&zstd, archive_write_set_format_raw, archive_write_add_filter_zstd) &&
                      encoder_begin(&zstd, "tar", UNDATED, 0) &&
                      encode(destination, members, packet->last, encoder_write, &zstd, error);
    return encoder_close(&zstd, well);
}

struct deflater {
    z_stream stream;
    struct packet *packet;
};

static bool run_deflate(struct deflater *deflater, int flush)
{
    uint8_t piece[DEFLATE_PIECE];
    do {
        deflater->stream.next_out = piece;
        deflater->stream.avail_out = sizeof piece;
        deflate(&deflater->stream, flush); /* it cannot fail once it is set up */
        if (!spool_add(&deflater->packet->bytes, piece, sizeof piece - deflater->stream.avail_out))
            return false;
    } while (deflater->stream.avail_out == 0);
    return true;
}

static bool deflate_piece(void *context, struct view piece)
{
    struct deflater *deflater = context;
    if (piece.size == 0)
        return true;
    deflater->packet->checksum = (uint32_t)crc32_z(deflater->packet->checksum, piece.data, piece.size);
    deflater->packet->plain_size += piece.size;
    deflater->stream.next_in = piece.data;
    deflater->stream.avail_in = (uInt)piece.size;
    return run_deflate(deflater, Z_NO_FLUSH);
}

/*
 * Readers that stream often stop after the first member of a gzip file, so there is just one: each packet is
 * deflated on its own and ends on a byte boundary, as pigz does it.
 */
static bool gzip_pack(const struct destination *destination, const member_list *members,
                      struct packet *packet, struct error *error)
{
    struct deflater deflater = { .packet = packet };
    if (deflateInit2(&deflater.stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, -MAX_WBITS, DEFLATE_MEMORY_LEVEL,
                     Z_DEFAULT_STRATEGY) != Z_OK) {
        errno = ENOMEM;
        return fail_to_write(error, destination->options->path);
    }
    const bool well = encode(destination, members, packet->last, deflate_piece, &deflater, error) &&
                      (run_deflate(&deflater, packet->last ? Z_FINISH : Z_SYNC_FLUSH) ||
                       fail_to_write(error, destination->options->path));
    deflateEnd(&deflater.stream);
    return well;
}

static bool gzip_append(struct destination *destination, const struct packet *packet, struct error *error)
{
    /* Deflate, with no name, no time and no system named. */
    static const uint8_t header[] = { 0x1F, 0x8B, Z_DEFLATED, 0, 0, 0, 0, 0, 0, 0xFF };
    struct packet *total = &destination->total;
    uint8_t trailer[8];
    total->checksum = (uint32_t)crc32_combine(total->checksum, packet->checksum, (z_off_t)packet->plain_size);
    total->plain_size += packet->plain_size;
    put_le32(trailer, total->checksum);
    put_le32(trailer + 4, (uint32_t)total->plain_size);
    return ((destination->written > 0 ||
             destination_piece(destination, (struct view){ header, sizeof header })) &&
            destination_append(destination, packet, error) &&
            (!packet->last || destination_piece(destination, (struct view){ trailer, sizeof trailer }))) ||
           fail_to_write(error, destination->options->path);
}

const struct writer tar_writer = { destination_open_file, tar_pack, destination_append,
                                   destination_close_file };
const struct writer zstd_writer = { destination_open_file, zstd_pack, destination_append,
                                    destination_close_file };
const struct writer gzip_writer = { destination_open_file, gzip_pack, gzip_append, destination_close_file };
