/* The parts of a record, for record.c alone. */
#ifndef FLOPSY_RECORD_PARTS_H
#define FLOPSY_RECORD_PARTS_H

#include "report/field.h"
#include "report/record.h"

void put_text_output(struct builder *builder, json_t *object, const char *path, struct view text);
void put_digests(struct builder *builder, json_t *object, struct view bytes, digest_set beside_sha256);

void put_dump_again(struct builder *builder, json_t *record, const struct autopsy *autopsy);

void put_geometry(struct builder *builder, json_t *record, const struct image *image);
void put_layout(struct builder *builder, json_t *record, const struct volume *volume);
void put_unit_states(struct builder *builder, json_t *record, const struct autopsy *autopsy);

void put_files(struct builder *builder, json_t *record, const struct autopsy *autopsy,
               const struct record_options *options);
void put_free_space(struct builder *builder, json_t *record, const struct autopsy *autopsy,
                    const struct record_options *options);

#endif
