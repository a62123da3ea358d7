#include "analyzer/input/packing.h"

#include "analyzer/input/archive/period.h"
#include "analyzer/input/archive/rar5.h"
#include "analyzer/input/padding.h"
#include "analyzer/packers/tape.h"

#include <archive.h>
#include <errno.h>
#include <strings.h>
#include <zlib.h>

static bool has_bytes(struct view start, const char *bytes, size_t size)
{
    return start.size >= size && memcmp(start.data, bytes, size) == 0;
}
#define STARTS_WITH(start, literal) has_bytes(start, literal, sizeof(literal) - 1)

/* With members, without any, or marked as the one part of a split archive. */
static bool is_zip(struct view start)
{
    return STARTS_WITH(start, "PK\3\4") || STARTS_WITH(start, "PK\5\6") ||
           STARTS_WITH(start, "PK\7\10PK\3\4") || STARTS_WITH(start, "PK00PK\3\4");
}

static bool is_7z(struct view start)
{
    return STARTS_WITH(start, "7z\xBC\xAF\x27\x1C");
}

static bool is_rar(struct view start)
{
    return STARTS_WITH(start, "Rar!\x1A\7\0");
}

static bool is_rar5(struct view start)
{
    return STARTS_WITH(start, "Rar!\x1A\7\1\0");
}

static bool zip_is_proven(struct view start)
{
    enum { VERSION = 4, LAST_VERSION = 63, LONGEST_NAME = 1024 };
    if (start.size < ZIP_LOCAL_SIZE || !STARTS_WITH(start, ZIP_LOCAL_MARK))
        return false;
    const size_t length = le16(start.data + ZIP_NAME_LENGTH);
    if (start.data[VERSION] > LAST_VERSION || le16(start.data + ZIP_METHOD) > ZIP_LAST_METHOD ||
        length == 0 || length > MIN(start.size - ZIP_LOCAL_SIZE, (size_t)LONGEST_NAME))
        return false;
    for (size_t i = 0; i < length; i++)
        if (start.data[ZIP_LOCAL_SIZE + i] < ' ')
            return false;
    /* Its header has no checksum, but another record follows the member. */
    const uint64_t next = (uint64_t)ZIP_LOCAL_SIZE + length + le16(start.data + ZIP_EXTRA_LENGTH) +
                          le32(start.data + ZIP_PACKED);
    return start.data[ZIP_FLAGS] & ZIP_SUMS_FOLLOW || next >= start.size
               ? start.data[VERSION] >= 10
               : view_has(start, (size_t)next, "PK");
}

static bool seven_zip_is_proven(struct view start)
{
    enum { CRC = 8, FIELDS = 12, FIELDS_SIZE = 20 };
    return start.size >= FIELDS + FIELDS_SIZE &&
           crc32(0, start.data + FIELDS, FIELDS_SIZE) == le32(start.data + CRC);
}

static bool is_cab(struct view start)
{
    enum { VERSION = 24 };
    return STARTS_WITH(start, "MSCF\0\0\0\0") && view_has(start, VERSION, "\3\1");
}

static bool is_compress(struct view start)
{
    enum { BITS = 2, BLOCK_MODE = 0x80, FEWEST_BITS = 9, MOST_BITS = 16 };
    return STARTS_WITH(start, "\x1F\x9D") && start.size > BITS &&
           (start.data[BITS] & ~BLOCK_MODE) >= FEWEST_BITS && (start.data[BITS] & ~BLOCK_MODE) <= MOST_BITS;
}

static bool is_lzip(struct view start)
{
    return STARTS_WITH(start, "LZIP\1");
}

static bool is_lz4(struct view start)
{
    return STARTS_WITH(start, "\x04\x22\x4D\x18");
}

static bool is_ace(struct view start)
{
    return view_has(start, 7, "**ACE**");
}

static bool is_first_rar(struct view start)
{
    return STARTS_WITH(start, "RE~^") && start.size > 6 && start.data[5] < 0x20;
}

static bool is_stuffit(struct view start)
{
    return (STARTS_WITH(start, "SIT!") && view_has(start, 10, "rLau")) ||
           STARTS_WITH(start, "StuffIt (c)1997");
}

static bool is_sqz(struct view start)
{
    return STARTS_WITH(start, "HLSQZ");
}

static bool is_uc2(struct view start)
{
    return STARTS_WITH(start, "UC2\x1A");
}

static bool is_gzip(struct view start)
{
    return STARTS_WITH(start, "\x1F\x8B\10");
}

static bool is_bzip2(struct view start)
{
    return STARTS_WITH(start, "BZh") && (view_has(start, 4, "1AY&SY") || view_has(start, 4, "\x17rE8P\x90"));
}

static bool is_xz(struct view start)
{
    return STARTS_WITH(start, "\xFD"
                              "7zXZ\0");
}

/* A frame, or the skippable one that parallel compressors put first. */
static bool is_zstd(struct view start)
{
    return STARTS_WITH(start, "\x28\xB5\x2F\xFD") || STARTS_WITH(start, "\x50\x2A\x4D\x18");
}

struct archive *packing_new_reader(void)
{
    errno = 0;
    struct archive *reader = archive_read_new();
    if (errno != ENOMEM)
        return reader;
    archive_read_free(reader); /* it lacks a part, and would crash on that later */
    return NULL;
}

