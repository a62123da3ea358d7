/*
 * After the first line, each entry is: its size from the key on, the CRC-32 of those bytes, the key, the
 * kind, the count of members, the path and the cause with a NUL after each, and the record. Numbers have 32
 * bits, low byte first.
 */
#include "cli/batch/journal.h"

#include "analyzer/input/input.h"
#include "cli/terminal.h"
#include "recover/output/spool.h"
#include "recover/output/staged.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <zlib.h>

static const char first_line[] = "flopsy journal 1\n";

enum {
    FIRST_ENTRY = sizeof first_line - 1,
    FRAME_SIZE = 8,
    KIND_AT = sizeof(struct key),
    MEMBERS_AT = KIND_AT + 4,
    PATH_AT = MEMBERS_AT + 4,
    LARGEST_ENTRY = 128 << 20,
    FILE_MODE = 0666,
    OPEN_FLAGS = O_RDWR | O_APPEND | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC,
};

static uint32_t checksum(const uint8_t *bytes, size_t size)
{
    return (uint32_t)crc32_z(0, bytes, size);
}

static bool take_text(struct view *rest, const char **text)
{
    const uint8_t *end = memchr(rest->data, '\0', rest->size);
    *text = (const char *)rest->data;
    if (end)
        *rest = (struct view){ end + 1, rest->size - (size_t)(end + 1 - rest->data) };
    return end != NULL;
}

/* `bytes` gets the whole entry, which must end by `end`. */
static bool read_entry(int fd, uint64_t at, uint64_t end, struct buffer *bytes, struct journal_entry *entry)
{
    uint8_t frame[FRAME_SIZE];
    buffer_clear(bytes);
    if (at + FRAME_SIZE > end || files_read(fd, NULL, at, frame, sizeof frame) != 0)
        return false;
    const size_t size = le32(frame);
    if (size <= PATH_AT || size > LARGEST_ENTRY || at + FRAME_SIZE + size > end ||
        !buffer_reserve(bytes, FRAME_SIZE + size))
        return false;
    uint8_t *body = bytes_append(bytes->data, frame, sizeof frame);
    if (files_read(fd, NULL, at + FRAME_SIZE, body, size) != 0 || checksum(body, size) != le32(frame + 4) ||
        le32(body + KIND_AT) >= RESULT_KINDS)
        return false;
    bytes->size = FRAME_SIZE + size;
    *entry = (struct journal_entry){ .kind = (enum result_kind)le32(body + KIND_AT),
                                     .members = le32(body + MEMBERS_AT),
                                     .record = { body + PATH_AT, size - PATH_AT } };
    memcpy(entry->key.bytes, body, sizeof entry->key.bytes);
    return take_text(&entry->record, &entry->path) && take_text(&entry->record, &entry->cause);
}

static bool go_without(struct journal *journal, const char *cause)
{
    if (journal->resumes)
        complain("%s: %s; so every input is read", journal->path, cause);
    journal_close(journal);
    return true;
}

/* A folder that may not be written is no reason to stop a run that was given a file in it. */
static bool cannot_open(struct journal *journal, struct error *error)
{
    if (errno == ENOSPC || errno == EDQUOT || errno == EIO || errno == ENOMEM)
        return fail_to_write(error, journal->path);
    return go_without(journal, errno_text(errno).text);
}

bool journal_load(struct journal *journal, int fd, struct error *error)
{
    struct stat status;
    uint8_t head[FIRST_ENTRY];
    journal->fd = fd;
    journal->was_there = true;
    const uint64_t size =
        fstat(fd, &status) == 0 && S_ISREG(status.st_mode) ? (uint64_t)status.st_size : UINT64_MAX;
    const size_t known = (size_t)MIN(size, sizeof head);
    if (size == UINT64_MAX || files_read(fd, NULL, 0, head, known) != 0 ||
        memcmp(head, first_line, known) != 0)
        return go_without(journal, "is no journal, and is left alone");
    uint64_t at = known == sizeof head ? FIRST_ENTRY : 0;
    bool loaded = true;
    for (struct journal_entry entry; loaded && read_entry(fd, at, size, &journal->entry, &entry);
         at += journal->entry.size) {
        journal->old_count++;
        if (entry.kind == RESULT_RESTART)
            key_table_free(&journal->places);
        else if (journal->resumes)
            loaded = key_table_put(&journal->places, entry.key, at);
    }
    journal->old_end = at;
    return (loaded && !journal->entry.failed) || fail(error, "%s: out of memory", journal->path);
}

bool journal_open(struct journal *journal, const char *run_path, bool resumes, struct error *error)
{
    *journal = (struct journal){ .fd = -1, .resumes = resumes };
    journal->path =
        heap_printf("%.*s.flopsy-%s.journal", (int)folder_length(run_path), run_path, base_name(run_path));
    if (!journal->path)
        return fail(error, "out of memory");
    journal->fd = open(journal->path, OPEN_FLAGS);
    if (journal->fd < 0)
        return errno == ENOENT || cannot_open(journal, error);
    return lock_file(journal->fd, run_path, error) && journal_load(journal, journal->fd, error);
}

