/* What a container's file supplies, and what it may use. The table of them is in container.c. */
#ifndef FLOPSY_DECODER_H
#define FLOPSY_DECODER_H

#include "analyzer/image/container.h"

/* One file being looked at. */
struct probe {
    struct arena *arena;
    struct source *source;
    const struct limits *limits;
    struct view start; /* up to CONTAINER_START_BYTES */
    image_list readings;
    bool refused; /* the container is real, but past a limit */
};

struct container {
    bool (*has_magic)(struct view start); /* NULL for a container without a header */
    bool (*has_size)(uint64_t size);      /* NULL for one with a header */
    void (*read)(struct probe *probe);    /* adds readings, likeliest first */
    /* Optional. Adds readings of a file that may be this container though no magic number says so. */
    void (*read_defaced)(struct probe *probe);
    enum set_kind set; /* it reads every set of files of this kind, however that begins */
    bool piecewise;    /* its files may be of any size, and are read with source_piece */
};

extern const struct container atr_container, xfd_container, atx_container, dcm_container;
extern const struct container commodore_container, x64_container, g64_container;
extern const struct container raw_container, imd_container, td0_container, msa_container;
extern const struct container scp_container, kryoflux_container, a2r_container;
extern const struct container hfe_container, f86_container, dmk_container, nib_container;
extern const struct container stx_container, d88_container, zipcode_container, ewf_container,
    wrapped_container;
extern const struct container foreign_container;

#define FAILS_OWN_CHECKSUM "the file fails its own checksum of the whole disk, so any byte may be wrong"

/* Less than this holds no directory of any machine. */
enum { SMALLEST_HEADERLESS = 1024 };
enum { LONGEST_PADDING = 65536 };

/* Adds a reading, with no sectors yet, that lies in the file itself. NULL if the arena is exhausted. */
struct image *probe_add(struct probe *probe, const char *container, enum machine machine);

/* Each adds a reading that says why there is nothing to read. */
void probe_unreadable(struct probe *probe, const char *container, enum machine machine, const char *why);
void probe_unsupported(struct probe *probe, const char *container, enum machine machine, const char *what);

/* Puts into every reading what a ddrescue map or an archive says against the file. */
void probe_note_losses(struct probe *probe);

/* Whether the bytes from `at` to the end of the file are what a transfer or a block device adds. */
bool probe_padding_from(struct probe *probe, uint64_t at);

#endif
