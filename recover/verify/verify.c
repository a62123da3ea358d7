/* Surveys the files, and turns what speaks against each into its confidence, its gaps and a finding. */
#include "checks/check.h"
#include "recover/gaps.h"
#include "recover/verify/survey.h"

/* All that is held against one file. */
struct charge {
    enum weight weight;
    const char *why; /* the first reason of that weight */
    uint32_t places; /* of that weight */
    LIST(struct gap) wrong, suspect;
};

/* What its entry says that it is. */
static const char *listed_kind(const struct file *file)
{
    const struct entry *entry = file->entry;
    return !entry ? NULL : entry->composed ? "geos-data" : entry->record_length ? "records" : NULL;
}

static struct content name_kind(enum machine machine, struct file *file)
{
    enum { LONGEST_PADDING = 1024 }; /* from XMODEM, or the slack of a nameless file */
    const struct content content = content_examine(machine, file->name, file->data);
    const bool is_text = content_is_type(&content, "text");
    file->content_type = content.type ? content.type : listed_kind(file);
    const bool proven = content.fit == FIT_PROVEN && file->data.size - content.length < LONGEST_PADDING;
    file->content_check = proven                                  ? CHECK_PROVEN
                          : content.fit >= FIT_PARSES             ? CHECK_PARSES
                          : content.fit == FIT_BROKEN && !is_text ? CHECK_FAILS
                                                                  : CHECK_NONE;
    return content;
}

/* False if something weightier, or as weighty, has been said already. */
static bool charge_add(struct arena *arena, struct charge *charge, enum weight weight, struct gap place)
{
    if (weight == WEIGHT_CERTAIN && place.size > 0)
        LIST_ADD(arena, charge->wrong, place);
    else if (weight == WEIGHT_LIKELY && place.size > 0)
        LIST_ADD(arena, charge->suspect, place);
    charge->places += weight == charge->weight;
    if (weight <= charge->weight)
        return false;
    charge->weight = weight;
    charge->places = 1;
    return true;
}

static const char *name_place(struct arena *arena, struct gap place)
{
    return arena_printf(arena, "bytes %" PRIu64 " to %" PRIu64, place.offset, place.offset + place.size - 1);
}

static void charge_signs(struct arena *arena, const struct subject *subject, struct charge *charge)
{
    static const char *const words[] = {
        [SIGN_BLANK] = "are blank sectors",
        [SIGN_FILLER] = "are sectors as formatting left them",
        [SIGN_REPEAT] = "are the same as sectors just before them",
        [SIGN_NOISE] = "are sectors that hold no text",
    };
    EACH (sign, subject->signs)
        if (charge_add(arena, charge, sign->weight, sign->place))
            charge->why = arena_printf(arena, "%s %s", name_place(arena, sign->place), words[sign->kind]);
}

static void charge_patterns(const struct survey *survey, const struct subject *subject, struct charge *charge)
{
    static const char *const words[] = {
        [PATTERN_TRACKS] = "on whole tracks that hold no data of their own",
        [PATTERN_RUN] = "in a run of sectors without data that goes on through other files",
        [PATTERN_SCRATCH] = "in a sector that is without data on one track after another",
        [PATTERN_SIDE] = "on a side of the disk that is without data on one track after another",
    };
    struct arena *arena = survey->arena;
    EACH (slice, subject->slices) {
        const struct gap place = { slice->offset, slice->size };
        if (slice->offset < subject_sealed(subject))
            continue;
        const uint8_t pattern = survey->condemned ? survey->condemned[slice->sector] : PATTERN_NONE;
        if (pattern && charge_add(arena, charge, WEIGHT_CERTAIN, place))
            charge->why = arena_printf(arena, "%s lie %s", name_place(arena, place), words[pattern]);
        for (uint32_t i = 0; i < survey->stuck_count; i++)
            if (survey->stuck[i] < slice->size)
                LIST_ADD(arena, charge->wrong, (struct gap){ slice->offset + survey->stuck[i], 1 });
    }
    const bool hit = charge->wrong.count > 0 || subject->file->composed;
    if (survey->stuck_count > 0 && hit && charge_add(arena, charge, WEIGHT_CERTAIN, (struct gap){ 0 }))
        charge->why = arena_printf(arena, "byte %" PRIu32 " of every sector of the disk reads the same",
                                   survey->volume->payload_at + survey->stuck[0]);
}

