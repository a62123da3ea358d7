/*
 * OUT as .zip. Each worker has libarchive make a small zip of its own. Their members are written one after
 * another, and their central directories are joined, with the offsets moved to where the members now lie.
 */
#include "analyzer/base/buffer.h"
#include "recover/output/encoder.h"

#include <errno.h>

/* The layouts are those of PKWARE's APPNOTE.TXT, sections 4.3.12 to 4.3.16 and 4.5.3. */
enum {
    RECORD_SIGNATURE = 0x02014B50,
    RECORD_VERSION_NEEDED = 6,
    RECORD_DATE = 14,
    RECORD_PACKED_SIZE = 20,
    RECORD_PLAIN_SIZE = 24,
    RECORD_NAME_LENGTH = 28,
    RECORD_EXTRA_LENGTH = 30,
    RECORD_OFFSET = 42,
    RECORD_SIZE = 46,
    RECORD_ROOM = 4096, /* for the name and the extra fields; names.c keeps paths shorter */

    LOCAL_DATE = 12,
    LOCAL_NAME_LENGTH = 26,
    LOCAL_SIZE = 30,

    FIELD_HEADER = 4,
    FIELD_TIME = 0x5455, /* Info-ZIP's: a byte of flags, and then seconds since 1970 in 32 bits */
    FIELD_ZIP64 = 1,
    VERSION_ZIP64 = 45,

    END64_SIGNATURE = 0x06064B50,
    END64_REST = 44,
    LOCATOR_SIGNATURE = 0x07064B50,
    END_SIGNATURE = 0x06054B50,
};

static uint8_t *put(uint8_t *at, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        *at++ = (uint8_t)(value >> 8 * i);
    return at;
}

/*
 * FAT's dates run to the end of 2107, as a zip's own do. Readers prefer the time in the extra field, but that
 * wraps round to 1970 in February 2106. So there its flags are made to say that it holds none.
 */
static void disown_wrapped_time(uint16_t date, uint8_t *field, const uint8_t *end)
{
    enum { YEAR_SHIFT = 9, YEAR_OF_WRAP = 2106 - 1980, TIME_SIZE = 5 };
    for (; date >> YEAR_SHIFT >= YEAR_OF_WRAP && end - field >= FIELD_HEADER + TIME_SIZE;
         field += FIELD_HEADER + le16(field + 2))
        if (le16(field) == FIELD_TIME && le32(field + FIELD_HEADER + 1) <= INT32_MAX)
            field[FIELD_HEADER] = 0;
}

static bool hold_piece(void *buffer, struct view piece)
{
    buffer_add(buffer, piece.data, piece.size);
    return !((struct buffer *)buffer)->failed;
}

static bool add_late_member(struct encoder *zip, const struct member *member)
{
    struct buffer header = { 0 };
    struct spool *spool = zip->context;
    zip->take = hold_piece;
    zip->context = &header;
    const bool begun = encoder_begin(zip, member->path, member->modified, member_size(member));
    zip->take = spool_piece;
    zip->context = spool;
    if (begun && header.size >= LOCAL_SIZE)
        disown_wrapped_time(le16(header.data + LOCAL_DATE),
                            header.data + LOCAL_SIZE + le16(header.data + LOCAL_NAME_LENGTH),
                            header.data + header.size);
    const bool added = begun && spool_piece(spool, buffer_view(&header)) &&
                       member_pour(member, encoder_write, zip) &&
                       archive_write_finish_entry(zip->archive) == ARCHIVE_OK;
    buffer_free(&header);
    return added || fail_to_write(zip->error, zip->path);
}

static bool zip_pack(const struct destination *destination, const member_list *members, struct packet *packet,
                     struct error *error)
{
    struct encoder zip = { NULL, spool_piece, &packet->bytes, destination->options->path, error };
    bool well = encoder_open(&zip, archive_write_set_format_zip, NULL);
    EACH (member, *members)
        well =
            well && (member->modified > UINT32_MAX ? add_late_member(&zip, member)
                                                   : encoder_add_all(&zip, &(member_list){ member, 1, 1 }));
    zip.context = &packet->index;
    return encoder_close(&zip, well);
}

/*
 * Copies a record, for a member that lies `shift` bytes further on. A number too large for its place stands
 * in the zip64 field, where the offset comes after the sizes. Returns the end of the copy.
 */
