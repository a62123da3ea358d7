/* Disk containers that can be named but not read, so that they are reported instead of skipped. */
#include "analyzer/image/decoder.h"

/* A shorter signature could be how a text begins, so the header must be binary as well. */
enum { TELLING_LENGTH = 8 };

static const struct foreign {
    size_t at;
    const char *signature, *container, *description;
} formats[] = {
    { 0, "DFE2", "dfi", "a DiscFerret flux dump" },
    { 0, "MAMEFLOPPYIMAGE", "mfi", "a MAME flux image" },
    { 0, "MESSFLOPPYIMAGE", "mfi", "a MAME flux image" },
    { 0, "P64-1541", "p64", "a P64 flux image" },
    { 0, "HXCMFM", "mfm", "an HxC bit-stream image" },
    { 0, "CAPS", "ipf", "an IPF bit-stream image" },
    { 0, "WOZ1\xFF", "woz", "an Apple II bit-stream image" },
    { 0, "WOZ2\xFF", "woz", "an Apple II bit-stream image" },
    { 0, "MOOF\xFF", "moof", "a Macintosh bit-stream image" },
    { 0, "EVF2\r\n\x81", "ex01", "an EnCase 7 forensic image" },
    { 0, "AFF10\r\n", "aff", "an AFF forensic image" },
    { 0, "ACT Apricot disk image", "apridisk", "an ApriDisk image" },
    { 0, "T98FDDIMAGE.R", "nfd", "a T98-Next image of a PC-98 disk" },
    { 0, "VFD1.0", "fdd", "a Virtual98 image of a PC-98 disk" },
    { 0, "QRST", "qrst", "a Compaq QRST image" },
    { 0, "PRI ", "pri", "a PCE bit-stream image" },
    { 0, "PFI ", "pfi", "a PCE flux image" },
    { 0, "MComprHD", "chd", "a MAME compressed image" },
    { 0, "MV - CPC", "cpc-dsk", "a CPC DSK image" },
    { 0, "EXTENDED CPC DSK", "cpc-dsk", "an extended CPC DSK image" },
    { 0, "CQ\x14", "cqm", "a CopyQM image" },
    { 0, "Formatted Disk Image file", "fdi", "an FDI bit-stream image" },
    { 0, "PSI ", "psi", "a PCE sector image" },
    { 0, "2IMG", "2mg", "an Apple II disk image" },
    { 0, "DMS!", "dms", "a packed Amiga disk" },
    { 0, "UAE-1ADF", "adf", "an extended Amiga disk image" },
};

static const struct foreign pro = { 2, "P", "pro", "an APE image of a protected Atari disk" };

/* Its number of sectors, high byte first, then P and a version. */
static bool is_pro(struct view start)
{
    enum { FEWEST_SECTORS = 720, MOST_SECTORS = 1600 };
    return (view_has(start, pro.at, "P2") || view_has(start, pro.at, "P3")) &&
           be16(start.data) >= FEWEST_SECTORS && be16(start.data) <= MOST_SECTORS;
}

static const struct foreign *identify(struct view start)
{
    for (const struct foreign *format = formats; format < formats + COUNT_OF(formats); format++)
        if (view_has(start, format->at, format->signature) &&
            (strlen(format->signature) >= TELLING_LENGTH || memchr(start.data, 0, start.size)))
            return format;
    return is_pro(start) ? &pro : NULL;
}

static bool has_magic(struct view start)
{
    return identify(start) != NULL;
}

static void read_foreign(struct probe *probe)
{
    const struct foreign *format = identify(probe->start);
    if (format)
        probe_unsupported(probe, format->container, MACHINE_PC, format->description);
}

const struct container foreign_container = { .has_magic = has_magic, .read = read_foreign };