/* The stretch, widened to whole sectors. The first sector was good enough to tell the kind by. */
static struct gap widen(const struct subject *subject, uint64_t from, uint64_t to)
{
    EACH (slice, subject->slices) {
        if (slice->offset < from && from < slice->offset + slice->size && slice->offset > 0)
            from = slice->offset;
        if (slice->offset < to && to < slice->offset + slice->size)
            to = slice->offset + slice->size;
    }
    return (struct gap){ from, to - from };
}

/* A trick with one line stays within it. A bad sector spoils all up to its end. */
static bool reaches_sector_end(const struct subject *subject)
{
    enum { TELLING_BYTES = 16 };
    EACH (slice, subject->slices)
        if (subject->content.suspect_from + TELLING_BYTES <= slice->offset &&
            slice->offset <= subject->content.suspect_to)
            return true;
    return false;
}

/* It is what it seems from end to end, and only its name is off. */
static bool is_renamed(const struct subject *subject)
{
    const struct content *content = &subject->content;
    return subject->placeholder || (content->fit >= FIT_PLAUSIBLE && !content->sparse &&
                                    (content->length == 0 || content->length == subject->file->data.size));
}

static void charge_checks(struct arena *arena, const struct subject *subject, struct charge *charge)
{
    const struct content *content = &subject->content;
    if (content->fit != FIT_BROKEN && !subject->misnamed)
        return;
    const struct gap place = widen(subject, content->suspect_from, content->suspect_to);
    if (content->fault == FAULT_CHECKSUM) {
        /* It is certain that bytes are wrong, but not which. */
        LIST_ADD(arena, charge->suspect, place);
        if (charge_add(arena, charge, WEIGHT_CERTAIN, (struct gap){ 0 }))
            charge->why = arena_printf(arena, "it is %s that fails its own checks within %s",
                                       content->description, name_place(arena, place));
    } else if (content->fault == FAULT_INTERRUPTED && reaches_sector_end(subject)) {
        if (charge_add(arena, charge, WEIGHT_CERTAIN, place))
            charge->why = arena_printf(arena, "it is %s that breaks off at byte %zu and goes on at byte %zu",
                                       content->description, content->suspect_from, content->suspect_to);
    } else if (subject->file->content_check == CHECK_FAILS) {
        if (charge_add(arena, charge, WEIGHT_ODD, place))
            charge->why = arena_printf(arena,
                                       content->cut_short ? "it begins as %s, but ends early, at byte %zu"
                                                          : "it begins as %s, but is none from byte %zu on",
                                       content->description, content->valid);
    } else if (subject->misnamed && !is_renamed(subject) && charge_add(arena, charge, WEIGHT_ODD, place)) {
        charge->why = "it does not begin as its extension says";
    }
}

/* Those that hold any of the file's gaps or suspect bytes. */
static range_list units_hit(const struct survey *survey, const struct subject *subject)
{
    const struct volume *volume = survey->volume;
    const struct file *file = subject->file;
    const struct gap *place = file->gaps.count ? file->gaps.at : file->suspects.at;
    uint32_t left = file->gaps.count ? file->gaps.count : file->suspects.count;
    range_list units = { 0 };
    EACH (slice, subject->slices) {
        for (; left > 0 && place->offset + place->size <= slice->offset; left--)
            place++;
        const uint64_t at = (uint64_t)slice->sector * survey->image->sector_size;
        if (left == 0 || place->offset >= slice->offset + slice->size || at < volume->units_at)
            continue;
        const unit_id unit = volume->first_unit + (unit_id)((at - volume->units_at) / volume->unit_size);
        if (units.count == 0 || units.at[units.count - 1].last != unit)
            range_add(survey->arena, &units, unit);
    }
    return units;
}

static void take_back(struct arena *arena, struct file *file, const struct charge *charge)
{
    EACH (place, charge->wrong)
        LIST_ADD(arena, file->gaps, *place);
    EACH (place, charge->suspect)
        LIST_ADD(arena, file->suspects, *place);
    file->gaps.count = gaps_join(file->gaps.at, file->gaps.count);
    file->suspects.count = gaps_join(file->suspects.at, file->suspects.count);
    file->confidence = MAX(file->confidence, charge->wrong.count ? CONFIDENCE_PARTIAL : CONFIDENCE_GUESSED);
    if (charge->weight == WEIGHT_CERTAIN && file->content_type)
        file->content_check = CHECK_FAILS;
    LIST_ADD(arena, file->evidence, charge->why);
}

