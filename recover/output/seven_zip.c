/*
 * OUT as .7z. It is one solid stream, which is what makes it small for a collection full of copies, so the
 * workers only line the members up and compression happens as they are appended.
 */
#include "recover/output/encoder.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

/* Stands before the path and the bytes of each member in a packet. */
struct label {
    uint64_t path_size, size;
    int64_t modified;
};

static bool seven_zip_open(struct destination *destination, struct error *error)
{
    if (!destination_open_file(destination, error))
        return false;
    destination->solid = malloc(sizeof *destination->solid);
    if (!destination->solid)
        return fail_to_write(error, destination->options->path);
    *destination->solid =
        (struct encoder){ NULL, destination_piece, destination, destination->options->path, error };
    return encoder_open(destination->solid, archive_write_set_format_7zip, NULL);
}

static bool seven_zip_pack(const struct destination *destination, const member_list *members,
                           struct packet *packet, struct error *error)
{
    EACH (member, *members) {
        const struct label label = { strlen(member->path) + 1, member_size(member), member->modified };
        if (!spool_add(&packet->bytes, &label, sizeof label) ||
            !spool_add(&packet->bytes, member->path, label.path_size) ||
            !member_pour(member, spool_piece, &packet->bytes))
            return fail_to_write(error, destination->options->path);
    }
    return true;
}

static bool seven_zip_append(struct destination *destination, const struct packet *packet,
                             struct error *error)
{
    struct encoder *solid = destination->solid;
    solid->error = error;
    for (uint64_t at = 0; at < packet->bytes.size;) {
        struct label label;
        char path[PATH_MAX];
        errno = ENAMETOOLONG;
        if (!spool_read(&packet->bytes, at, &label, sizeof label) || label.path_size > sizeof path ||
            !spool_read(&packet->bytes, at + sizeof label, path, label.path_size) ||
            !encoder_begin(solid, path, label.modified, label.size) ||
            !spool_pour(&packet->bytes, at + sizeof label + label.path_size, label.size, encoder_write,
                        solid))
            return fail_to_write(error, destination->options->path);
        at += sizeof label + label.path_size + label.size;
    }
    return !packet->last || encoder_close(solid, true);
}

static void seven_zip_close(struct destination *destination)
{
    if (destination->solid)
        encoder_close(destination->solid, false);
    free(destination->solid);
    destination_close_file(destination);
}

const struct writer seven_zip_writer = { seven_zip_open, seven_zip_pack, seven_zip_append, seven_zip_close };
