#include "recover/donors/candidates.h"

#include <inttypes.h>

struct healer {
    const struct donors *donors;
    struct arena *arena;
    const struct room *room; /* for a donor that is read again */
    const char *failure;

    /* The disk that was read last: the files of one disk tend to have their copies on one other. */
    void *handle;
    const char *path;
    file_list files;
};

/* The best donor so far, copied out of its disk. */
struct choice {
    enum donor_fit fit;
    uint64_t echoes;
    uint32_t fitting; /* donors; no two of them have the same bytes */
    bool exhaustive;
    struct view data;
    const char *name, *extension, *content_type, *place;
    enum content_check check;
};

static const char *printable(struct arena *arena, const char *path)
{
    return charset_name(arena, CHARSET_UTF8, (struct view){ (const uint8_t *)path, strlen(path) });
}

static void close_donor(struct healer *healer)
{
    if (healer->handle)
        healer->donors->reader.close(healer->handle);
    healer->handle = NULL;
}

static const struct file *read_donor(struct healer *healer, const struct donor *donor)
{
    const struct donor_reader *reader = &healer->donors->reader;
    const char *path = donor_path(healer->donors, donor);
    struct error error = { "" };
    if (!healer->handle || healer->path != path) {
        close_donor(healer);
        healer->path = path;
        healer->handle = reader->open(reader->context, path, healer->room, &healer->files, &error);
    }
    if (!healer->handle) {
        healer->failure = arena_printf(healer->arena, "a donor cannot be read again: %s",
                                       printable(healer->arena, error.message));
        return NULL;
    }
    const struct file *file = donor->number < healer->files.count ? &healer->files.at[donor->number] : NULL;
    return file && donor_is(donor, file) ? file : NULL;
}

/* Bytes from a flagged sector prove nothing, but most are right, so they can choose between two versions. */
static uint64_t count_echoes(const struct remnant *remnant, struct view donor)
{
    const struct file *file = remnant->file;
    uint64_t echoes = 0;
    EACH (gap, remnant->holes)
        for (uint64_t at = gap->offset; at < gap->offset + gap->size && at < MIN(donor.size, file->data.size);
             at++)
            echoes += file->data.data[at] != 0 && file->data.data[at] == donor.data[at];
    return echoes;
}

static const char *kept(struct arena *arena, const char *text)
{
    return text ? arena_printf(arena, "%s", text) : NULL;
}

static void weigh(struct healer *healer, const struct remnant *remnant, const struct file *donor,
                  struct choice *choice)
{
    const enum donor_fit fit = remnant_fit(remnant, donor->data);
    if (fit == DONOR_UNFIT)
        return;
    choice->fitting++;
    const uint64_t echoes = count_echoes(remnant, donor->data);
    if (fit < choice->fit || (fit == choice->fit && echoes <= choice->echoes))
        return;
    struct arena *arena = healer->arena;
    choice->fit = fit;
    choice->echoes = echoes;
    choice->data = (struct view){ arena_copy(arena, donor->data.data, donor->data.size), donor->data.size };
    choice->name = kept(arena, donor->entry->name);
    choice->extension = kept(arena, donor->extension);
    choice->content_type = kept(arena, donor->content_type);
    choice->check = donor->content_check;
    choice->place = arena_printf(arena, "%s on the donor %s", donor->name, printable(arena, healer->path));
}

static struct choice choose(struct healer *healer, const struct remnant *remnant)
{
    const struct candidates candidates = candidates_for(healer->donors, remnant);
    struct choice choice = { .exhaustive = candidates.exhaustive };
    for (uint32_t i = 0; i < candidates.count && !healer->failure; i++) {
        const struct file *donor = read_donor(healer, donor_at(healer->donors, candidates.at[i].donor));
        if (donor)
            weigh(healer, remnant, donor, &choice);
        else
            choice.exhaustive = false;
    }
    return choice;
}

