#include "report/ranges.h"
#include "report/record_parts.h"

void put_free_space(struct builder *builder, json_t *record, const struct autopsy *autopsy,
                    const struct record_options *options)
{
    const stretch_list stretches = autopsy->free_space;
    json_t *all = stretches.count != 0 ? put(builder, record, "free_space", json_array()) : NULL;
    EACH (stretch, stretches) {
        const struct image *image = autopsy->disk.volume->image;
        json_t *object = append(builder, all, json_object());
        put_text(builder, object, "place", place_name(stretch->place));
        if (stretch->file)
            put_number(builder, object, "file", (uint64_t)(stretch->file - autopsy->files.at));
        ranges_add(&builder->scratch, stretch->units);
        put_ascii(builder, object, "units", &builder->scratch);
        if (image->in_place && stretch->image_at >= image->head.size)
            put_number(builder, object, "offset", (uint64_t)((int64_t)stretch->image_at + image->origin));
        put_number(builder, object, "size", stretch->data.size);
        put_digests(builder, object, stretch->data, options->digests);
        put_text(builder, object, "output", stretch->output);
        put_text_output(builder, object, stretch->text_output, stretch->text);
    }
}
