/* What the archive writers share: libarchive writing to a function, and the file that they append to. */
#ifndef FLOPSY_ENCODER_H
#define FLOPSY_ENCODER_H

#include "recover/output/writer.h"

#include <archive.h>

/* Must not be moved while it is open. Once `take` is NULL, what libarchive writes is dropped. */
struct encoder {
    struct archive *archive;
    piece_taker *take;
    void *context;
    const char *path; /* of OUT, for messages */
    struct error *error;
};

/* `format` and `filter` are libarchive's functions that set them; `filter` may be NULL. */
typedef int archive_setter(struct archive *archive);
bool encoder_open(struct encoder *encoder, archive_setter *format, archive_setter *filter);

bool encoder_begin(struct encoder *encoder, const char *path, int64_t modified, uint64_t size);
/* A piece_taker for the bytes of the member that was begun. */
bool encoder_write(void *encoder, struct view piece);
bool encoder_add_all(struct encoder *encoder, const member_list *members);

/* Writes the archive's end if all was `well` so far, and frees it. Returns whether all is still well. */
bool encoder_close(struct encoder *encoder, bool well);

/* A piece_taker that writes to the archive. */
bool destination_piece(void *destination, struct view piece);

bool destination_open_file(struct destination *destination, struct error *error);
/* Appends the packet's bytes as they are. */
bool destination_append(struct destination *destination, const struct packet *packet, struct error *error);
void destination_close_file(struct destination *destination);

#endif
