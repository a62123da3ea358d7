/* A record's `catalogue` field: what the catalogues know of an image, joined with its verdict. */
#ifndef FLOPSY_MATCH_H
#define FLOPSY_MATCH_H

#include "report/catalogue/catalogue.h"
#include "report/field.h"

/* `known` is NULL for an image that no catalogue lists. The record must have its verdict. */
void put_match(struct builder *builder, json_t *record, const struct known_dump *known);

/* A new record: a saved one with this match, where a run would have put it. NULL if memory ran out. */
json_t *record_with_match(json_t *saved, const struct known_dump *known);

/* By the digests in a saved record. Sets `*sure` unless it lacks one that the catalogues go by. */
const struct known_dump *match_saved(const struct catalogue *catalogue, const json_t *saved, bool *sure);

#endif
