/* One libFuzzer program serves every harness: `--target=NAME` picks a row of the table in main.c. */
#ifndef FLOPSY_FUZZ_TARGET_H
#define FLOPSY_FUZZ_TARGET_H

#include "analyzer/base/arena.h"

#include <jansson.h>

struct target {
    const char *name;
    void (*run)(const struct target *target, struct arena *arena, struct view input);
    const void *subject; /* what the harness needs to know beyond the name */
};

/* Aborts, so that libFuzzer saves the input. Unlike assert, it cannot be compiled away. */
#define REQUIRE(condition) ((condition) ? (void)0 : broken_promise(#condition, __FILE__, __LINE__))
_Noreturn void broken_promise(const char *condition, const char *file, int line);

/* `subject` is a struct container. */
void fuzz_container(const struct target *target, struct arena *arena, struct view input);
/* The same, where the file's size says much: the input's last three bytes give it. */
void fuzz_sized_container(const struct target *target, struct arena *arena, struct view input);

/* `subject` is an enum family. */
void fuzz_disk(const struct target *target, struct arena *arena, struct view input);

/* Changes to the directory and the block table of a built disk, each an offset and a byte. */
void fuzz_dos3(const struct target *target, struct arena *arena, struct view input);

/* The first blocks of a tar floppy. */
void fuzz_tar(const struct target *target, struct arena *arena, struct view input);

/* A byte of options, and then a whole disk in a container that leaves out blank sectors. */
void fuzz_packed_disk(const struct target *target, struct arena *arena, struct view input);
void fuzz_merge(const struct target *target, struct arena *arena, struct view input);

void fuzz_ewf(const struct target *target, struct arena *arena, struct view input);
void fuzz_mapfile(const struct target *target, struct arena *arena, struct view input);
void fuzz_archive(const struct target *target, struct arena *arena, struct view bytes);
void fuzz_period_archive(const struct target *target, struct arena *arena, struct view bytes);
void fuzz_content(const struct target *target, struct arena *arena, struct view input);
void fuzz_readable(const struct target *target, struct arena *arena, struct view input);
void fuzz_grep(const struct target *target, struct arena *arena, struct view input);
void fuzz_catalogue(const struct target *target, struct arena *arena, struct view input);
void fuzz_records(const struct target *target, struct arena *arena, struct view input);
void fuzz_journal(const struct target *target, struct arena *arena, struct view input);
void fuzz_bag_info(const struct target *target, struct arena *arena, struct view input);

/* Renders a record in every format, and throws the result away. */
void render_everywhere(const json_t *record);

#endif
