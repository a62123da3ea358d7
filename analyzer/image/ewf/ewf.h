/* EWF (E01), the container of forensic imagers. libewf gives zeros for what is lost, and little from a cut
 * file. */
#ifndef FLOPSY_EWF_H
#define FLOPSY_EWF_H

#include "analyzer/image/decoder.h"

/* Where a chunk of the medium is stored. It has no length of its own, so `stored` goes on to the segment's
 * end. */
struct ewf_chunk {
    struct view stored;
    bool packed;
};

/* What the sections of all segments say. */
struct ewf {
    struct arena *arena;
    uint64_t most_bytes;              /* no chunks are looked for in a larger medium */
    uint32_t sector_size, chunk_size; /* 0 if no section gives them */
    uint64_t sectors;

    LIST(struct ewf_chunk) chunks;
    /* Where some may be lost: so many come before the first such place, and so many before the last. */
    uint32_t before_first_break, before_last_break;
    bool broken, finished;
    bool counts_back; /* the last chunk that was found is the last of a known number */

    LIST(struct byte_range) errors; /* in sectors */
    bool errors_unseen;             /* a list of them may have been in what is lost */
    bool errors_spoilt;             /* there is one, but it fails its checksum */

    const uint8_t *md5;
    struct view notes, wide_notes; /* packed; the second in UTF-16 */
    const char *fault, *cut_short;
};

void ewf_read_sections(struct ewf *ewf, struct source *source);

struct ewf_unpacked {
    size_t size, used; /* what came out, and of how many stored bytes */
    bool sound;
};

/* Unpacks a zlib stream as far as it goes, or as there is room. Want of memory exhausts the arena. */
struct ewf_unpacked ewf_inflate(struct arena *arena, struct view packed, uint8_t *to, size_t room);
/* Whether these bytes are there, and their Adler-32 behind them. */
bool ewf_is_summed(struct view bytes, size_t at, size_t size);

/* Case, examiner, dates and the like. */
void ewf_add_details(const struct ewf *ewf, struct image *image);

#endif