/* Why the donor's bytes cannot be promised to be the file's, or NULL. */
static const char *doubt_about(const struct remnant *remnant, const struct choice *choice)
{
    if (choice->fitting > 1)
        return "other donors fit too, and differ from that one";
    if (choice->fit == DONOR_WEAK)
        return remnant->open_ended || remnant->headless
                   ? "nothing on this disk confirms the donor's length"
                   : "the donor fits only if the holes lie otherwise than they seem to";
    /* What survives of an archive holds the checksums of the rest. */
    const bool vouches = choice->check == CHECK_PROVEN && remnant->file->suspects.count > 0 &&
                         2 * (remnant->surviving + choice->echoes) >= choice->data.size;
    if (!vouches && !remnant_is_telling(remnant, choice->data.size))
        return "too little survives to be sure that the donor is the same file";
    return choice->exhaustive ? NULL : "not every donor that might fit could be compared";
}

static const char *agreement(struct arena *arena, const struct remnant *remnant, const struct choice *choice)
{
    if (remnant->surviving == 0)
        return arena_printf(arena, "taken from %s, which has its name and its listed length", choice->place);
    if (remnant->surviving >= choice->data.size)
        return arena_printf(arena, "the same bytes as %s", choice->place);
    return arena_printf(arena, "%" PRIu64 " bytes filled from %s, which agrees with the other %" PRIu64 "%s",
                        choice->data.size - remnant->surviving, choice->place, remnant->surviving,
                        choice->fit == DONOR_EXACT ? " and with the length" : "");
}

static void clip_runs(struct file *file, uint64_t size)
{
    while (file->runs.count != 0 && file->runs.at[file->runs.count - 1].offset >= size)
        file->runs.count--;
    EACH (run, file->runs)
        run->size = MIN(run->size, size - run->offset);
}

static void adopt(struct arena *arena, struct file *file, const struct remnant *remnant,
                  const struct choice *choice)
{
    const char *doubt = doubt_about(remnant, choice);
    const bool from_this_disk = remnant->holes.count == 0 && choice->data.size <= remnant->surviving;
    (void)LIST_ADD(arena, file->evidence, agreement(arena, remnant, choice));
    if (doubt)
        (void)LIST_ADD(arena, file->evidence, doubt);
    if (!file_is_vouched(file))
        file->confidence = doubt ? CONFIDENCE_GUESSED : CONFIDENCE_REBUILT;
    clip_runs(file, from_this_disk ? choice->data.size : 0);
    file->data = choice->data;
    file->gaps.count = file->suspects.count = 0;
    file->donor = from_this_disk ? NULL : choice->place;
    file->nothing_left = false;
    file->size_exact = true;
    file->content_type = choice->content_type;
    file->content_check = choice->check;
    if (!file->entry) {
        file->name = choice->name;
        file->extension = choice->extension;
    }
}

/* A leftover of a file that is whole on this very disk is not worth making whole again. */
static bool is_redundant(file_list files, const struct file *file, const struct choice *choice)
{
    EACH (other, files)
        if (!file->entry && choice->fit == DONOR_WEAK && view_equal(other->data, choice->data))
            return true;
    return false;
}

void donors_heal(const struct donors *donors, struct arena *arena, const struct room *room,
                 struct autopsy *autopsy)
{
    if (donors->files.size == 0)
        return;
    struct healer healer = { .donors = donors, .arena = arena, .room = room };
    uint64_t allowance = autopsy->disk.volume ? autopsy->disk.volume->options->limits.recovered_bytes : 0;
    EACH (file, autopsy->files) {
        if ((file_is_vouched(file) && (file->entry || !file->size_exact)) || healer.failure)
            continue;
        const struct remnant remnant = remnant_of(arena, autopsy->disk.volume, file);
        const struct choice choice = arena->exhausted ? (struct choice){ 0 } : choose(&healer, &remnant);
        if (choice.data.size > allowance)
            healer.failure = "its donors add more bytes than the limit allows (--max-recovered)";
        else if (choice.fit != DONOR_UNFIT && !arena->exhausted &&
                 !is_redundant(autopsy->files, file, &choice))
            adopt(arena, file, &remnant, &choice);
        allowance -= MIN(allowance, choice.data.size);
    }
    close_donor(&healer);
    if (healer.failure || arena->exhausted)
        autopsy_unreadable(autopsy, arena->exhausted ? "out of memory" : healer.failure);
}
