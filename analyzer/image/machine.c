#include "analyzer/image/machine.h"

#include <inttypes.h>

const struct machine_type machine_types[] = {
    [MACHINE_ATARI] = { .sector_size = 128,
                        .first_number = 1,
                        .addressing = ADDRESS_NUMBER,
                        .charset = CHARSET_ATASCII,
                        .plain = "atr",
                        .extension = "atr",
                        .plain_has_header = true },
    [MACHINE_COMMODORE] = { .sector_size = 256,
                            .addressing = ADDRESS_TRACK_SECTOR,
                            .charset = CHARSET_PETSCII,
                            .plain_has_error_table = true },
    [MACHINE_PC] = { .sector_size = 512,
                     .addressing = ADDRESS_NUMBER_OR_CHS,
                     .has_clusters = true,
                     .formats_with_filler = true,
                     .charset = CHARSET_CP437,
                     .plain = "raw",
                     .extension = "img",
                     .plain_is_unsized = true },
};

const char *sector_label(struct arena *arena, const struct image *image, uint32_t sector)
{
    const struct geometry *geometry = &image->geometry;
    if (machine_of(image)->addressing != ADDRESS_TRACK_SECTOR)
        return arena_printf(arena, "%" PRIu32, sector + machine_of(image)->first_number);
    const uint32_t track = MIN(geometry_track_of(geometry, sector), MAX(geometry_tracks(geometry), 1) - 1);
    return arena_printf(arena, "%" PRIu32 "/%" PRIu32, track + 1,
                        sector - geometry_first_sector(geometry, track));
}
