/* Ceilings on what one input may cost. A refusal names the flag that raises its limit. */
#ifndef FLOPSY_LIMITS_H
#define FLOPSY_LIMITS_H

#include <stdint.h>

struct limits {
    uint64_t image_bytes;     /* --max-image-size: an image, unpacked */
    uint64_t recovered_bytes; /* --max-recovered: all the files of one image */
    uint32_t expansion;       /* --max-expansion: all that a file unpacks to, over its size */
    uint32_t archive_depth;   /* --max-archive-depth */
    uint32_t directory_depth; /* --max-directory-depth */
    uint32_t findings;        /* --max-findings: warnings and errors on one image */
    uint32_t threads;         /* --jobs: all that decode flux at one time; 0 is as 1 */
};

#define DEFAULT_LIMITS                                        \
    ((struct limits){ .image_bytes = UINT64_C(512) << 20,     \
                      .recovered_bytes = UINT64_C(512) << 20, \
                      .expansion = 20000,                     \
                      .archive_depth = 8,                     \
                      .directory_depth = 64,                  \
                      .findings = 10000 })

#endif
