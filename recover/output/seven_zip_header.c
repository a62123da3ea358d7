#include "recover/output/seven_zip_header.h"

#include "analyzer/base/charset.h"

#include <errno.h>
#include <limits.h>

/* The ids and the layout are those of 7zFormat.txt in the LZMA SDK. */
enum property {
    ID_END = 0x00,
    ID_HEADER = 0x01,
    ID_STREAMS = 0x04,
    ID_FILES = 0x05,
    ID_PACK_INFO = 0x06,
    ID_UNPACK_INFO = 0x07,
    ID_SUBSTREAMS = 0x08,
    ID_SIZE = 0x09,
    ID_CRC = 0x0A,
    ID_FOLDER = 0x0B,
    ID_UNPACK_SIZE = 0x0C,
    ID_STREAM_COUNT = 0x0D,
    ID_EMPTY_STREAM = 0x0E,
    ID_EMPTY_FILE = 0x0F,
    ID_NAME = 0x11,
    ID_MODIFIED = 0x14,
    ID_ATTRIBUTES = 0x15,
};

/* The header has a column for each property, so the index is read once for each. */
struct header {
    struct spool *bytes;
    const struct spool *index;
    uint64_t members, streams, name_bytes;
    uint64_t sizes_left;
    uint8_t bits, bit_count;
};

typedef void column(struct header *header, const struct label *label, struct view path);

static void put_fixed(struct header *header, uint64_t value, size_t size)
{
    uint8_t bytes[sizeof value];
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
    spool_add(header->bytes, bytes, size);
}

/* Each leading one in the first byte stands for a further byte. */
static void put_number(struct header *header, uint64_t value)
{
    size_t more = 0;
    while (more < 8 && value >> 7 * (more + 1))
        more++;
    put_fixed(header, 0xFF00U >> more | (more < 8 ? value >> 8 * more : 0), 1);
    put_fixed(header, value, more);
}

#define PUT_BYTES(header, ...) \
    spool_add((header)->bytes, (const uint8_t[]){ __VA_ARGS__ }, sizeof((const uint8_t[]){ __VA_ARGS__ }))

static void put_bit(struct header *header, bool bit)
{
    header->bits |= (uint8_t)(bit << (7 - header->bit_count));
    if (++header->bit_count < 8)
        return;
    put_fixed(header, header->bits, 1);
    header->bits = header->bit_count = 0;
}

static void put_column(struct header *header, column *put)
{
    struct label label;
    uint8_t path[PATH_MAX];
    for (uint64_t at = 0; at < header->index->size && !header->bytes->error;
         at += sizeof label + label.path_size) {
        errno = ENAMETOOLONG;
        if (!spool_read(header->index, at, &label, sizeof label) || label.path_size > sizeof path ||
            !spool_read(header->index, at + sizeof label, path, label.path_size)) {
            header->bytes->error = errno;
            return;
        }
        put(header, &label, (struct view){ path, label.path_size });
    }
    while (header->bit_count > 0)
        put_bit(header, false);
}

static bool is_folder(struct view path)
{
    return path.data[path.size - 1] == '/';
}

/* In UTF-16, ended by a zero. Returns its bytes, and with no header only counts them. */
static uint64_t spell(struct header *header, struct view path)
{
    enum { PLANE = 0x10000, HIGH = 0xD800, LOW = 0xDC00 };
    uint64_t size = 2;
    path.size -= is_folder(path);
    for (size_t at = 0; at < path.size;) {
        const uint32_t point = utf8_next(path, &at);
        const uint32_t pair = (HIGH + ((point - PLANE) >> 10)) | (LOW + (point & 0x3FF)) << 16;
        size += point < PLANE ? 2 : 4;
        if (header)
            put_fixed(header, point < PLANE ? point : pair, point < PLANE ? 2 : 4);
    }
    if (header)
        put_fixed(header, 0, 2);
    return size;
}

static void count(struct header *header, const struct label *label, struct view path)
{
    header->members++;
    header->streams += label->size > 0;
    header->name_bytes += spell(NULL, path);
}

