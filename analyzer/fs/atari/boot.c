/* What the boot sectors say, for the report. */
#include "analyzer/fs/atari/atari.h"

#include <inttypes.h>

struct field {
    const char *key;
    uint8_t at, size;
};

static const struct field boot_record[] = {
    { "flag", 0, 1 },
    { "sectors", 1, 1 },
    { "load_address", 2, 2 },
    { "init_address", 4, 2 },
};

enum { DOS2_HAS_DOS = 0x0E, DOS2_FIRST_SECTOR = 0x0F, DOS2_LINK_OFFSET = 0x11, BIBO_FIRST_SECTOR = 0x1C };

static const struct field dos2_parameters[] = {
    { "open_files", 0x09, 1 },
    { "drive_bits", 0x0A, 1 },
    { "dos_flag", DOS2_HAS_DOS, 1 },
    { "dos_sector", DOS2_FIRST_SECTOR, 2 },
    { "link_offset", DOS2_LINK_OFFSET, 1 },
};

static const struct field bibo_parameters[] = {
    { "reset_vector", 0x0A, 2 },
    { "sector_io_vector", 0x0D, 2 },
    { "load_file_vector", 0x10, 2 },
    { "cio_vector", 0x13, 2 },
    { "cartridge_vector", 0x16, 2 },
    { "run_vector", 0x19, 2 },
    { "dos_sector", BIBO_FIRST_SECTOR, 2 },
    { "density", 0x1E, 1 },
    { "data_bytes", 0x1F, 1 },
    { "drive_bits", 0x20, 1 },
    { "file_buffers", 0x21, 1 },
    { "ramdisk_drive", 0x22, 1 },
    { "ramdisk_cleared", 0x23, 1 },
    { "ramdisk_banks", 0x24, 1 },
    { "no_run_after_load", 0x35, 1 },
    { "menu_under_os", 0x36, 1 },
    { "menu_loaded", 0x37, 1 },
    { "drive_bits_with_ramdisk", 0x38, 1 },
    { "keyboard_buffer_off", 0x39, 1 },
};

enum { JMP = 0x4C, BIBO_BANK_TABLE = 0x25, BIBO_BANKS = 16 };

bool atari_is_bibo_boot(const uint8_t *boot)
{
    for (size_t at = 0x06; at <= 0x18; at += 3)
        if (boot[at] != JMP)
            return false;
    return true;
}

static bool is_dos2_boot(const uint8_t *boot)
{
    return boot[1] == 3 && le16(boot + 2) == 0x0700 && boot[6] == JMP &&
           (boot[DOS2_LINK_OFFSET] == 125 || boot[DOS2_LINK_OFFSET] == 253);
}

static void add_fields(struct volume *volume, const char *group, const uint8_t *boot,
                       const struct field *fields, size_t count)
{
    for (const struct field *field = fields; field < fields + count; field++)
        volume_add_number(volume, group, field->key,
                          field->size == 2 ? le16(boot + field->at) : boot[field->at]);
}

static void add_bank_table(struct volume *volume, const uint8_t *boot)
{
    const char *text = "";
    for (size_t bank = 0; bank < BIBO_BANKS; bank++)
        text = arena_printf(volume->arena, "%s%02x", text, boot[BIBO_BANK_TABLE + bank]);
    volume_add_text(volume, "bibo_dos", "ramdisk_bank_values", text);
}

/* The boot code follows the links from a sector number of its own, without looking at the directory. */
static bool loads_dos(struct volume *volume, unit_id first, const char **why)
{
    const struct chain *owner = unit_exists(volume, first) ? volume->owner[first] : NULL;
    bool whole = owner && owner->start == first && chain_is_whole(owner);
    for (uint32_t i = 0; whole && i < owner->units.count; i++)
        whole = unit_state(volume, owner->units.at[i]) == SECTOR_GOOD;
    if (whole)
        *why = arena_printf(volume->arena, "it loads %s from sector %" PRIu32, owner->entry->name, first);
    else
        *why = arena_printf(volume->arena,
                            "it looks for the DOS at sector %" PRIu32 ", where no whole file begins", first);
    return whole;
}

static bool would_boot(struct volume *volume, const uint8_t *boot, const char **why)
{
    *why = "the boot sectors hold no program";
    if (bytes_uniform(boot + 1, 127) || le16(boot + 2) == 0)
        return false;
    *why = "a boot sector cannot be read";
    for (unit_id sector = 1; sector <= boot[1]; sector++)
        if (unit_state(volume, sector) != SECTOR_GOOD)
            return false;
    if (atari_is_bibo_boot(boot))
        return loads_dos(volume, le16(boot + BIBO_FIRST_SECTOR), why);
    *why = "it has a loader of its own, which was not traced";
    if (!is_dos2_boot(boot))
        return true;
    *why = "no DOS was written to the disk";
    return boot[DOS2_HAS_DOS] != 0 && loads_dos(volume, le16(boot + DOS2_FIRST_SECTOR), why);
}

void atari_describe_boot(struct volume *volume)
{
    const uint8_t *boot = volume->options->quick ? NULL : unit_bytes(volume, 1);
    if (!boot)
        return;
    const char *why;
    add_fields(volume, "boot", boot, boot_record, COUNT_OF(boot_record));
    volume_add_flag(volume, "boot", "would_boot", would_boot(volume, boot, &why));
    volume_add_text(volume, "boot", "reason", why);
    if (atari_is_bibo_boot(boot)) {
        add_fields(volume, "bibo_dos", boot, bibo_parameters, COUNT_OF(bibo_parameters));
        add_bank_table(volume, boot);
    } else if (is_dos2_boot(boot)) {
        add_fields(volume, "dos2", boot, dos2_parameters, COUNT_OF(dos2_parameters));
    }
}
