#include "recover/output/earlier.h"

#include "analyzer/base/system.h"
#include "recover/output/bag.h"
#include "recover/output/output.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

enum { PIECE_SIZE = 64 << 10, REPORT_HEAD = 256 };

/* In the unpacked archive, this comes before a member's path and its bytes. */
struct label {
    int64_t modified;
    uint64_t size, path_size;
};

static bool cannot_read(const char *path, struct error *error)
{
    return fail(error, "%s: cannot be read: %s", path, errno_text(errno).text);
}

static bool report_opens_with(FILE *report, const char *word)
{
    uint8_t head[REPORT_HEAD];
    const ssize_t size = report ? pread(fileno(report), head, sizeof head, 0) : 0;
    return size > 0 && view_find((struct view){ head, (size_t)size }, view_of_text(word));
}

static bool names_flopsy(FILE *report)
{
    return report_opens_with(report, "\"flopsy\"");
}

bool report_is_of_repairs(FILE *report)
{
    return report_opens_with(report, "\"repairs\":");
}

static bool holds(int folder, const char *name)
{
    return faccessat(folder, name, F_OK, 0) == 0;
}

bool earlier_open_folder(struct earlier *earlier, const char *path, struct error *error)
{
    earlier->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (earlier->folder < 0)
        return errno == ENOENT || errno == ENOTDIR || fail_to_write(error, path);
    struct tree_cursor cursor = TREE_CURSOR(earlier->folder);
    int fd = tree_open_file(&cursor, REPORT_NAME);
    earlier->finished = fd >= 0;
    if (fd < 0 && errno == ENOENT)
        fd = tree_open_file(&cursor, RETIRED_REPORT);
    tree_leave(&cursor);
    if (fd < 0 ? errno != ENOENT : !(earlier->report = fdopen(fd, "r"))) {
        close_quietly(fd);
        return fail(error, "%s/" REPORT_NAME ": cannot be read: %s", path, errno_text(errno).text);
    }
    earlier->is_ours = names_flopsy(earlier->report) || holds(earlier->folder, UPDATE_FOLDER);
    earlier->is_bag = holds(earlier->folder, "bagit.txt") || holds(earlier->folder, "tagmanifest-sha256.txt");
    return true;
}

bool is_report_member(const char *path)
{
    const char *slash = strchr(path, '/');
    return strcmp(slash ? slash + 1 : path, REPORT_NAME) == 0;
}

/* A member that breaks off keeps what it has, which its digest will show. */
static uint64_t copy_data(struct earlier *earlier, struct archive *archive, FILE *to)
{
    uint8_t piece[PIECE_SIZE];
    uint64_t size = 0;
    la_ssize_t got;
    while ((got = archive_read_data(archive, piece, sizeof piece)) > 0 && !ferror(to))
        size += fwrite(piece, 1, (size_t)got, to);
    earlier->damaged |= got < 0;
    return size;
}

static bool unpack_report(struct earlier *earlier, struct archive *archive, const char *path,
                          const char *beside)
{
    if (!(earlier->report = scratch_stream(beside)))
        return false;
    snprintf(earlier->root, sizeof earlier->root, "%.*s", (int)(strlen(path) - strlen(REPORT_NAME)), path);
    earlier->is_bag = earlier->root[0] != '\0';
    copy_data(earlier, archive, earlier->report);
    if (fflush(earlier->report) != 0 || ferror(earlier->report))
        return false;
    earlier->is_ours = earlier->finished = names_flopsy(earlier->report);
    return true;
}

static bool unpack_member(struct earlier *earlier, struct archive *archive, const char *path,
                          int64_t modified)
{
    FILE *to = earlier->unpacked;
    struct label label = { modified, 0, strlen(path) };
    const off_t at = ftello(to);
    fwrite(&label, sizeof label, 1, to);
    fputs(path, to);
    label.size = copy_data(earlier, archive, to);
    if (at < 0 || fflush(to) != 0 || ferror(to) ||
        pwrite(fileno(to), &label, sizeof label, at) != sizeof label)
        return false;
    earlier->source.size = (size_t)((uint64_t)at + sizeof label + label.path_size + label.size);
    errno = ENOMEM;
    return key_table_put(&earlier->places, names_key(path), (uint64_t)at + 1);
}

/* An image's folder may hold a report.json too, but only a bag has a payload beside it. */
static bool is_own_report(const struct earlier *earlier, const char *path)
{
    char payload[PATH_MAX];
    if (earlier->report || !is_report_member(path))
        return false;
    snprintf(payload, sizeof payload, "%.*s" BAG_PAYLOAD, (int)(strlen(path) - strlen(REPORT_NAME)), path);
    return !strchr(path, '/') || key_table_get(&earlier->places, names_key(payload)) != 0;
}

