#include "analyzer/content/hints.h"
#include "analyzer/content/validator.h"

#define AS_ROW(name) &content_##name,
static const struct validator *const validators[] = { CONTENT_KINDS(AS_ROW) };
#undef AS_ROW

const struct validator *content_identify(enum machine machine, struct view data, struct content *content)
{
    const struct view head = { data.data, MIN(data.size, SNIFF_BYTES) };
    const bool blank = bytes_uniform(head.data, head.size);
    *content = (struct content){ machine, FIT_PLAUSIBLE, .valid = data.size, .reached = data.size };
    for (size_t i = 0; i < COUNT_OF(validators) && !blank; i++) {
        const struct validator *validator = validators[i];
        if (!(validator->machines & 1U << machine))
            continue;
        content->type = validator->type;
        content->extension = validator->extension;
        content->description = validator->description;
        content->length = 0;
        content->may_trail = validator->may_trail;
        content->has_signature = validator->signature;
        if (validator->sniff(head, content))
            return validator;
    }
    *content = (struct content){ .fit = FIT_UNKNOWN, .valid = data.size, .reached = data.size };
    return NULL;
}

struct content content_sniff(enum machine machine, struct view data)
{
    struct content content;
    content_identify(machine, data, &content);
    return content;
}

struct content content_validate(enum machine machine, struct view data)
{
    struct content content;
    const struct validator *validator = content_identify(machine, data, &content);
    if (validator && validator->validate)
        validator->validate(data, &content);
    return content;
}

struct content content_examine(enum machine machine, const char *name, struct view data)
{
    struct content content = content_validate(machine, data);
    /* Many a program opens with a few words. */
    if (content.fit == FIT_UNKNOWN || (content.fit == FIT_BROKEN && content_is_type(&content, "text")))
        content_take_hints(machine, name, data, &content);
    return content;
}

bool content_breaks_within(struct content *content, size_t from, size_t to)
{
    if (content->fault != FAULT_RULES) /* an earlier fault stands */
        return false;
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
    content->cut_short = content->fault == FAULT_RULES;
    return content_breaks(content, data.size);
}

static bool suspect(struct content *content, enum content_fault fault, size_t from, size_t to)
{
    content->suspect_from = content->fault == FAULT_RULES ? from : MIN(content->suspect_from, from);
    content->suspect_to = MAX(content->suspect_to, to);
    content->fault = MAX(content->fault, fault);
    content->cut_short = false;
    return false;
}

bool content_interrupted(struct content *content, size_t from, size_t to)
{
    content_breaks(content, from);
    return suspect(content, FAULT_INTERRUPTED, from, to);
}

bool content_fails_check(struct content *content, size_t from, size_t to)
{
    if (content->fit != FIT_BROKEN)
        content_breaks_within(content, from, to);
    return suspect(content, FAULT_CHECKSUM, from, to);
}

void content_ends(struct content *content, struct view data, uint64_t length, enum content_fit fit)
{
    content->length = (size_t)MIN(length, SIZE_MAX);
    if (!content_needs(content, data, 0, length) || content->fault != FAULT_RULES)
        return;
    content->fit = fit;
    content->valid = content->reached = content->length;
}
