/*
 * A disk case is a function that changes the standard disk, and beneath it a row for each outcome:
 *
 *     static void a_link_returns_to_the_start(struct floppy *floppy, struct saved *game) { ... }
 *     EXPECT(a_link_returns_to_the_start, "atari-*", "damaged: error chain.loop", "GAME.EXE live rebuilt");
 *
 * The findings are as describe_findings gives them, and the files as describe_files does. Both must match
 * exactly, but that the confidence `whole` stands for `rebuilt` or `guessed`, where either would be honest.
 */
#ifndef FLOPSY_CASES_H
#define FLOPSY_CASES_H

#include "fixtures/catalogue.h"
#include "fixtures/samples.h"
#include "tests/support/truth.h"

#include <setjmp.h>

#include <cmocka.h>

/* What a broken chain leaves behind. */
#define LOST_TAIL "warning chain.orphan, warning alloc.lost"

/* The files of the standard disk, once their entries are gone. */
#define NAMELESS \
    "(README.TXT) orphan whole; (HELLO.BAS) orphan whole; (GAME.EXE) orphan whole; (DATA.DAT) orphan whole"
#define NO_BPB "clean: note boot.bad-parameters"

/* For the cases that do not need both. */
#define DISK_CASE(name)                                             \
    static void name(struct floppy *floppy __attribute__((unused)), \
                     struct saved *game __attribute__((unused)))

struct disk_case {
    const char *source;
    int line;
    const char *name;
    void (*change)(struct floppy *floppy, struct saved *game); /* or NULL: `name` is in the catalogue */
    const char *formats;                                       /* names or wildcards, parted by spaces */
    const char *findings, *files;

    /* Optional. */
    const char *says;                           /* what some finding's message must contain */
    const char *variant;                        /* what the variant must contain */
    bool blank;                                 /* begin with no files; `game` is NULL */
    struct view (*pack)(struct floppy *floppy); /* in place of floppy_image */
    const char *extension;
    enum charset codepage;
    void (*check)(struct exam *exam, struct floppy *floppy);
};

void add_case(const struct disk_case *row);
void add_test(const char *name, CMUnitTestFunction test);
/* Runs those that match FLOPSY_ONLY, or all. If FLOPSY_KEEP names a folder, failing disks go there. */
int run_cases(void);
/* A number from the environment. */
uint32_t setting(const char *name, uint32_t usual);
void keep_image(struct view image, const char *name, const char *extension);

#define JOIN_TOKENS(a, b) a##b
#define JOIN(a, b) JOIN_TOKENS(a, b)
#define ADD_ROW(number, ...)                                          \
    static const struct disk_case JOIN(row_, number);                 \
    __attribute__((constructor)) static void JOIN(add_, number)(void) \
    {                                                                 \
        add_case(&JOIN(row_, number));                                \
    }                                                                 \
    static const struct disk_case JOIN(row_, number) = { __FILE__, __LINE__, __VA_ARGS__ }

#define EXPECT(function, ...) ADD_ROW(__COUNTER__, #function, function, .formats = __VA_ARGS__)
#define EXPECT_CATALOGUED(damage, ...) ADD_ROW(__COUNTER__, damage, NULL, .formats = __VA_ARGS__)

/* An ordinary test, in a suite of disk cases. */
#define TEST(name)                                            \
    static void name(void **state);                           \
    __attribute__((constructor)) static void add_##name(void) \
    {                                                         \
        add_test(#name, name);                                \
    }                                                         \
    static void name(void **state __attribute__((unused)))

/* Saves a sample whose content follows from its path. Fails the test if there is no room. */
struct saved *save_file(struct floppy *floppy, struct saved wanted, enum sample kind, size_t size);
struct saved *save_text(struct floppy *floppy, const char *path, size_t size);
/* So many small files, named PREFIX1 and so on. */
void save_many(struct floppy *floppy, const char *prefix, uint32_t count);

/* The value of one of the volume's details, as text. */
const char *detail_of(struct exam *exam, const char *group, const char *key);

#endif