static bool unpack(struct earlier *earlier, struct archive *archive, const char *beside)
{
    struct archive_entry *entry;
    int status;
    while ((status = archive_read_next_header(archive, &entry)) == ARCHIVE_OK || status == ARCHIVE_WARN) {
        const char *path = archive_entry_pathname(entry);
        if (!path)
            continue;
        path += strncmp(path, "./", 2) == 0 ? 2 : 0;
        if (is_own_report(earlier, path) ? !unpack_report(earlier, archive, path, beside)
                                         : !unpack_member(earlier, archive, path, archive_entry_mtime(entry)))
            return false;
    }
    earlier->damaged |= status != ARCHIVE_EOF;
    return true;
}

static bool supports_all_outputs(struct archive *archive)
{
    return archive_read_support_format_zip(archive) == ARCHIVE_OK &&
           archive_read_support_format_tar(archive) == ARCHIVE_OK &&
           archive_read_support_format_7zip(archive) == ARCHIVE_OK &&
           archive_read_support_filter_gzip(archive) == ARCHIVE_OK &&
           archive_read_support_filter_zstd(archive) == ARCHIVE_OK;
}

bool earlier_open_archive(struct earlier *earlier, const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return cannot_read(path, error);
    earlier->is_empty = status.st_size == 0;
    struct archive *archive = archive_read_new();
    errno = ENOMEM;
    bool done = archive && supports_all_outputs(archive) && (earlier->unpacked = scratch_stream(path));
    if (done) {
        earlier->source = source_in_pieces(&earlier->none, fileno(earlier->unpacked), 0);
        earlier->damaged = archive_read_open_fd(archive, fd, PIECE_SIZE) != ARCHIVE_OK;
        done = earlier->damaged || unpack(earlier, archive, path);
    }
    if (!done) {
        fail_to_write(error, path);
    } else if (earlier->damaged && (archive_errno(archive) == ENOMEM || archive_errno(archive) == EIO)) {
        errno = archive_errno(archive); /* which is no reason to give up what it holds */
        done = cannot_read(path, error);
    }
    archive_read_free(archive);
    close(fd);
    return done;
}

void earlier_close(struct earlier *earlier)
{
    if (earlier->report)
        fclose(earlier->report);
    if (earlier->unpacked)
        fclose(earlier->unpacked);
    close_quietly(earlier->folder);
    key_table_free(&earlier->places);
    *earlier = NO_EARLIER;
}

struct finder finder_start(const struct earlier *earlier, int folder)
{
    return (struct finder){ earlier, TREE_CURSOR(folder), .source.fd = -1 };
}

static bool read_unpacked(const struct earlier *earlier, uint64_t at, void *to, size_t size)
{
    const int cause = at < earlier->source.size ? files_read(earlier->source.fd, NULL, at, to, size) : ENOENT;
    errno = cause;
    return cause == 0;
}

bool finder_find(struct finder *finder, const char *path, struct member *member)
{
    const struct earlier *earlier = finder->earlier;
    if (finder->cursor.root < 0) {
        struct label label = { 0 };
        const uint64_t at = key_table_get(&earlier->places, names_key(path)) - 1;
        if (!read_unpacked(earlier, at, &label, sizeof label))
            return false;
        *member = (struct member){ path, label.modified, .data.size = (size_t)label.size,
                                   .source = &earlier->source, .at = at + sizeof label + label.path_size };
        return true;
    }
    struct stat status;
    close_quietly(finder->source.fd);
    finder->source.fd = tree_open_file(&finder->cursor, path);
    if (finder->source.fd < 0 || fstat(finder->source.fd, &status) != 0)
        return false;
    finder->source = source_in_pieces(&finder->none, finder->source.fd, (size_t)status.st_size);
    *member =
        (struct member){ path, status.st_mtime, .data.size = finder->source.size, .source = &finder->source };
    return true;
}

void finder_end(struct finder *finder)
{
    close_quietly(finder->source.fd);
    tree_leave(&finder->cursor);
}

void earlier_add_folders(const struct earlier *earlier, struct arena *arena, const char *folder,
                         const char *to, member_list *members)
{
    char path[PATH_MAX];
    struct label label = { 0 };
    const size_t length = strlen(folder);
    for (uint64_t at = key_table_get(&earlier->places, names_key(folder)) - 1;
         read_unpacked(earlier, at, &label, sizeof label);
         at += sizeof label + label.path_size + label.size) {
        const size_t size = (size_t)label.path_size;
        if (size < length || size >= sizeof path || !read_unpacked(earlier, at + sizeof label, path, size))
            break;
        path[size] = '\0';
        if (memcmp(path, folder, length) != 0 || path[size - 1] != '/' || !names_are_safe(path))
            break;
        LIST_ADD(
            arena, *members,
            (struct member){ arena_printf(arena, "%s%s", to, path + length), .modified = label.modified });
    }
}
