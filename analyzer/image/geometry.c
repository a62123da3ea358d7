#include "analyzer/image/image.h"

struct geometry geometry_uniform(uint32_t tracks, uint32_t heads, uint32_t track_sectors)
{
    if (tracks == 0 || track_sectors == 0 || tracks > UINT16_MAX || track_sectors > UINT16_MAX ||
        heads > UINT8_MAX)
        return (struct geometry){ 0 };
    return (struct geometry){ (uint8_t)heads, 1, { { (uint16_t)tracks, (uint16_t)track_sectors } } };
}

struct geometry geometry_of_drive(enum drive drive, uint32_t tracks)
{
    static const struct zone zones_1541[] = { { 17, 21 }, { 7, 19 }, { 6, 18 }, { 5, 17 } };
    static const struct zone zones_8050[] = { { 39, 29 }, { 14, 27 }, { 11, 25 }, { 13, 23 } };
    if (drive == DRIVE_1581 || drive == DRIVE_CMD)
        return geometry_uniform(tracks, 1, drive == DRIVE_CMD ? 256 : 40);

    const struct zone *side = drive == DRIVE_8050 || drive == DRIVE_8250 ? zones_8050 : zones_1541;
    struct geometry geometry = { .heads = drive == DRIVE_1571 || drive == DRIVE_8250 ? 2 : 1 };
    for (uint32_t zone = 0; zone < geometry.heads * COUNT_OF(zones_1541); zone++)
        geometry.zones[geometry.zone_count++] = side[zone % COUNT_OF(zones_1541)];
    if (drive == DRIVE_1541 && tracks > 35)
        geometry.zones[3].tracks = (uint16_t)(tracks - 30);
    if (drive == DRIVE_2040)
        geometry.zones[1].sectors++;
    return geometry;
}

uint32_t geometry_tracks(const struct geometry *geometry)
{
    uint32_t tracks = 0;
    for (uint32_t zone = 0; zone < geometry->zone_count; zone++)
        tracks += geometry->zones[zone].tracks;
    return tracks;
}

uint32_t geometry_first_sector(const struct geometry *geometry, uint32_t track)
{
    uint32_t sector = 0;
    for (uint32_t zone = 0; zone < geometry->zone_count; zone++) {
        const uint32_t tracks = MIN(track, geometry->zones[zone].tracks);
        sector += tracks * geometry->zones[zone].sectors;
        track -= tracks;
    }
    return sector;
}

uint32_t geometry_track_of(const struct geometry *geometry, uint32_t sector)
{
    const uint32_t tracks = geometry_tracks(geometry);
    uint32_t low = 0;
    for (uint32_t high = tracks; low < high;) {
        const uint32_t middle = low + (high - low) / 2;
        if (geometry_first_sector(geometry, middle + 1) > sector)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}
