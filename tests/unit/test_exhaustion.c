/* An audit that runs out of memory or meets a limit says so, and is never taken for a finished one. */
#include "tests/support/cases.h"

#include <stdio.h>

/* The linker sends every call from outside arena.c through here. */
static unsigned long calls, failing_call;

static struct arena *counted(struct arena *arena)
{
    if (failing_call && ++calls == failing_call)
        arena->exhausted = true;
    return arena;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses): the linker chooses these names */
#define WRAP(result, name, parameters, ...)                \
    result __real_##name parameters;                       \
    result __wrap_##name parameters;                       \
    result __wrap_##name parameters                        \
    {                                                      \
        return __real_##name(counted(arena), __VA_ARGS__); \
    }

/* clang-format off */
WRAP(void *, arena_bytes, (struct arena *arena, size_t size), size)
WRAP(void *, arena_array, (struct arena *arena, size_t count, size_t each), count, each)
WRAP(void *, arena_copy, (struct arena *arena, const void *data, size_t size), data, size)
WRAP(bool, arena_grow, (struct arena *arena, void *array, uint32_t *room, size_t each), array, room, each)
WRAP(const char *, arena_vprintf, (struct arena *arena, const char *format, va_list list), format, list)
/* clang-format on */

const char *__wrap_arena_printf(struct arena *arena, const char *format, ...);
const char *__wrap_arena_printf(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *text = __wrap_arena_vprintf(arena, format, arguments);
    va_end(arguments);
    return text;
}
/* NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses) */

static void assert_refused(struct exam *exam, const char *cause)
{
    assert_int_equal(exam->autopsy.audit.verdict, VERDICT_UNREADABLE);
    assert_int_equal(exam->autopsy.audit.findings.count, 1);
    assert_int_equal(exam->autopsy.files.count, 0);
    const char *message = exam_finding(exam, F_UNREADABLE)->message;
    if (!strstr(message, cause))
        fail_msg("\"%s\" does not say \"%s\"", message, cause);
}

/* Takes over the disk. */
static void fail_each_allocation(void *context, const char *name, struct floppy *floppy)
{
    (void)context;
    const struct view image = floppy_image(floppy);
    /* The sound disks only repeat what the damaged ones do, but for MyDOS subdirectories and partitions. */
    const bool wanted = strcmp(name, floppy->format->name) != 0 || strcmp(name, "atari-mydos-sd") == 0 ||
                        strcmp(name, "cbm-1581") == 0;
    for (bool failed = wanted; failed;) {
        calls = 0;
        failing_call++;
        struct exam *exam = exam_of_bytes(image, floppy->format->extension, USUAL_OPTIONS);
        failed = calls >= failing_call;
        if (failed)
            assert_refused(exam, "out of memory");
        else
            assert_true(calls > 1 && exam->autopsy.audit.verdict != VERDICT_UNREADABLE);
        exam_free(exam);
    }
    failing_call = 0;
    floppy_free(floppy);
}

TEST(each_allocation_fails_in_turn)
{
    make_catalogue(fail_each_allocation, NULL);
}

static void assert_limit(struct floppy *floppy, struct limits enough, struct limits too_little,
                         const char *flag)
{
    const struct view image = floppy_image(floppy);
    struct exam *exam =
        exam_of_bytes(image, floppy->format->extension, (struct read_options){ .limits = enough });
    assert_in_range(exam->autopsy.audit.verdict, VERDICT_CLEAN, VERDICT_DAMAGED);
    exam_free(exam);
    exam = exam_of_bytes(image, floppy->format->extension, (struct read_options){ .limits = too_little });
    assert_refused(exam, flag);
    exam_free(exam);
    floppy_free(floppy);
}

static struct floppy *nested(const char *format, uint32_t depth)
{
    struct floppy *floppy = floppy_new(format, "");
    const char *path = "D";
    for (uint32_t level = 0; level < depth; level++, path = arena_printf(&floppy->arena, "%s/D", path))
        assert_non_null(floppy_mkdir(floppy, path));
    save_text(floppy, path, 100);
    return floppy;
}

TEST(directories_are_followed_only_so_deep)
{
    static const char *const formats[] = { "atari-mydos-qd", "sparta-sd", "fat-360k" };
    struct limits enough = DEFAULT_LIMITS;
    enough.directory_depth++;
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        assert_limit(nested(formats[i], enough.directory_depth), enough, DEFAULT_LIMITS,
                     "--max-directory-depth");
}

TEST(recovered_bytes_are_limited)
{
    struct floppy *floppy = floppy_new("fat-360k", "");
    save_text(floppy, "A", 3000);
    save_text(floppy, "B", 2000);
    struct limits enough = DEFAULT_LIMITS, too_little = DEFAULT_LIMITS;
    enough.recovered_bytes = 5000;
    too_little.recovered_bytes = 4999;
    assert_limit(floppy, enough, too_little, "--max-recovered");
}

/* 2,000 entries share one chain of a megabyte, so 1.44 MB describe 2 GB. */
TEST(cross_links_cannot_multiply_a_disk)
{
    enum { ENTRIES = 2000, SIZE = 1 << 20 };
    struct floppy *floppy = floppy_new("fat-1440k", "");
    const uint32_t start = save_text(floppy, "LARGE", SIZE)->units.at[0];
    floppy_mkdir(floppy, "D");
    for (uint32_t i = 0; i < ENTRIES; i++) {
        const struct saved *alias = save_text(floppy, arena_printf(&floppy->arena, "D/F%u", i), 0);
        floppy_set_start(floppy, alias, start);
        floppy_set_length(floppy, alias, SIZE);
    }
    struct read_options options = USUAL_OPTIONS;
    options.limits.recovered_bytes = 16 << 20;
    options.limits.findings = UINT32_MAX;
    struct exam *exam = exam_of_bytes(floppy_image(floppy), "img", options);
    assert_refused(exam, "--max-recovered");
    assert_true(exam->arena.used < 64 << 20);
    exam_free(exam);
    floppy_free(floppy);
}

/* Notes do not count: a disk may have any number of deleted files. */
TEST(findings_are_limited)
{
    struct floppy *floppy = floppy_new("fat-360k", "");
    save_many(floppy, "FILE", 40);
    for (uint32_t i = 0; i < 10; i++)
        floppy_set_link(floppy, floppy->files.at[i], 0, 0xABC);
    for (uint32_t i = 10; i < 40; i++)
        floppy_delete(floppy, floppy->files.at[i]);
    struct limits enough = DEFAULT_LIMITS, too_little = DEFAULT_LIMITS;
    enough.findings = 10;
    too_little.findings = 9;
    assert_limit(floppy, enough, too_little, "--max-findings");
}

int main(void)
{
    return run_cases();
}
