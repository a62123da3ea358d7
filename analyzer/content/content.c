#include "analyzer/content/validator.h"

/* The first to know a file takes it, so long signatures come before short ones, and text comes last. */
static const struct validator *const validators[] = {
    &content_geos_convert, &content_geos_info,   &content_png,          &content_szdd,
    &content_gif,          &content_cab,         &content_zip,          &content_lha,
    &content_iff,          &content_gzip,        &content_jpeg,         &content_arj,
    &content_arc,          &content_bmp,         &content_mz,           &content_st_program,
    &content_gw_basic,     &content_atari_basic, &content_atari_binary, &content_cbm_basic,
    &content_cbm_code,     &content_ascii,       &content_atascii,      &content_petscii,
};

static const struct validator *identify(enum machine machine, struct view data, struct content *content)
{
    const struct view head = { data.data, MIN(data.size, SNIFF_BYTES) };
    for (size_t i = 0; i < COUNT_OF(validators) && head.size > 0; i++) {
        const struct validator *validator = validators[i];
        if (!(validator->machines & 1U << machine))
            continue;
        *content = (struct content){ .fit = FIT_PLAUSIBLE,
                                     .type = validator->type,
                                     .extension = validator->extension,
                                     .description = validator->description,
                                     .valid = data.size,
                                     .reached = data.size,
                                     .may_trail = validator->may_trail,
                                     .has_signature = validator->signature };
        if (validator->sniff(head, content))
            return validator;
    }
    *content = (struct content){ .fit = FIT_UNKNOWN, .valid = data.size, .reached = data.size };
    return NULL;
}

struct content content_sniff(enum machine machine, struct view data)
{
    struct content content;
    identify(machine, data, &content);
    return content;
}

struct content content_validate(enum machine machine, struct view data)
{
    struct content content;
    const struct validator *validator = identify(machine, data, &content);
    if (validator && validator->validate)
        validator->validate(data, &content);
    return content;
}

bool content_breaks_within(struct content *content, size_t from, size_t to)
{
    content->fit = FIT_BROKEN;
    content->valid = from;
    content->reached = to;
    return false;
}

bool content_breaks(struct content *content, size_t at)
{
    return content_breaks_within(content, at, at);
}

bool content_runs_out(struct content *content, struct view data)
{
    content->cut_short = true;
    return content_breaks(content, data.size);
}

void content_ends(struct content *content, struct view data, uint64_t length, enum content_fit fit)
{
    content->length = (size_t)MIN(length, SIZE_MAX);
    if (!content_needs(content, data, 0, length))
        return;
    content->fit = fit;
    content->valid = content->reached = content->length;
}
