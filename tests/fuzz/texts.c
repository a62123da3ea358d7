/* The readers of catalogues and of saved runs. */
#include "report/reader.h"
#include "report/report.h"
#include "tests/fuzz/target.h"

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
            json_decref(record);
        } else if (status != READ_END) {
            REQUIRE(strstr(error.message, target->name));
        }
    }
    record_reader_free(&reader);
    fclose(reader.stream);
}
