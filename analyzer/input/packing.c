#include "analyzer/input/packing.h"

#include "analyzer/input/rar.h"
#include "analyzer/input/tar.h"

#include <archive.h>
#include <errno.h>
#include <pthread.h>
#include <strings.h>

enum { TAR_CHECKSUM = 148, TAR_CHECKSUM_SIZE = 8 };
enum { LHA_METHOD = 2, LHA_LEVEL = 20, LHA_LAST_LEVEL = 3 };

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

static bool is_lha(struct view start)
{
    return (view_has(start, LHA_METHOD, "-lh") || view_has(start, LHA_METHOD, "-lz")) &&
           view_has(start, LHA_METHOD + 4, "-") && start.size > LHA_LEVEL &&
           start.data[LHA_LEVEL] <= LHA_LAST_LEVEL;
}

/* The oldest tars have no magic number, but every header has a checksum. */
static bool is_tar(struct view start)
{
    if (start.size < TAR_BLOCK || start.data[0] == '\0')
        return false;
    size_t at = TAR_CHECKSUM;
    uint32_t stored = 0, sum = TAR_CHECKSUM_SIZE * ' ';
    while (at < TAR_CHECKSUM + TAR_CHECKSUM_SIZE && start.data[at] == ' ')
        at++;
    for (; at < TAR_CHECKSUM + TAR_CHECKSUM_SIZE && start.data[at] >= '0' && start.data[at] <= '7'; at++)
        stored = stored * 8 + (uint32_t)(start.data[at] - '0');
    for (size_t i = 0; stored != 0 && i < TAR_BLOCK; i++)
        sum += i >= TAR_CHECKSUM && i < TAR_CHECKSUM + TAR_CHECKSUM_SIZE ? 0 : start.data[i];
    return stored == sum;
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

/* The LHA reader fills a table on first use, and calls it full too early for a second thread. */
static void warm_lha(void)
{
    static const char header[32] = "\x16\0-lh0-";
    struct archive_entry *entry;
    struct archive *reader = packing_new_reader();
    if (reader && archive_read_support_format_lha(reader) == ARCHIVE_OK &&
        archive_read_open_memory(reader, header, sizeof header) == ARCHIVE_OK)
        archive_read_next_header(reader, &entry);
    archive_read_free(reader);
}

static int support_lha(struct archive *reader)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, warm_lha);
    return archive_read_support_format_lha(reader);
}

/* Tar is first: it starts with a member's name, which may look like anything. */
static const struct packing packings[] = {
    { "tar", is_tar, archive_read_support_format_tar, .kind = PACKING_TAR },
    { "zip", is_zip, archive_read_support_format_zip, .kind = PACKING_ARCHIVE, .sturdy = true,
      .oem_names = true },
    { "7z", is_7z, archive_read_support_format_7zip, .kind = PACKING_ARCHIVE },
    { "rar", is_rar, archive_read_support_format_rar, rar4_disowns, .kind = PACKING_ARCHIVE,
      .oem_names = true },
    { "rar", is_rar5, archive_read_support_format_rar5, rar5_disowns, .kind = PACKING_ARCHIVE },
    { "lha", is_lha, support_lha, .kind = PACKING_ARCHIVE, .oem_names = true },
    { "gzip", is_gzip, NULL, .kind = PACKING_COMPRESSION },
    { "bzip2", is_bzip2, archive_read_support_filter_bzip2, .kind = PACKING_COMPRESSION },
    { "xz", is_xz, archive_read_support_filter_xz, .kind = PACKING_COMPRESSION },
    { "zstd", is_zstd, archive_read_support_filter_zstd, .kind = PACKING_COMPRESSION },
};

const struct packing *packing_of(struct view start)
{
    for (size_t i = 0; i < COUNT_OF(packings); i++)
        if (packings[i].has_magic(start))
            return &packings[i];
    return NULL;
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
    static const char *const extensions[] = { "zip", "7z", "rar", "tar", "lha", "lzh", "tgz", "tbz2", "txz" };
    return extension_among(name, extensions, COUNT_OF(extensions)) != NULL;
}

size_t packing_bare_length(const char *name)
{
    static const char *const extensions[] = { "gz", "bz2", "xz", "zst" };
    const char *dot = extension_among(name, extensions, COUNT_OF(extensions));
    return dot ? (size_t)(dot - name) : strlen(name);
}