/* repair and CHKDSK give these names to files that are known to be doubtful, and fill their holes. */
static bool is_marked(const struct file *file)
{
    return file->origin == ORIGIN_LIVE && name_has_extension(file->name, "BAD CHK ");
}

static void judge(const struct survey *survey, struct check *check, const struct subject *subject)
{
    struct file *file = subject->file;
    struct charge charge = { 0 };
    if (survey->condemned || survey->stuck_count > 0)
        charge_patterns(survey, subject, &charge);
    charge_signs(survey->arena, subject, &charge);
    /* Checks that fail for a known reason have nothing to add. */
    if (charge.weight < WEIGHT_CERTAIN && file->confidence != CONFIDENCE_PARTIAL)
        charge_checks(survey->arena, subject, &charge);
    if (charge.weight == WEIGHT_NONE)
        return;

    if (charge.weight == WEIGHT_ODD || is_marked(file)) {
        if (file->origin == ORIGIN_LIVE && file_is_vouched(file))
            report(check, F_CONTENT_ODD, SEV_NOTE, file->entry, NO_UNITS, "%s", charge.why);
        return;
    }
    take_back(survey->arena, file, &charge);
    if (file->origin != ORIGIN_LIVE)
        return;
    const range_list units = units_hit(survey, subject);
    report(check, F_CONTENT_DAMAGED, charge.weight == WEIGHT_CERTAIN ? SEV_ERROR : SEV_WARNING, file->entry,
           units, units.count ? "%s (%s)" : "%s%s", charge.why, units.count ? name_ranges(check, units) : "");
}

/* Recovery knows better than the checks whether a fault has cost a file any bytes. One such is damage. */
static void report_loss(struct check *check, file_list files)
{
    const struct entry *lost = NULL;
    EACH (file, files)
        if (!lost && file->origin == ORIGIN_LIVE && file->confidence == CONFIDENCE_PARTIAL)
            lost = file->entry;
    struct finding *cause = NULL;
    EACH (finding, check->audit->findings) {
        if (finding->severity == SEV_ERROR)
            return;
        if (!cause && finding->entry == lost && finding->severity == SEV_WARNING &&
            finding_types[finding->id].worst == SEV_ERROR)
            cause = finding;
    }
    if (lost && cause)
        cause->severity = SEV_ERROR;
    else if (lost)
        report(check, F_LENGTH_MISMATCH, SEV_ERROR, lost, NO_UNITS, "some of its bytes cannot be found");
}

static void add_subject(struct survey *survey, struct file *file)
{
    const enum machine machine = survey->volume->fs->machine;
    struct subject subject = { .file = file, .content = name_kind(machine, file) };
    subject.misnamed = file->entry && content_fits_name(machine, file->name, file->data) == NAME_MISFITS;
    subject.named = content_makeup_of_name(machine, file->name);
    find_signs(survey, &subject);
    weigh_signs(&subject);
    LIST_ADD(survey->arena, survey->subjects, subject);
}

/* Files that share their sectors can add up to far more than the disk. Doubtful ones must not crowd out the
 * rest. */
static void add_subjects(struct survey *survey, file_list files)
{
    enum { TIMES_THE_DISK = 8 };
    uint64_t spent[2] = { 0 };
    EACH (file, files) {
        uint64_t *own = &spent[file_is_vouched(file)];
        if (file->nothing_left || file->data.size == 0 || *own > TIMES_THE_DISK * survey->image->present)
            continue;
        *own += file->data.size;
        add_subject(survey, file);
    }
}

void verify_files(struct volume *volume, file_list files, struct audit *audit)
{
    struct survey survey = { .arena = volume->arena,
                             .volume = volume,
                             .image = volume->image,
                             .payload = MIN(volume->payload_size, volume->image->sector_size) };
    struct check check = { .arena = volume->arena, .image = volume->image, .volume = volume, .audit = audit };
    if (volume->over_limit || volume->arena->exhausted)
        return;
    EACH (finding, audit->findings)
        check.complaints += finding->severity > SEV_NOTE;
    add_subjects(&survey, files);
    find_patterns(&survey);
    find_stuck_bytes(&survey);
    EACH (subject, survey.subjects)
        judge(&survey, &check, subject);
    report_loss(&check, files);
    EACH (finding, audit->findings)
        if (finding->severity > SEV_NOTE)
            audit->verdict =
                MAX(audit->verdict, finding->severity == SEV_ERROR ? VERDICT_DAMAGED : VERDICT_IRREGULAR);
}
