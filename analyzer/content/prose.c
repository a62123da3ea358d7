#include "analyzer/content/prose.h"

void prose_write(struct transcript *out, prose_reader *read, size_t from, size_t to)
{
    const uint8_t *bytes = out->file->data.data;
    for (size_t at = from, marked = from; at < to && !out->full;) {
        const struct gap gap = transcript_next_gap(out, MAX(at, marked));
        for (const size_t end = MIN((size_t)gap.offset, to); at < end && !out->full;) {
            const struct prose_step step = read(out, (struct view){ bytes + at, end - at });
            at = MIN(at + step.size, end);
            if (step.last) {
                out->shown = MIN(out->shown, at);
                return;
            }
        }
        if (at == to)
            return;
        transcript_mark_gap(out, gap);
        marked = (size_t)(gap.offset + gap.size);
        at = transcript_gap_is_blank(out, gap) ? marked : at;
    }
}

void prose_validate(struct view data, prose_reader *read, size_t from, struct content *content)
{
    enum { ODD_COST = 16, TOLERANCE = 3 * ODD_COST };
    for (size_t at = from, debt = 0, first_odd = 0; at < data.size;) {
        const struct prose_step step = read(NULL, (struct view){ data.data + at, data.size - at });
        if (step.last) {
            content_ends(content, data, at + step.size, FIT_PLAUSIBLE);
            return;
        }
        first_odd = debt ? first_odd : at;
        debt = step.odd ? debt + ODD_COST : debt - (debt > 0);
        if (debt > TOLERANCE) {
            content_breaks(content, first_odd);
            return;
        }
        at += step.size;
    }
}