/* libarchive passes many a failed allocation off as corrupt data. */
bool packing_starved(struct archive *reader)
{
    return !reader || archive_errno(reader) == ENOMEM || errno == ENOMEM;
}

/* Tar is first: it starts with a member's name, which may look like anything. */
static const struct packing packings[] = {
    { "tar", tar_begins, archive_read_support_format_tar, .kind = PACKING_TAR },
    { "cpio", cpio_begins, archive_read_support_format_cpio, .kind = PACKING_CPIO },
    { "zip", is_zip, archive_read_support_format_zip, .is_proven = zip_is_proven,
      .unpacks_too = zip_unpacks_too, .sturdy = true, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "7z", is_7z, archive_read_support_format_7zip, .is_proven = seven_zip_is_proven,
      .kind = PACKING_ARCHIVE },
    { "rar", is_rar5, archive_read_support_format_rar5, .is_proven = rar5_is_proven,
      .is_volume = rar5_is_volume, .disowns = rar5_disowns, .kind = PACKING_ARCHIVE },
    { "rar", is_rar, .period = &rar_format, rar_is_proven, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "lha", lha_begins, .period = &lha_format, lha_is_proven, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "arj", arj_begins, .period = &arj_format, arj_is_proven, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "zoo", zoo_begins, .period = &zoo_format, zoo_begins, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "arc", arc_begins, .period = &arc_format, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "cab", is_cab, .period = &cab_format, is_cab, .oem_names = true, .kind = PACKING_ARCHIVE },
    { "gzip", is_gzip, .kind = PACKING_COMPRESSION },
    { "bzip2", is_bzip2, archive_read_support_filter_bzip2, .kind = PACKING_COMPRESSION },
    { "xz", is_xz, archive_read_support_filter_xz, .unpadded_size = xz_unpadded_size,
      .kind = PACKING_COMPRESSION },
    { "zstd", is_zstd, archive_read_support_filter_zstd, .unpadded_size = zstd_unpadded_size,
      .kind = PACKING_COMPRESSION },
    { "lzip", is_lzip, archive_read_support_filter_lzip, .kind = PACKING_COMPRESSION },
    { "lz4", is_lz4, archive_read_support_filter_lz4, .kind = PACKING_COMPRESSION },
    { ".Z", is_compress, archive_read_support_filter_compress, .unpadded_size = compress_unpadded_size,
      .unchecked = true, .kind = PACKING_COMPRESSION },
    { "an ACE archive", is_ace, .kind = PACKING_NAMED },
    { "an archive of RAR 1.4 or earlier", is_first_rar, .kind = PACKING_NAMED },
    { "a StuffIt archive", is_stuffit, .kind = PACKING_NAMED },
    { "an SQZ archive", is_sqz, .kind = PACKING_NAMED },
    { "a UC2 archive", is_uc2, .kind = PACKING_NAMED },
};

const struct packing *packing_of(struct view start)
{
    for (size_t i = 0; i < COUNT_OF(packings); i++)
        if (packings[i].has_magic(start))
            return &packings[i];
    return NULL;
}

const struct packing *packing_proven(struct view start, uint32_t *misses)
{
    /* This is asked at every byte of a program, so most places are turned away at one look. */
    if (start.size < ZOO_HEADER_SIZE ||
        !(start.data[LHA_METHOD] == '-' || start.data[ZOO_MARK_AT] == (uint8_t)ZOO_MARK[0] ||
          start.data[0] == 'P' || start.data[0] == '7' || start.data[0] == 'R' || start.data[0] == 'M' ||
          le16(start.data) == ARJ_MARK))
        return NULL;
    for (const struct packing *packing = packings; packing < packings + COUNT_OF(packings); packing++) {
        if (!packing->is_proven || !packing->has_magic(start))
            continue;
        if (packing->is_proven(start))
            return packing;
        ++*misses;
    }
    return NULL;
}

const char *packing_article(const struct packing *packing)
{
    return packing->name[0] == 'a' || packing->period == &lha_format ? "an" : "a";
}

const struct packing *packing_tar(void)
{
    return &packings[0];
}

static const char *extension_among(const char *name, const char *const *extensions, size_t count)
{
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; dot && i < count; i++)
        if (strcasecmp(dot + 1, extensions[i]) == 0)
            return dot;
    return NULL;
}

bool packing_has_extension(const char *name)
{
    static const char *const extensions[] = { "zip", "7z",  "rar",  "tar",  "lha", "lzh", "tgz", "tbz2",
                                              "txz", "taz", "tzst", "cpio", "arj", "arc", "zoo", "lzs",
                                              "pma", "imz", "ace",  "sit",  "sqz", "uc2", "lzx", "ha" };
    return extension_among(name, extensions, COUNT_OF(extensions)) != NULL;
}

size_t packing_bare_length(const char *name)
{
    static const char *const extensions[] = { "gz", "bz2", "xz", "zst", "z", "lz", "lz4", "lzma", "lzo" };
    const char *dot = extension_among(name, extensions, COUNT_OF(extensions));
    return dot ? (size_t)(dot - name) : strlen(name);
}
