/* A disk, through checks, recovery, donors, the naming of outputs, the record and repair. */
#include "fixtures/dos3.h"
#include "recover/donors/donors.h"
#include "recover/output/layout.h"
#include "recover/repair/repair.h"
#include "report/record.h"
#include "tests/fuzz/bases.h"
#include "tests/fuzz/target.h"

#include <strings.h>

enum { PICK_BASE, PICK_OPTIONS, PICK_BYTES };
enum {
    OPTION_QUICK = 0x01,
    OPTION_UNDELETE = 0x02,
    OPTION_TIGHT_LIMITS = 0x04,
    OPTION_RENDER = 0x08,
    OPTION_DONORS = 0x10,
    OPTION_NAMES = 0x20
};

static void check_files(const struct autopsy *autopsy)
{
    EACH (file, autopsy->files) {
        REQUIRE(file->name && (!file_is_vouched(file) || file->gaps.count == 0));
        EACH (gap, file->gaps)
            REQUIRE(gap->offset + gap->size <= file->data.size);
        EACH (run, file->runs)
            REQUIRE(run->offset + run->size <= file->data.size);
    }
}

static void check_names(struct arena *arena, struct autopsy *autopsy)
{
    struct names names = { 0 };
    const member_list members =
        layout_image(arena, &(struct output_options){ 0 }, &names, "disk/", "disk", autopsy);
    names_free(&names);
    if (arena->exhausted)
        return;
    EACH (member, members) {
        const char *path = member->path;
        REQUIRE(strncmp(path, "disk/", strlen("disk/")) == 0 && !strpbrk(path, "\\:\n\x1B"));
        REQUIRE(!strstr(path, "//") && !strstr(path, "./") && path[strlen(path) - 1] != '.');
        for (const struct member *earlier = members.at; earlier < member; earlier++)
            REQUIRE(strcasecmp(earlier->path, path) != 0);
    }
}

static void *open_donor(const void *context, const char *path, const struct room *room, file_list *files,
                        struct error *error)
{
    (void)path;
    (void)room;
    (void)error;
    *files = *(const file_list *)context;
    return files;
}

static void close_donor(void *handle)
{
    (void)handle;
}

static void heal(struct arena *arena, struct autopsy *autopsy, struct view donor,
                 const struct read_options *options)
{
    struct source source = source_of_memory(donor);
    struct autopsy giver;
    autopsy_run(&giver, arena, &source, NULL, options);
    struct donors *donors = donors_new((struct donor_reader){ &giver.files, open_donor, close_donor });
    struct buffer donation = donation_make(giver.files);
    REQUIRE(donors && donors_add(donors, "donor", &donation));
    donors_seal(donors);
    donors_heal(donors, arena, AMPLE_ROOM, autopsy);
    buffer_free(&donation);
    donors_free(donors);
}

static struct read_options options_of(uint8_t flags)
{
    struct read_options options = { .limits = DEFAULT_LIMITS,
                                    .codepage = CHARSET_CP437,
                                    .quick = flags & OPTION_QUICK };
    options.limits.image_bytes = options.limits.recovered_bytes = 64 << 20;
    if (flags & OPTION_TIGHT_LIMITS) {
        options.limits.recovered_bytes = 20000;
        options.limits.findings = 3;
        options.limits.directory_depth = 1;
    }
    return options;
}

static void run_autopsy(struct arena *arena, struct view file, struct view donor, uint8_t flags)
{
    const struct read_options options = options_of(flags);
    const struct view before = { arena_copy(arena, file.data, file.size), file.size };
    struct source source = source_of_memory(file);
    struct autopsy autopsy;
    autopsy_run(&autopsy, arena, &source, NULL, &options);
    if ((flags & OPTION_DONORS) && donor.size > 0 && !options.quick)
        heal(arena, &autopsy, donor, &options);
    check_files(&autopsy);
    if (flags & OPTION_NAMES)
        check_names(arena, &autopsy);
    if (flags & OPTION_RENDER) {
        json_t *record = record_make("disk", &autopsy, &(struct record_options){ .quick = options.quick });
        REQUIRE(record);
        render_everywhere(record);
        json_decref(record);
    }
    struct repair repair;
    const struct repair_options wishes = { .undelete = flags & OPTION_UNDELETE };
    if (!options.quick && autopsy.disk.volume &&
        repair_disk(&repair, arena, &autopsy, &wishes, &(struct error){ "" }))
        EACH (finding, repair.audit.findings)
            REQUIRE(finding->severity != SEV_ERROR || finding->id == F_CONTENT_DAMAGED);
    REQUIRE(view_equal(file, before));
}

void fuzz_disk(const struct target *target, struct arena *arena, struct view input)
{
    if (input.size < PICK_BYTES)
        return;
    const struct base *base = base_of(*(const enum family *)target->subject, input.data[PICK_BASE]);
    const struct view blows = { input.data + PICK_BYTES, input.size - PICK_BYTES };
    run_autopsy(arena, base_struck(base, arena, blows), base_file(base), input.data[PICK_OPTIONS]);
}

void fuzz_dos3(const struct target *target, struct arena *arena, struct view input)
{
    (void)target;
    struct dos3_disk *disk = ARENA_NEW(arena, struct dos3_disk, 1);
    if (!disk || input.size < PICK_BYTES)
        return;
    uint8_t pattern[5000];
    for (size_t at = 0; at < sizeof pattern; at++)
        pattern[at] = (uint8_t)(at % 251);
    dos3_format(disk, input.data[PICK_BASE] & 1);
    for (size_t size = 700; size < 5000; size += 1400)
        dos3_save(disk, arena_printf(arena, "F%zu", size), (struct view){ pattern, size });
    for (size_t at = PICK_BYTES; at + 3 <= input.size; at += 3)
        disk->atr[DOS3_STRUCTURES_AT + le16(input.data + at) % DOS3_STRUCTURES_SIZE] = input.data[at + 2];
    run_autopsy(arena, (struct view){ disk->atr, disk->size }, (struct view){ 0 }, input.data[PICK_OPTIONS]);
}

/* A block counts as a header if it has a name and ends in a 0, and then gets the checksum of one. */
void fuzz_tar(const struct target *target, struct arena *arena, struct view input)
{
    enum { BLOCK = 512, CHECKSUM = 148, CHECKSUM_SIZE = 8, DISK_SIZE = 320 * BLOCK };
    (void)target;
    uint8_t *disk = ARENA_NEW(arena, uint8_t, DISK_SIZE);
    if (!disk || input.size < BLOCK || input.size > DISK_SIZE)
        return;
    memcpy(disk, input.data, input.size);
    for (uint8_t *block = disk; block < disk + input.size; block += BLOCK) {
        if (block[0] == 0 || block[BLOCK - 1] != 0)
            continue;
        memset(block + CHECKSUM, ' ', CHECKSUM_SIZE);
        uint32_t sum = 0;
        for (size_t at = 0; at < BLOCK; at++)
            sum += block[at];
        memcpy(block + CHECKSUM, arena_printf(arena, "%06o", sum), CHECKSUM_SIZE - 1);
    }
    run_autopsy(arena, (struct view){ disk, DISK_SIZE }, (struct view){ 0 }, input.data[BLOCK - 2]);
}

void fuzz_packed_disk(const struct target *target, struct arena *arena, struct view input)
{
    (void)target;
    if (input.size > 1)
        run_autopsy(arena, (struct view){ input.data + 1, input.size - 1 }, (struct view){ 0 },
                    input.data[0]);
}