bool journal_find(const struct journal *journal, struct key key, struct buffer *bytes,
                  struct journal_entry *entry)
{
    const uint64_t at = key_table_get(&journal->places, key);
    return at != 0 && read_entry(journal->fd, at, journal->old_end, bytes, entry) &&
           key_equal(entry->key, key);
}

static void add_entry(struct buffer *out, const struct journal_entry *entry)
{
    const size_t start = out->size;
    uint8_t head[FRAME_SIZE + PATH_AT] = { 0 }, *body = head + FRAME_SIZE;
    memcpy(body, entry->key.bytes, sizeof entry->key.bytes);
    put_le32(body + KIND_AT, entry->kind);
    put_le32(body + MEMBERS_AT, entry->members);
    buffer_add(out, head, sizeof head);
    buffer_printf(out, "%s%c%s%c", entry->path, '\0', entry->cause, '\0');
    buffer_add(out, entry->record.data, entry->record.size);
    if (out->failed)
        return;
    uint8_t *frame = out->data + start;
    const size_t size = out->size - start - FRAME_SIZE;
    put_le32(frame, (uint32_t)size);
    put_le32(frame + 4, checksum(frame + FRAME_SIZE, size));
}

/* Before the first new entry. A kill may have left half of one at the end. */
static bool begin(struct journal *journal, struct error *error)
{
    if (!journal->was_there &&
        (journal->fd = open(journal->path, OPEN_FLAGS | O_CREAT | O_EXCL, FILE_MODE)) < 0)
        return cannot_open(journal, error);
    if (!journal->was_there)
        return lock_file(journal->fd, journal->path, error);
    return ftruncate(journal->fd, (off_t)journal->old_end) == 0 || fail_to_write(error, journal->path);
}

bool journal_add(struct journal *journal, const struct journal_entry *entry, struct error *error)
{
    if (journal->path && journal->end == 0 && !begin(journal, error))
        return false;
    if (!journal->path || entry->record.size > LARGEST_ENTRY / 2)
        return true;
    struct buffer *bytes = &journal->entry;
    buffer_clear(bytes);
    if (journal->end == 0) {
        journal->end = journal->old_end;
        if (journal->old_end == 0)
            buffer_text(bytes, first_line);
        else if (!journal->resumes)
            add_entry(bytes, &(struct journal_entry){ .kind = RESULT_RESTART, .path = "", .cause = "" });
    }
    add_entry(bytes, entry);
    journal->end += bytes->size;
    errno = ENOMEM;
    return (!bytes->failed && write_piece(&journal->fd, buffer_view(bytes))) ||
           fail_to_write(error, journal->path);
}

void journal_keep(struct journal *journal, struct key key)
{
    const uint64_t at = key_table_get(&journal->places, key);
    buffer_add(&journal->used, &at, sizeof at);
}

/* Returns the entry's size, or 0 if it cannot be read. */
static size_t copy_entry(struct journal *journal, uint64_t at, FILE *to)
{
    struct journal_entry entry;
    if (!read_entry(journal->fd, at, MAX(journal->old_end, journal->end), &journal->entry, &entry))
        return 0;
    if (entry.kind != RESULT_RESTART)
        fwrite(journal->entry.data, 1, journal->entry.size, to);
    return journal->entry.size;
}

bool journal_finish(struct journal *journal, struct error *error)
{
    const size_t used = journal->used.size / sizeof(uint64_t);
    struct staged lean;
    if (!journal->path || journal->used.failed || used >= journal->old_count)
        return true;
    if (!staged_open(&lean, journal->path, &(struct overwrite){ .force = true }, error))
        return false;
    fputs(first_line, lean.stream);
    for (size_t i = 0; i < used; i++) {
        uint64_t at;
        memcpy(&at, journal->used.data + i * sizeof at, sizeof at);
        copy_entry(journal, at, lean.stream);
    }
    for (uint64_t at = journal->old_end, size = 1; at < journal->end && size != 0; at += size)
        size = copy_entry(journal, at, lean.stream);
    return staged_commit(&lean, error);
}

bool journal_undo(struct journal *journal, struct error *error)
{
    if (!journal->path || journal->end == 0)
        return true;
    return (journal->was_there ? ftruncate(journal->fd, (off_t)journal->old_end) : unlink(journal->path)) ==
               0 ||
           fail_to_write(error, journal->path);
}

void journal_close(struct journal *journal)
{
    if (journal->path && journal->fd >= 0)
        close(journal->fd);
    free(journal->path);
    key_table_free(&journal->places);
    buffer_free(&journal->used);
    buffer_free(&journal->entry);
    *journal = (struct journal){ 0 };
}
