/* A report is whole or is known not to be: each of jansson's allocations fails in turn, and each write. */
#include "fixtures/floppy.h"
#include "report/dump.h"
#include "report/field.h"
#include "report/ranges.h"
#include "report/report.h"

#include <setjmp.h>
#include <stdlib.h>

#include <cmocka.h>

static const char *const format_names[] = { "text", "json", "jsonl", "csv", "files-csv", "dfxml", "html" };

static uint64_t allocations, failing;

static void *failing_malloc(size_t size)
{
    return ++allocations == failing ? NULL : malloc(size);
}

struct subject {
    struct floppy *floppy;
    struct source source;
    struct autopsy autopsy;
};

static int audit_a_damaged_disk(void **state)
{
    static struct subject subject;
    static struct read_options options;
    static const uint8_t data[400] = { 1 };
    options.limits = DEFAULT_LIMITS;
    subject.floppy = floppy_new("atari-dos20s", NULL);
    floppy_set_link(subject.floppy, floppy_save(subject.floppy, "A.DAT", (struct view){ data, sizeof data }),
                    1, 1000);
    subject.source = source_of_memory(floppy_image(subject.floppy));
    autopsy_run(&subject.autopsy, &subject.floppy->arena, &subject.source, "a.atr", &options);
    *state = &subject;
    return subject.autopsy.audit.verdict != VERDICT_DAMAGED;
}

static int free_the_disk(void **state)
{
    floppy_free(((struct subject *)*state)->floppy);
    return 0;
}

static bool write_report(const struct subject *subject, const char *format, FILE *stream, struct error *error)
{
    struct report *report = report_new();
    const struct report_output output = {
        .format = report_format_named(format), .stream = stream, .name = "out", .style.verbose = true
    };
    assert_true(report_add_output(report, output, error));
    json_t *record = record_make("a.atr", &subject->autopsy, &(struct record_options){ 0 });
    const bool done =
        report_append(report, report_render(report, record), error) && report_finish(report, error);
    json_decref(record);
    report_free(report);
    return done;
}

/* NULL if it failed. */
static char *report_text(const struct subject *subject, const char *format)
{
    char *text;
    size_t size;
    struct error error = { "" };
    FILE *stream = open_memstream(&text, &size);
    allocations = 0;
    const bool done = write_report(subject, format, stream, &error);
    fclose(stream);
    if (done)
        return text;
    assert_string_equal(error.message, "cannot make the report: out of memory");
    free(text);
    return NULL;
}

static void no_failed_allocation_goes_unnoticed(void **state)
{
    json_set_alloc_funcs(failing_malloc, free);
    for (size_t i = 0; i < COUNT_OF(format_names); i++) {
        failing = 0;
        char *whole = report_text(*state, format_names[i]);
        const uint64_t needed = allocations;
        assert_true(whole && needed > 0);
        for (failing = 1; failing <= needed; failing++)
            assert_null(report_text(*state, format_names[i]));
        free(whole);
    }
    json_set_alloc_funcs(malloc, free);
}

static void a_full_disk_is_an_error(void **state)
{
    for (size_t i = 0; i < COUNT_OF(format_names); i++) {
        struct error error = { "" };
        FILE *full = fopen("/dev/full", "w");
        assert_false(write_report(*state, format_names[i], full, &error));
        assert_string_equal(error.message, "out: cannot be written: No space left on device");
        fclose(full);
    }
}

static void ranges_keep_order_and_holes(void **state)
{
    (void)state;
    unit_id units[] = { 4, 5, 6, 88, NO_UNIT, NO_UNIT, 0, 1, NO_UNIT - 1, NO_UNIT };
    struct buffer text = { 0 };
    ranges_add_units(&text, &(unit_list){ units, COUNT_OF(units), COUNT_OF(units) });
    const char *rest = buffer_string(&text);
    assert_string_equal(rest, "4-6,88,x,x,0-1,4294967294,x");
    size_t count = 0;
    for (struct unit_range range; ranges_take(&rest, &range); count += range.last - range.first + 1)
        assert_int_equal(range.first, units[count]);
    assert_int_equal(count, COUNT_OF(units));
    buffer_free(&text);

    static const char *const wrong[] = { "",    "-",          "1-",
                                         "2-1", "1,",         "x-2",
                                         "1 ",  "4294967295", "99999999999999999999" };
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(ranges_take(&(const char *){ wrong[i] }, &(struct unit_range){ 0 }));
}

static void json_is_dumped_compactly(void **state)
{
    (void)state;
    json_t *value = json_loads("{\"a\": [1, null], \"k\\n\": \"x\"}", 0, NULL);
    struct buffer dump = { 0 };
    buffer_json(&dump, value);
    assert_string_equal(buffer_string(&dump), "{\"a\":[1,null],\"k\\n\":\"x\"}");
    buffer_json(&dump, NULL);
    assert_true(dump.failed);
    buffer_free(&dump);
    json_decref(value);
}

static void json_is_dumped_as_jansson_does(void **state)
{
    (void)state;
    char ascii[128];
    for (size_t i = 0; i < sizeof ascii; i++)
        ascii[i] = (char)i;
    json_t *value =
        json_pack("{s:s#, s:[I,i,i,f,b,b,n,{},[]], s:{s:s}}", "all", ascii, (int)sizeof ascii, "a\"\n",
                  (json_int_t)INT64_MAX, -1, 0, 0.5, 1, 0, "", u8"\u00E9", u8"\u2028\U0001F4BE");
    char *theirs = json_dumps(value, JSON_COMPACT);
    struct buffer ours = { 0 };
    buffer_json(&ours, value);
    assert_non_null(theirs);
    assert_string_equal(buffer_string(&ours), theirs);
    buffer_free(&ours);
    free(theirs);
    json_decref(value);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_failed_allocation_goes_unnoticed), cmocka_unit_test(a_full_disk_is_an_error),
        cmocka_unit_test(ranges_keep_order_and_holes),         cmocka_unit_test(json_is_dumped_compactly),
        cmocka_unit_test(json_is_dumped_as_jansson_does),
    };
    return cmocka_run_group_tests(tests, audit_a_damaged_disk, free_the_disk);
}
