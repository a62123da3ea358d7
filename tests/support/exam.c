#include "tests/support/exam.h"

#include <stdio.h>
#include <stdlib.h>

enum { MEMORY_LIMIT = 1 << 30 };

struct exam *exam_of_bytes(struct view image, const char *extension, struct read_options options)
{
    struct exam *exam = malloc(sizeof *exam + image.size);
    if (!exam)
        abort();
    char name[32];
    snprintf(name, sizeof name, "disk.%s", extension);
    arena_init(&exam->arena, MEMORY_LIMIT);
    exam->source = source_of_memory((struct view){ memcpy(exam + 1, image.data, image.size), image.size });
    exam->options = options;
    autopsy_run(&exam->autopsy, &exam->arena, &exam->source, name, &exam->options);
    return exam;
}

struct exam *exam_of_floppy(struct floppy *floppy)
{
    /* The image is needed only until it is copied, and a sweep asks for thousands. */
    struct floppy scratch = *floppy;
    arena_init(&scratch.arena, SIZE_MAX);
    struct exam *exam = exam_of_bytes(floppy_image(&scratch), floppy->format->extension, USUAL_OPTIONS);
    arena_free(&scratch.arena);
    return exam;
}

void exam_free(struct exam *exam)
{
    arena_free(&exam->arena);
    free(exam);
}

const struct finding *exam_finding(const struct exam *exam, enum finding_id id)
{
    EACH (finding, exam->autopsy.audit.findings)
        if (finding->id == id)
            return finding;
    return NULL;
}

const struct file *exam_file(const struct exam *exam, const char *name)
{
    EACH (file, exam->autopsy.files)
        if (strcmp(file->name, name) == 0)
            return file;
    return NULL;
}

const char *describe_findings(struct exam *exam)
{
    const char *text = verdict_name(exam->autopsy.audit.verdict);
    const char *separator = ":";
    for (enum finding_id id = 0; id < FINDING_COUNT; id++) {
        for (int severity = SEV_ERROR; severity >= SEV_NOTE; severity--) {
            unsigned count = 0;
            EACH (finding, exam->autopsy.audit.findings)
                count += finding->id == id && (int)finding->severity == severity;
            if (count == 0)
                continue;
            text = arena_printf(&exam->arena, "%s%s %s %s", text, separator, severity_name(severity),
                                finding_types[id].code);
            if (count > 1)
                text = arena_printf(&exam->arena, "%s x%u", text, count);
            separator = ",";
        }
    }
    return text;
}

void print_exam(const struct exam *exam)
{
    EACH (finding, exam->autopsy.audit.findings)
        printf("    %s %s: %s\n", severity_name(finding->severity), finding_types[finding->id].code,
               finding->message);
    EACH (file, exam->autopsy.files) {
        if (file->origin == ORIGIN_LIVE && file->confidence == CONFIDENCE_INTACT)
            continue;
        printf("    %s: %s, %s, %zu bytes", file->name, origin_name(file->origin),
               confidence_name(file->confidence), file->data.size);
        EACH (reason, file->evidence)
            printf("; %s", *reason);
        putchar('\n');
    }
}

static const char *finding_inconsistency(const struct finding *finding)
{
    const struct finding_type *type = &finding_types[finding->id];
    if (finding->severity < type->mildest || finding->severity > type->worst)
        return "has a severity that its table row does not allow";
    if (!finding->message || !*finding->message)
        return "has no message";
    EACH (range, finding->units)
        if (range->first > range->last)
            return "has a range that runs backwards";
    return NULL;
}

static const char *file_inconsistency(const struct file *file, const struct image *image)
{
    const struct view data = file->data;
    if (file->gaps.count && file->confidence != CONFIDENCE_PARTIAL)
        return "has gaps but is not partial";
    if (file->nothing_left && (file->confidence != CONFIDENCE_PARTIAL || data.size))
        return "has nothing left, yet is not an empty partial file";
    if (file->confidence != CONFIDENCE_INTACT && file->evidence.count == 0)
        return "has no evidence";
    EACH (gap, file->gaps)
        if (!file->nothing_left && gap->offset + gap->size > data.size)
            return "has a gap past its end";
    EACH (run, file->runs) {
        const uint8_t *bytes = image_at(image, run->image_at, run->size);
        if (!bytes || run->offset + run->size > data.size ||
            memcmp(bytes, data.data + run->offset, run->size) != 0)
            return "has a run that does not give its bytes";
    }
    return NULL;
}

const char *inconsistency(struct exam *exam)
{
    static const enum verdict verdicts[] = { VERDICT_CLEAN, VERDICT_IRREGULAR, VERDICT_DAMAGED };
    const struct autopsy *autopsy = &exam->autopsy;
    enum severity worst = SEV_NOTE;
    const char *fault;
    EACH (finding, autopsy->audit.findings) {
        if ((fault = finding_inconsistency(finding)))
            return arena_printf(&exam->arena, "%s %s", finding_types[finding->id].code, fault);
        worst = MAX(worst, finding->severity);
    }
    if (autopsy->audit.verdict <= VERDICT_DAMAGED && autopsy->audit.verdict != verdicts[worst])
        return "the verdict does not follow from the findings";
    EACH (file, autopsy->files)
        if ((fault = file_inconsistency(file, autopsy->disk.image)))
            return arena_printf(&exam->arena, "%s %s", file->name, fault);
    return NULL;
}
