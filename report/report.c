#include "report/format.h"

#include <errno.h>
#include <stdlib.h>
#include <strings.h>

static const struct report_format *const formats[] = {
    &format_text, &format_json, &format_jsonl, &format_csv, &format_files_csv, &format_dfxml, &format_html,
};

struct output {
    struct report_output to;
    struct buffer held; /* the latest record, for a format that notes the skipped files in its last */
    bool begun;
};

struct report {
    struct output *outputs;
    size_t output_count;
    bool summarised; /* by some output */
    struct summary summary;
};

struct rendered {
    struct disk_totals totals;
    size_t count;
    struct buffer parts[]; /* one for each output */
};

const struct report_format *report_format_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcasecmp(formats[i]->name, name) == 0)
            return formats[i];
    return NULL;
}

const struct report_format *report_format_of_path(const char *path)
{
    const char *dot = strrchr(path, '.');
    for (size_t i = 0; dot && i < COUNT_OF(formats); i++)
        for (size_t each = 0; each < COUNT_OF(formats[i]->extensions); each++)
            if (formats[i]->extensions[each] && strcasecmp(formats[i]->extensions[each], dot + 1) == 0)
                return formats[i];
    return NULL;
}

struct report *report_new(void)
{
    json_object_seed(0); /* or the first threads to make an object would race to do it */
    return calloc(1, sizeof(struct report));
}

void report_free(struct report *report)
{
    if (!report)
        return;
    for (size_t i = 0; i < report->output_count; i++)
        buffer_free(&report->outputs[i].held);
    summary_free(&report->summary);
    free(report->outputs);
    free(report);
}

static bool out_of_memory(struct error *error)
{
    return fail(error, "cannot make the report: out of memory");
}

bool report_add_output(struct report *report, struct report_output output, struct error *error)
{
    struct output *outputs = realloc(report->outputs, (report->output_count + 1) * sizeof *outputs);
    if (!outputs)
        return out_of_memory(error);
    outputs[report->output_count++] = (struct output){ .to = output };
    report->outputs = outputs;
    report->summarised |= output.format->summarises;
    return true;
}

bool report_is_brief(const struct report *report)
{
    for (size_t i = 0; i < report->output_count; i++)
        if (!report->outputs[i].to.format->takes_brief || report->outputs[i].to.style.verbose)
            return false;
    return true;
}

struct rendered *report_render(const struct report *report, const json_t *record)
{
    const size_t count = report->output_count;
    struct rendered *rendered = record ? calloc(1, sizeof *rendered + count * sizeof(struct buffer)) : NULL;
    if (!rendered)
        return NULL;
    rendered->count = count;
    rendered->totals = disk_totals_of(record, report->summarised);

    bool failed = rendered->totals.words.failed;
    for (size_t i = 0; i < count; i++) {
        const struct report_output *to = &report->outputs[i].to;
        to->format->record(&rendered->parts[i], record, &rendered->totals, to->style);
        failed |= rendered->parts[i].failed;
    }
    if (failed)
        rendered_free(rendered);
    return failed ? NULL : rendered;
}

size_t rendered_size(const struct rendered *rendered)
{
    size_t size = sizeof *rendered + rendered->totals.words.room;
    for (size_t i = 0; i < rendered->count; i++)
        size += rendered->parts[i].room;
    return size;
}

struct view rendered_json(const struct report *report, const struct rendered *rendered)
{
    for (size_t i = 0; i < rendered->count; i++)
        if (report->outputs[i].to.format == &format_json || report->outputs[i].to.format == &format_jsonl)
            return buffer_view(&rendered->parts[i]);
    return (struct view){ 0 };
}

void rendered_free(struct rendered *rendered)
{
    if (!rendered)
        return;
    for (size_t i = 0; i < rendered->count; i++)
        buffer_free(&rendered->parts[i]);
    buffer_free(&rendered->totals.words);
    free(rendered);
}

static bool cannot_write(const struct output *output, struct error *error)
{
    return (errno == EPIPE && output->to.reader_may_leave) ||
           fail(error, "%s: cannot be written: %s", output->to.name, errno_text(errno).text);
}

/* Frees `bytes`. */
static bool emit(const struct output *output, struct buffer *bytes, struct error *error)
{
    bool done = !bytes->failed || out_of_memory(error);
    if (done && bytes->size != 0 && fwrite(bytes->data, 1, bytes->size, output->to.stream) != bytes->size)
        done = cannot_write(output, error);
    buffer_free(bytes);
    return done;
}

static bool begin(struct output *output, struct error *error)
{
    struct buffer head = { 0 };
    if (!output->begun && output->to.format->begin)
        output->to.format->begin(&head);
    output->begun = true;
    return emit(output, &head, error);
}

static bool append_part(struct output *output, struct buffer *part, uint64_t before, struct error *error)
{
    const struct report_format *format = output->to.format;
    if (!begin(output, error) || !emit(output, &output->held, error))
        return false;
    if (before != 0 && format->between && fputs(format->between, output->to.stream) == EOF)
        return cannot_write(output, error);
    if (!format->note_skipped)
        return emit(output, part, error);
    output->held = *part;
    *part = (struct buffer){ 0 };
    return true;
}

bool report_append(struct report *report, struct rendered *rendered, struct error *error)
{
    if (!rendered)
        return out_of_memory(error);
    bool done = true;
    for (size_t i = 0; i < report->output_count; i++)
        done &= append_part(&report->outputs[i], &rendered->parts[i], report->summary.images, error);
    summary_add(&report->summary, &rendered->totals, report->summarised);
    rendered_free(rendered);
    return done;
}

void report_skip(struct report *report, uint64_t files)
{
    report->summary.skipped = MIN(report->summary.skipped + files, (uint64_t)INT64_MAX);
}

bool report_finish(struct report *report, struct error *error)
{
    const struct summary *summary = &report->summary;
    if (!summary_close(&report->summary))
        return out_of_memory(error);
    bool done = true;
    for (size_t i = 0; i < report->output_count; i++) {
        struct output *output = &report->outputs[i];
        const struct report_format *format = output->to.format;
        done &= begin(output, error);
        if (output->held.size != 0 && summary->skipped != 0)
            format->note_skipped(&output->held, summary->skipped);
        if (format->end)
            format->end(&output->held, summary, output->to.style);
    }
    return report_abandon(report, error) && done;
}

bool report_abandon(struct report *report, struct error *error)
{
    bool done = true;
    for (size_t i = 0; i < report->output_count; i++) {
        struct output *output = &report->outputs[i];
        done &= emit(output, &output->held, error);
        if (fflush(output->to.stream) != 0)
            done = cannot_write(output, error);
    }
    return done;
}

uint64_t report_count(const struct report *report, enum verdict verdict)
{
    return report->summary.verdicts[verdict];
}
