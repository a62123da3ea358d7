#include "analyzer/image/decoder.h"
#include "fixtures/floppy.h"
#include "tests/fuzz/target.h"

#include <stdio.h>
#include <stdlib.h>

enum { ARENA_LIMIT = 256 << 20 };

static const struct target targets[] = {
    { "atr", fuzz_sized_container, &atr_container },
    { "xfd", fuzz_sized_container, &xfd_container },
    { "atx", fuzz_container, &atx_container },
    { "dcm", fuzz_container, &dcm_container },
    { "d64", fuzz_sized_container, &commodore_container },
    { "x64", fuzz_sized_container, &x64_container },
    { "g64", fuzz_container, &g64_container },
    { "img", fuzz_sized_container, &raw_container },
    { "imd", fuzz_container, &imd_container },
    { "td0", fuzz_container, &td0_container },
    { "msa", fuzz_container, &msa_container },
    { "stx", fuzz_container, &stx_container },
    { "d88", fuzz_container, &d88_container },
    { "zipcode", fuzz_container, &zipcode_container },
    { "wrapped", fuzz_sized_container, &wrapped_container },
    { "ewf", fuzz_ewf, &ewf_container },
    { "mapfile", fuzz_mapfile, NULL },
    { "scp", fuzz_container, &scp_container },
    { "kryoflux", fuzz_container, &kryoflux_container },
    { "a2r", fuzz_container, &a2r_container },
    { "hfe", fuzz_container, &hfe_container },
    { "86f", fuzz_container, &f86_container },
    { "dmk", fuzz_container, &dmk_container },
    { "nib", fuzz_container, &nib_container },
    { "archive", fuzz_archive, NULL },
    { "period", fuzz_period_archive, NULL },
    { "grep", fuzz_grep, NULL },
    { "dat", fuzz_catalogue, NULL },
    { "record", fuzz_records, NULL },
    { "journal", fuzz_journal, NULL },
    { "bag-info", fuzz_bag_info, NULL },
    { "content", fuzz_content, NULL },
    { "readable", fuzz_readable, NULL },
    { "atari", fuzz_disk, &(const enum family){ FAMILY_ATARI } },
    { "sparta", fuzz_disk, &(const enum family){ FAMILY_SPARTA } },
    { "cbm", fuzz_disk, &(const enum family){ FAMILY_CBM } },
    { "fat", fuzz_disk, &(const enum family){ FAMILY_FAT } },
    { "dos3", fuzz_dos3, NULL },
    { "tar", fuzz_tar, NULL },
    { "packed", fuzz_packed_disk, NULL },
    { "merge", fuzz_merge, NULL },
};

/* libFuzzer's entry points take no context. */
static const struct target *chosen;
static struct arena arena;

int LLVMFuzzerInitialize(const int *count, char ***words);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void broken_promise(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, condition);
    abort();
}

int LLVMFuzzerInitialize(const int *count, char ***words)
{
    static const char option[] = "--target=";
    for (int i = 1; i < *count; i++)
        for (size_t row = 0; row < COUNT_OF(targets); row++)
            if (strncmp((*words)[i], option, strlen(option)) == 0 &&
                strcmp((*words)[i] + strlen(option), targets[row].name) == 0)
                chosen = &targets[row];
    arena_init(&arena, ARENA_LIMIT);
    if (chosen)
        return 0;
    fputs("Give --target= with one of:", stderr);
    for (size_t row = 0; row < COUNT_OF(targets); row++)
        fprintf(stderr, " %s", targets[row].name);
    fputs("\n", stderr);
    exit(EXIT_FAILURE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    chosen->run(chosen, &arena, (struct view){ data, size });
    arena_reset(&arena);
    return 0;
}
