/* Why a disk is worth dumping again, and its tracks as Greaseweazle's --tracks takes them: c=3,7-9:h=0-1. */
#include "analyzer/input/input.h"
#include "recover/dump_again.h"
#include "report/record_parts.h"

/* Adds nothing if the set is empty. */
static void add_set(struct buffer *out, const char *before, const bool *members, uint32_t count)
{
    for (uint32_t first = 0, last; first < count; first = last + 1) {
        last = first;
        if (!members[first])
            continue;
        while (last + 1 < count && members[last + 1])
            last++;
        buffer_text(out, before);
        buffer_number(out, first);
        if (last != first) {
            buffer_char(out, '-');
            buffer_number(out, last);
        }
        before = ",";
    }
}

/* It was cut out of its disk, and may look like a whole floppy of another kind. */
static bool is_later_partition(const char *path, const struct image *image)
{
    return image->in_place && view_has(view_of_text(base_name(path)), 0, "partition-") &&
           !strchr(base_name(path), '.');
}

void put_dump_again(struct builder *builder, json_t *record, const struct autopsy *autopsy)
{
    const struct dump_again again = dump_again_of(autopsy);
    if (!again.wanted)
        return;
    json_t *object = put(builder, record, "dump_again", json_object());
    json_t *reasons = put(builder, object, "reasons", json_array());
    for (size_t id = 0; id < FINDING_COUNT; id++)
        if (again.reasons[id])
            append(builder, reasons, make_text(builder, finding_types[id].code));
    if (is_later_partition(field_text(record, "path"), autopsy->disk.image))
        return;
    add_set(&builder->scratch, "c=", again.cylinders, COUNT_OF(again.cylinders));
    add_set(&builder->scratch, ":h=", again.heads, COUNT_OF(again.heads));
    put_ascii(builder, object, "tracks", &builder->scratch);
}
