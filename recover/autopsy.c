#include "recover/autopsy.h"

#include "analyzer/base/error.h"
#include "recover/verify/verify.h"

#include <errno.h>

void autopsy_unreadable(struct autopsy *autopsy, const char *cause)
{
    *autopsy = (struct autopsy){
        .disk = { .kind = DISK_UNREADABLE, .description = cause },
        .audit = { VERDICT_UNREADABLE, { &autopsy->failure, 1, 1 } },
        .failure = { .id = F_UNREADABLE, .severity = SEV_ERROR, .message = cause },
    };
}

/* Why the results cannot be trusted to be complete, or NULL. */
static const char *cut_short(const struct autopsy *autopsy, struct arena *arena)
{
    const int error = autopsy->source->error;
    const char *cause = NULL;
    if (error == ENODATA)
        cause = "the file shrank while it was being read";
    else if (error != 0)
        cause = arena_printf(arena, "cannot be read: %s", errno_text(error).text);
    else if (autopsy->disk.volume)
        cause = autopsy->disk.volume->over_limit;
    return arena->exhausted ? "out of memory" : cause;
}

void autopsy_run(struct autopsy *autopsy, struct arena *arena, struct source *source, const char *name,
                 const struct read_options *options)
{
    if (!options->quick)
        source_prefetch(source);
    *autopsy = (struct autopsy){ .source = source, .disk = disk_open(arena, source, name, options) };
    if (!cut_short(autopsy, arena))
        autopsy->audit = audit_disk(arena, &autopsy->disk);
    if (!cut_short(autopsy, arena) && autopsy->disk.volume && !options->quick) {
        autopsy->files = recover_files(autopsy->disk.volume);
        verify_files(autopsy->disk.volume, autopsy->files, &autopsy->audit);
    }

    const char *suspect = autopsy->disk.image ? autopsy->disk.image->suspect : NULL;
    if (suspect && autopsy->audit.verdict != VERDICT_UNREADABLE)
        autopsy_distrust(autopsy, arena, suspect);

    const char *cause = cut_short(autopsy, arena);
    if (cause) {
        struct image *image = autopsy->disk.image;
        autopsy_unreadable(autopsy, cause);
        autopsy->source = source;
        autopsy->disk.image = image;
    }
}

void autopsy_distrust(struct autopsy *autopsy, struct arena *arena, const char *cause)
{
    const struct finding finding = { .id = F_BAD_HEADER, .severity = SEV_ERROR, .message = cause };
    struct finding *warning = NULL; /* the checks may have said as much */
    EACH (other, autopsy->audit.findings)
        if (other->id == F_BAD_HEADER && strcmp(other->message, cause) == 0)
            warning = other;
    if (warning)
        *warning = finding;
    else
        (void)LIST_ADD(arena, autopsy->audit.findings, finding);
    autopsy->audit.verdict = VERDICT_DAMAGED;
    if (autopsy->disk.image)
        autopsy->disk.image->suspect = cause;
    EACH (file, autopsy->files) {
        file->confidence = MAX(file->confidence, CONFIDENCE_GUESSED);
        (void)LIST_ADD(arena, file->evidence, cause);
    }
    if (arena->exhausted)
        autopsy_unreadable(autopsy, "out of memory");
}
