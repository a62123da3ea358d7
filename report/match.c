#include "report/match.h"

void put_match(struct builder *builder, json_t *record, const struct known_dump *known)
{
    const enum verdict verdict = record_verdict(record);
    const char *status = known ? "known-sound" : "unknown-sound";
    if (known && known->bad_dump)
        status = "known-bad-dump";
    else if (verdict == VERDICT_DAMAGED)
        status = known ? "known-damaged" : "unknown-damaged";
    else if (verdict == VERDICT_UNSUPPORTED || verdict == VERDICT_UNREADABLE)
        status = known ? "known-unchecked" : "unknown-unchecked";

    json_t *match = put(builder, record, "catalogue", json_object());
    put_text(builder, match, "status", status);
    put_text(builder, match, "title", known ? known->title : NULL);
    put_text(builder, match, "dump", known ? known->dump : NULL);
    put_text(builder, match, "source", known ? known->source : NULL);
}

json_t *record_with_match(json_t *saved, const struct known_dump *known)
{
    struct builder builder = { 0 };
    json_t *record = json_object(), *value;
    const char *key;
    json_object_foreach (saved, key, value) {
        if (strcmp(key, "catalogue") != 0)
            put(&builder, record, key, json_incref(value));
        if (strcmp(key, "verdict") == 0)
            put_match(&builder, record, known);
    }
    return builder_finish(&builder, record);
}

const struct known_dump *match_saved(const struct catalogue *catalogue, const json_t *saved, bool *sure)
{
    struct digest digests[DIGEST_KINDS] = { 0 };
    *sure = true;
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        if (digest_from_hex(kind, field_text(saved, digest_name(kind)), &digests[kind]))
            continue;
        digests[kind].size = 0;
        *sure &= !digest_set_has(catalogue_kinds(catalogue), kind);
    }
    return catalogue_find_digests(catalogue, digests, field_number(saved, "size"));
}