/* The last one's size follows from the total. */
static void put_size(struct header *header, const struct label *label, struct view path)
{
    (void)path;
    if (label->size > 0 && --header->sizes_left > 0)
        put_number(header, label->size);
}

static void put_checksum(struct header *header, const struct label *label, struct view path)
{
    (void)path;
    put_fixed(header, label->checksum, label->size > 0 ? 4 : 0);
}

static void put_is_empty(struct header *header, const struct label *label, struct view path)
{
    (void)path;
    put_bit(header, label->size == 0);
}

static void put_is_empty_file(struct header *header, const struct label *label, struct view path)
{
    if (label->size == 0)
        put_bit(header, !is_folder(path));
}

static void put_name(struct header *header, const struct label *label, struct view path)
{
    (void)label;
    spell(header, path);
}

/* In tenths of a microsecond from 1601. */
static void put_time(struct header *header, const struct label *label, struct view path)
{
    (void)path;
    put_fixed(header, (uint64_t)(label->modified + INT64_C(11644473600)) * 10000000, 8);
}

/* Those of Windows, with a flag that says that the upper half is a Unix mode. */
static void put_attributes(struct header *header, const struct label *label, struct view path)
{
    (void)label;
    put_fixed(header, is_folder(path) ? UINT32_C(040755) << 16 | 0x8010 : UINT32_C(0100644) << 16 | 0x8020,
              4);
}

static void put_streams(struct header *header, uint64_t packed_size, uint64_t plain_size)
{
    enum { CODER_WITH_PROPERTIES = 0x21, LZMA2 = 0x21, DICTIONARY_1_MIB = 16 };
    PUT_BYTES(header, ID_STREAMS, ID_PACK_INFO, 0, 1, ID_SIZE);
    put_number(header, packed_size);
    PUT_BYTES(header, ID_END, ID_UNPACK_INFO, ID_FOLDER, 1, 0, 1, CODER_WITH_PROPERTIES, LZMA2, 1,
              DICTIONARY_1_MIB, ID_UNPACK_SIZE);
    put_number(header, plain_size);
    PUT_BYTES(header, ID_END, ID_SUBSTREAMS, ID_STREAM_COUNT);
    put_number(header, header->sizes_left = header->streams);
    PUT_BYTES(header, ID_SIZE);
    put_column(header, put_size);
    PUT_BYTES(header, ID_CRC, 1);
    put_column(header, put_checksum);
    PUT_BYTES(header, ID_END, ID_END);
}

/* `lead` says that all are defined, or that none lie elsewhere, as the property needs. */
static void put_property(struct header *header, enum property id, struct view lead, uint64_t size,
                         column *put)
{
    put_fixed(header, id, 1);
    put_number(header, lead.size + size);
    spool_add(header->bytes, lead.data, lead.size);
    put_column(header, put);
}

static void put_files(struct header *header)
{
    static const uint8_t leads[] = { 1, 0 };
    const struct view none = { leads, 0 }, here = { leads + 1, 1 }, all_here = { leads, 2 };
    PUT_BYTES(header, ID_FILES);
    put_number(header, header->members);
    if (header->members > header->streams) {
        put_property(header, ID_EMPTY_STREAM, none, divide_up(header->members, 8), put_is_empty);
        put_property(header, ID_EMPTY_FILE, none, divide_up(header->members - header->streams, 8),
                     put_is_empty_file);
    }
    put_property(header, ID_NAME, here, header->name_bytes, put_name);
    put_property(header, ID_MODIFIED, all_here, header->members * 8, put_time);
    put_property(header, ID_ATTRIBUTES, all_here, header->members * 4, put_attributes);
    PUT_BYTES(header, ID_END);
}

bool seven_zip_header(struct spool *out, const struct spool *index, uint64_t packed_size, uint64_t plain_size)
{
    struct header header = { .bytes = out, .index = index };
    put_column(&header, count);
    PUT_BYTES(&header, ID_HEADER);
    put_streams(&header, packed_size, plain_size);
    put_files(&header);
    /* A spool's first failure is sticky, so this one speaks for all. */
    return PUT_BYTES(&header, ID_END);
}
