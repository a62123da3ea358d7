#include "cli/batch/resume.h"

#include "recover/output/staged.h"
#include "report/record.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static const char *text_of(const json_t *record, const char *key)
{
    const char *text = json_string_value(json_object_get(record, key));
    return text ? text : "";
}

static bool was_unreadable(const json_t *record)
{
    return strcmp(text_of(record, "verdict"), verdict_name(VERDICT_UNREADABLE)) == 0;
}

/* Whole lines that are not blank. */
static bool count_records(struct resume *resume)
{
    FILE *stream = resume->reader.stream;
    char *line = NULL;
    size_t room = 0;
    for (ssize_t length; (length = getline(&line, &room, stream)) > 0;)
        resume->records += line[length - 1] == '\n' && strspn(line, " \t\r\n") < (size_t)length;
    free(line);
    return feof(stream) && fseeko(stream, 0, SEEK_SET) == 0;
}

/* Moves on to the record with that number, counted from 0. */
static bool read_ahead(struct resume *resume, uint64_t number, struct error *error)
{
    resume->current = resume->following;
    resume->following = NULL;
    if (number >= resume->records || record_read(&resume->reader, &resume->following, error) == READ_RECORD)
        return true;
    resume->following = NULL;
    return fail(error, "%s: changed while it was being read", resume->reader.name);
}

bool resume_open(struct resume *resume, const char *path, struct error *error)
{
    *resume = (struct resume){ .reader = { .name = path } };
    struct stat status;
    if (stat(path, &status) != 0 && errno == ENOENT)
        return true;
    resume->reader.stream = fopen(path, "r+e");
    if (!resume->reader.stream || fseeko(resume->reader.stream, 0, SEEK_SET) != 0 || !count_records(resume))
        return fail(error, "%s: cannot be resumed: %s", path, strerror(errno));
    if (!read_ahead(resume, 0, error) || !read_ahead(resume, 1, error))
        return false;
    return resume->reader.encoding == READER_UTF8 ||
           fail(error, "%s: cannot be resumed: it is not UTF-8", path);
}

void resume_close(struct resume *resume)
{
    json_decref(resume->current);
    json_decref(resume->following);
    record_reader_free(&resume->reader);
    if (resume->reader.stream)
        fclose(resume->reader.stream);
    *resume = (struct resume){ 0 };
}

/*
 * The first record is made again to see that the options are the same. So is any whose input may have more to
 * give: the last, a hard disk with further partitions, and an archive that failed.
 */
bool resume_covers(const struct resume *resume, const char *path)
{
    if (resume->taken == 0 || !resume->following || !record_has_path(resume->current, path) ||
        was_unreadable(resume->current))
        return false;
    const char *own = text_of(resume->current, "path"), *next = text_of(resume->following, "path");
    return strncmp(own, next, strlen(own)) != 0 || next[strlen(own)] != '/';
}

static bool agree_in(const json_t *a, const json_t *b, const char *const keys[])
{
    for (; *keys; keys++) {
        const json_t *in_a = json_object_get(a, *keys), *in_b = json_object_get(b, *keys);
        if ((in_a || in_b) && !json_equal(in_a, in_b))
            return false;
    }
    return true;
}

/* Two releases may judge one image differently. What the input and the options decide must still agree. */
static bool had_same_task(const json_t *saved, const json_t *fresh)
{
    static const char *const of_image[] = { "size", "sha256", "sha1", "md5", "crc32", "quick", NULL };
    static const char *const same_file[] = { "raw_name", "origin", "confidence", "sha256", NULL };
    static const char *const of_file[] = { "output", "text_output", NULL };
    const json_t *files = json_object_get(saved, "files");
    for (size_t i = 0; i < json_array_size(files); i++) {
        const json_t *old = json_array_get(files, i),
                     *new = json_array_get(json_object_get(fresh, "files"), i);
        if (agree_in(old, new, same_file) && !agree_in(old, new, of_file))
            return false;
    }
    return agree_in(saved, fresh, of_image) &&
           !json_object_get(saved, "catalogue") == !json_object_get(fresh, "catalogue");
}

static bool stands_for(const struct resume *resume, const json_t *fresh)
{
    const json_t *saved = resume->current;
    if (resume->mixes_releases && strcmp(text_of(saved, "release"), text_of(fresh, "release")) != 0)
        return had_same_task(saved, fresh);
    return json_equal(fresh, saved);
}

bool resume_agrees(const struct resume *resume, const char *path, const json_t *fresh, struct error *error)
{
    const char *name = resume->reader.name;
    if (!record_has_path(resume->current, path))
        return fail(error, "%s: cannot be resumed with other inputs: it has %s where this run has %s", name,
                    text_of(resume->current, "path"), path);
    if (fresh && !was_unreadable(resume->current) && !stands_for(resume, fresh))
        return fail(error, "%s: cannot be resumed: %s, the options or flopsy itself changed since", name,
                    path);
    return true;
}

json_t *resume_take(struct resume *resume, const char *path, const json_t *fresh, struct error *error)
{
    if (!resume_agrees(resume, path, fresh, error))
        return NULL;
    json_t *record = resume->current;
    bool taken = read_ahead(resume, ++resume->taken + 1, error);
    if (taken && !resume_is_active(resume) &&
        ftruncate(fileno(resume->reader.stream), (off_t)resume->reader.line_at) != 0)
        taken = fail_to_write(error, resume->reader.name);
    if (!taken)
        json_decref(record);
    return taken ? record : NULL;
}

bool resume_finish(const struct resume *resume, struct error *error)
{
    return !resume_is_active(resume) ||
           fail(error, "%s: cannot be resumed with other inputs: it has %s, and this run has not",
                resume->reader.name, text_of(resume->current, "path"));
}