static uint8_t *move_record(uint8_t *copy, const uint8_t *record, uint64_t shift)
{
    const size_t fixed = RECORD_SIZE + (size_t)le16(record + RECORD_NAME_LENGTH);
    const size_t sizes = sizeof(uint64_t) * (size_t)((le32(record + RECORD_PACKED_SIZE) == UINT32_MAX) +
                                                     (le32(record + RECORD_PLAIN_SIZE) == UINT32_MAX));
    const uint8_t *fields_end = record + fixed + le16(record + RECORD_EXTRA_LENGTH);
    const uint8_t *wide = NULL;
    uint8_t *end = bytes_append(copy, record, fixed);
    for (const uint8_t *field = record + fixed; field < fields_end; field += FIELD_HEADER + le16(field + 2)) {
        if (le16(field) == FIELD_ZIP64)
            wide = field + FIELD_HEADER;
        else
            end = bytes_append(end, field, FIELD_HEADER + (size_t)le16(field + 2));
    }
    disown_wrapped_time(le16(record + RECORD_DATE), copy + fixed, end);
    uint64_t offset = le32(record + RECORD_OFFSET);
    if (wide && offset == UINT32_MAX)
        offset = le32(wide + sizes) | (uint64_t)le32(wide + sizes + 4) << 32;
    offset += shift;
    if (wide || offset >= UINT32_MAX) {
        end = put(put(end, FIELD_ZIP64, 2), (wide ? sizes : 0) + sizeof offset, 2);
        end = put(wide ? bytes_append(end, wide, sizes) : end, offset, sizeof offset);
        put_le16(copy + RECORD_VERSION_NEEDED, VERSION_ZIP64);
        offset = UINT32_MAX;
    }
    put_le32(copy + RECORD_OFFSET, (uint32_t)offset);
    put_le16(copy + RECORD_EXTRA_LENGTH, (uint32_t)((size_t)(end - copy) - fixed));
    return end;
}

static bool join_index(struct destination *destination, const struct spool *index)
{
    uint8_t record[RECORD_SIZE + RECORD_ROOM], copy[sizeof record + FIELD_HEADER + sizeof(uint64_t)];
    for (uint64_t at = 0; index->size - at >= RECORD_SIZE;) {
        if (!spool_read(index, at, record, RECORD_SIZE))
            return false;
        if (le32(record) != RECORD_SIGNATURE) /* the small zip's own end */
            break;
        const size_t rest = (size_t)le16(record + RECORD_NAME_LENGTH) + le16(record + RECORD_EXTRA_LENGTH);
        errno = ENAMETOOLONG;
        if (rest > RECORD_ROOM || !spool_read(index, at + RECORD_SIZE, record + RECORD_SIZE, rest))
            return false;
        const uint8_t *end = move_record(copy, record, destination->written);
        if (!spool_add(&destination->total.index, copy, (size_t)(end - copy)))
            return false;
        destination->index_entries++;
        at += RECORD_SIZE + rest;
    }
    return true;
}

static bool write_end(struct destination *destination)
{
    const struct spool *index = &destination->total.index;
    const uint64_t start = destination->written, count = destination->index_entries;
    uint8_t records[128], *end = records;
    if (count >= UINT16_MAX || start >= UINT32_MAX || index->size >= UINT32_MAX) {
        end = put(put(end, END64_SIGNATURE, 4), END64_REST, 8);
        end = put(put(end, VERSION_ZIP64, 2), VERSION_ZIP64, 2); /* made by, and needed */
        end = put(end, 0, 8);                                    /* two disk numbers */
        end = put(put(end, count, 8), count, 8);                 /* on this disk, and in all */
        end = put(put(end, index->size, 8), start, 8);
        end = put(put(end, LOCATOR_SIGNATURE, 4), 0, 4);
        end = put(put(end, start + index->size, 8), 1, 4); /* where that record is, and one disk in all */
    }
    end = put(put(end, END_SIGNATURE, 4), 0, 4);
    end = put(put(end, MIN(count, UINT16_MAX), 2), MIN(count, UINT16_MAX), 2);
    end = put(put(end, MIN(index->size, UINT32_MAX), 4), MIN(start, UINT32_MAX), 4);
    end = put(end, 0, 2); /* no comment */
    return spool_pour(index, 0, index->size, destination_piece, destination) &&
           destination_piece(destination, (struct view){ records, (size_t)(end - records) });
}

static bool zip_append(struct destination *destination, const struct packet *packet, struct error *error)
{
    return (join_index(destination, &packet->index) && destination_append(destination, packet, error) &&
            (!packet->last || write_end(destination))) ||
           fail_to_write(error, destination->options->path);
}

const struct writer zip_writer = { destination_open_file, zip_pack, zip_append, destination_close_file };
