/* The readers of catalogues, of saved runs and their journals, and of a bag's fields. */
#include "analyzer/base/charset.h"
#include "cli/batch/journal.h"
#include "cli/batch/saved_files.h"
#include "recover/output/bag_info.h"
#include "report/reader.h"
#include "report/report.h"
#include "tests/fuzz/target.h"

#include <sys/mman.h>
#include <unistd.h>
#include <zlib.h>

void fuzz_catalogue(const struct target *target, struct arena *arena, struct view input)
{
    (void)arena;
    struct catalogue *catalogue = catalogue_new();
    struct error error = { "" };
    REQUIRE(catalogue);
    if (!catalogue_parse(catalogue, target->name, input, &error))
        REQUIRE(strstr(error.message, target->name));
    /* The seeds list the empty file. */
    struct source empty = source_of_memory((struct view){ input.data, 0 });
    const struct known_dump *dump = catalogue_find(catalogue, &empty);
    REQUIRE(!dump || (dump->title && dump->source));
    catalogue_free(catalogue);
}

void render_everywhere(const json_t *record)
{
    static const char *const formats[] = { "text", "json", "jsonl", "csv", "files-csv", "html", "dfxml" };
    struct report *report = report_new();
    struct error error = { "" };
    FILE *sink = fopen("/dev/null", "w");
    REQUIRE(report && sink);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const struct report_output output = { .format = report_format_named(formats[i]),
                                              .stream = sink,
                                              .name = formats[i],
                                              .style = { .verbose = true, .colour = true } };
        REQUIRE(report_add_output(report, output, &error));
    }
    /* Twice, so that the summary finds duplicates. */
    for (int i = 0; i < 2; i++)
        REQUIRE(report_append(report, report_render(report, record), &error));
    REQUIRE(report_finish(report, &error));
    report_free(report);
    fclose(sink);
}

/* Whatever a report says, an update may touch nothing outside OUT's folders. */
static void check_saved_files(struct arena *arena, json_t *record)
{
    struct saved_image saved;
    if (!saved_files_of(record, arena, &saved) || !saved.folder)
        return;
    EACH (file, saved.files)
        REQUIRE(file->path[0] != '/' && strchr(file->path, '/') && !strstr(file->path, "../"));
    REQUIRE(saved_files_rewrite(record, &saved));
}

void fuzz_records(const struct target *target, struct arena *arena, struct view input)
{
    if (input.size == 0)
        return;
    struct record_reader reader = { .stream =
                                        fmemopen(arena_copy(arena, input.data, input.size), input.size, "r"),
                                    .name = target->name };
    REQUIRE(reader.stream);
    for (enum read_status status = READ_RECORD; status == READ_RECORD || status == READ_DAMAGED;) {
        struct error error = { "" };
        json_t *record = NULL;
        status = record_read(&reader, &record, &error);
        if (status == READ_RECORD) {
            render_everywhere(record);
            check_saved_files(arena, record);
            json_decref(record);
        } else if (status != READ_END) {
            REQUIRE(strstr(error.message, target->name));
        }
    }
    record_reader_free(&reader);
    fclose(reader.stream);
}

void fuzz_bag_info(const struct target *target, struct arena *arena, struct view input)
{
    struct buffer fields = { 0 };
    struct error error = { "" };
    (void)arena;
    if (bag_info_parse(&fields, target->name, input, &error)) {
        const struct view lines = buffer_view(&fields);
        REQUIRE(is_utf8(lines) && !strchr(buffer_string(&fields), '\r'));
        REQUIRE(fields.size == 0 || fields.data[fields.size - 1] == '\n');
    } else {
        REQUIRE(strstr(error.message, target->name));
    }
    buffer_free(&fields);
}

/* The input is the entries. Their checksums are mended first. */
void fuzz_journal(const struct target *target, struct arena *arena, struct view input)
{
    enum { FRAME = 8 };
    uint8_t *bytes = arena_copy(arena, input.data, input.size);
    const int fd = memfd_create(target->name, 0);
    REQUIRE(bytes && fd >= 0);
    LIST(struct key) keys = { 0 };
    for (size_t at = 0;
         at + FRAME + sizeof(struct key) <= input.size && le32(bytes + at) <= input.size - at - FRAME;
         at += FRAME + le32(bytes + at)) {
        struct key key;
        put_le32(bytes + at + 4, (uint32_t)crc32(0, bytes + at + FRAME, le32(bytes + at)));
        memcpy(&key, bytes + at + FRAME, sizeof key);
        REQUIRE(LIST_ADD(arena, keys, key));
    }
    REQUIRE(dprintf(fd, "flopsy journal 1\n") > 0 && write(fd, bytes, input.size) == (ssize_t)input.size);
    struct journal journal = { .path = strdup(target->name), .resumes = true };
    struct buffer found = { 0 };
    REQUIRE(journal_load(&journal, fd, &(struct error){ "" }));
    EACH (key, keys) {
        struct journal_entry entry;
        if (journal_find(&journal, *key, &found, &entry))
            REQUIRE(entry.kind < RESULT_RESTART &&
                    strlen(entry.path) + strlen(entry.cause) + entry.record.size < found.size);
    }
    buffer_free(&found);
    journal_close(&journal);
}
