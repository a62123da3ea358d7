#include "tests/support/cases.h"

#include <fnmatch.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_TESTS = 1024, NAME_SIZE = 128 };

struct trial {
    const struct disk_case *row;
    const char *format;
    char name[NAME_SIZE];
};

/* Filled by constructors, before main. */
static struct CMUnitTest tests[MAX_TESTS];
static struct trial trials[MAX_TESTS];
static size_t test_count;

uint32_t setting(const char *name, uint32_t usual)
{
    const char *text = getenv(name);
    return text ? (uint32_t)strtoul(text, NULL, 10) : usual;
}

void keep_image(struct view image, const char *name, const char *extension)
{
    const char *folder = getenv("FLOPSY_KEEP");
    if (!folder)
        return;
    char path[4096];
    snprintf(path, sizeof path, "%s/%s.%s", folder, name, extension);
    FILE *file = fopen(path, "wb");
    if (!file || fwrite(image.data, 1, image.size, file) != image.size || fclose(file) != 0)
        perror(path);
}

static bool matches(const char *expected, const char *found)
{
    static const char either[] = " whole";
    while (*expected) {
        if (strncmp(expected, either, sizeof either - 1) == 0 &&
            (!strncmp(found, " rebuilt", 8) || !strncmp(found, " guessed", 8))) {
            expected += sizeof either - 1;
            found += 8;
        } else if (*expected++ != *found++) {
            return false;
        }
    }
    return !*found;
}

static bool same(const char *what, const char *expected, const char *found)
{
    if (!matches(expected, found))
        printf("  %s\n    expected \"%s\"\n    found    \"%s\"\n", what, expected, found);
    return matches(expected, found);
}

static bool meets(const struct disk_case *row, struct exam *exam, const struct floppy *floppy)
{
    const char *fault = inconsistency(exam);
    bool met = same("inconsistency", "", fault ? fault : "");
    met &= same("findings", row->findings, describe_findings(exam));
    met &= same("files", row->files, describe_files(exam, floppy));

    const struct volume *volume = exam->autopsy.disk.volume;
    const char *variant = volume && volume->variant ? volume->variant : "";
    if (row->variant && !strstr(variant, row->variant))
        met &= same("variant", row->variant, variant);
    bool said = !row->says;
    EACH (finding, exam->autopsy.audit.findings)
        said = said || strstr(finding->message, row->says);
    return (said || same("message", row->says, "")) && met;
}

static void run_trial(void **state)
{
    const struct trial *trial = *state;
    const struct disk_case *row = trial->row;
    struct floppy *floppy = !row->change ? damaged_floppy(trial->format, row->name)
                            : row->blank ? floppy_new(trial->format, "SAMPLE")
                                         : standard_floppy(trial->format);
    if (row->change)
        row->change(floppy, floppy_find(floppy, "GAME.EXE"));
    const struct view image = (row->pack ? row->pack : floppy_image)(floppy);
    const char *extension = row->extension ? row->extension : floppy->format->extension;
    struct read_options options = USUAL_OPTIONS;
    options.codepage = row->codepage;

    struct exam *exam = exam_of_bytes(image, extension, options);
    const bool met = meets(row, exam, floppy);
    if (!met) {
        printf("  at %s:%d\n", row->source, row->line);
        print_exam(exam);
        keep_image(image, trial->name, extension);
    } else if (row->check) {
        row->check(exam, floppy);
    }
    exam_free(exam);
    floppy_free(floppy);
    fflush(stdout);
    assert_true(met);
}

void add_test(const char *name, CMUnitTestFunction test)
{
    if (test_count == MAX_TESTS)
        abort();
    tests[test_count] =
        (struct CMUnitTest){ .name = name, .test_func = test, .initial_state = &trials[test_count] };
    test_count++;
}

void add_case(const struct disk_case *row)
{
    char pattern[NAME_SIZE];
    int length;
    for (const char *at = row->formats; sscanf(at, "%127s%n", pattern, &length) == 1; at += length) {
        const size_t before = test_count;
        for (size_t i = 0; format_at(i); i++) {
            if (fnmatch(pattern, format_at(i)->name, FNM_EXTMATCH) != 0)
                continue;
            struct trial *trial = &trials[test_count];
            add_test(trial->name, run_trial);
            *trial = (struct trial){ .row = row, .format = format_at(i)->name };
            snprintf(trial->name, sizeof trial->name, "%s.%s", row->name, trial->format);
        }
        if (test_count == before) {
            fprintf(stderr, "%s: no format is named %s\n", row->name, pattern);
            abort();
        }
    }
}

int run_cases(void)
{
    /* Thousands of disks come and go: handing their memory back to the kernel each time would double the
     * cost. */
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 256 << 20);
    cmocka_set_test_filter(getenv("FLOPSY_ONLY"));
    return _cmocka_run_group_tests("cases", tests, test_count, NULL, NULL) != 0;
}

struct saved *save_file(struct floppy *floppy, struct saved wanted, enum sample kind, size_t size)
{
    struct dice dice = { 0 };
    for (const char *letter = wanted.path; *letter; letter++)
        dice.state = dice.state * 131 + (uint8_t)*letter;
    wanted.data = sample(floppy, &dice, kind, size);
    struct saved *file = floppy_save_as(floppy, wanted);
    assert_non_null(file);
    return file;
}

struct saved *save_text(struct floppy *floppy, const char *path, size_t size)
{
    return save_file(floppy, (struct saved){ .path = path, .type = CBM_SEQ }, SAMPLE_TEXT, size);
}

void save_many(struct floppy *floppy, const char *prefix, uint32_t count)
{
    for (uint32_t number = 1; number <= count; number++)
        save_text(floppy, arena_printf(&floppy->arena, "%s%u", prefix, number), 300);
}

const char *detail_of(struct exam *exam, const char *group, const char *key)
{
    EACH (detail, exam->autopsy.disk.volume->details) {
        if (strcmp(detail->group, group) == 0 && strcmp(detail->key, key) == 0)
            return detail->type == DETAIL_TEXT ? detail->text
                                               : arena_printf(&exam->arena, "%ld", (long)detail->number);
    }
    return "absent";
}
