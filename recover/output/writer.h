/* What each kind of OUT supplies. */
#ifndef FLOPSY_WRITER_H
#define FLOPSY_WRITER_H

#include "recover/output/member.h"
#include "recover/output/output.h"

/* What a worker has made of some members, ready to be appended. */
struct packet {
    bool last;           /* it holds the report and the tag files, and ends OUT */
    struct spool bytes;  /* for the archive */
    struct spool index;  /* their part of a zip's central directory, or of a 7z's header */
    uint32_t checksum;   /* for gzip: of the bytes before compression */
    uint64_t plain_size; /* bytes before compression */
};

struct destination {
    const struct output_options *options;
    int folder; /* a folder's descriptor, or -1; in an update, that of the stage */
    const char *folder_path;
    bool is_new, was_used; /* the folder: this run made it; it held something */
    struct staged file;    /* an archive */
    uint64_t written;      /* to it so far */

    struct packet total;    /* `index`, `checksum` and `plain_size` over all packets */
    uint64_t index_entries; /* in total.index */
};

struct writer {
    bool (*open)(struct destination *destination, struct error *error);
    /* On any thread. */
    bool (*pack)(const struct destination *destination, const member_list *members, struct packet *packet,
                 struct error *error);
    /* Optional. In order; after the last packet, OUT is complete. */
    bool (*append)(struct destination *destination, const struct packet *packet, struct error *error);
    void (*close)(struct destination *destination);
};

extern const struct writer folder_writer, tar_writer, gzip_writer, zstd_writer, zip_writer, seven_zip_writer;

/* As fail_to_write, for a path in a folder OUT. */
bool fail_below(const struct destination *destination, const char *path, struct error *error);

#endif
