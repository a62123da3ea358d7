/* X64: a 64-byte header before a Commodore sector image. Writers are careless with it, so the size leads. */
#include "analyzer/image/commodore/commodore.h"

enum { HEADER = 64, HEADER_DRIVE = 6 };

static bool has_magic(struct view start)
{
    return view_has(start, 0, "\x43\x15\x41\x64");
}

static enum drive drive_of_code(uint8_t code)
{
    static const enum drive drives[] = {
        [0x05] = DRIVE_1571, [0x06] = DRIVE_1571, [0x08] = DRIVE_1581,
        [0x20] = DRIVE_8050, [0x21] = DRIVE_8250, [0x22] = DRIVE_8250,
    };
    return code < COUNT_OF(drives) && drives[code] != DRIVE_OTHER ? drives[code] : DRIVE_1541;
}

static void read_x64(struct probe *probe)
{
    if (probe->source->size < HEADER + COMMODORE_BLOCK) {
        probe_unreadable(probe, "x64", MACHINE_COMMODORE, "the X64 file ends before its first block");
        return;
    }
    commodore_add_readings(probe, HEADER);
    for (uint32_t i = 0; i < probe->readings.count; i++)
        if (!probe->readings.at[i]->unlikely) { /* the size is exact */
            probe->readings.at[0] = probe->readings.at[i];
            probe->readings.count = 1;
        }
    EACH (image, probe->readings) {
        (*image)->container = "x64";
        (*image)->headerless = false;
        if ((*image)->drive == drive_of_code(probe->start.data[HEADER_DRIVE]))
            (*image)->unlikely = false;
    }
    if (probe->readings.count == 0)
        probe_unreadable(probe, "x64", MACHINE_COMMODORE, "the X64 file is larger than any Commodore floppy");
}

const struct container x64_container = { .has_magic = has_magic, .read = read_x64 };
