#include "analyzer/content/members.h"

#include "analyzer/content/validator.h"

bool unpack_fails(struct content *content, struct unpacked got, size_t start, size_t end)
{
    const size_t reached = MIN(start + got.used, end);
    if (got.end == UNPACK_BAD)
        content_breaks(content, reached - (reached > start));
    else
        content_breaks_within(content, start, reached);
    return content_fails_check(content, start, end);
}

void unpack_ends(struct content *content, struct view data, size_t start, uint64_t size, struct unpacked got)
{
    enum { SPARE_BYTES = 4 };
    const size_t end = start + got.used;
    /* Any bytes at all are a valid stream, so only an end in the right place speaks for them. */
    if (got.end == UNPACK_STARVED)
        content_runs_out(content, data);
    else if (got.end == UNPACK_DONE && got.size == size)
        content_ends(content, data, end, end == data.size ? FIT_PARSES : FIT_PLAUSIBLE);
    else if (data.size - end > SPARE_BYTES)
        unpack_fails(content, got, start, end);
    else
        content_breaks_within(content, start, end);
}

struct members members_begin(struct view data, struct content *content)
{
    return (struct members){ content, content_budget(data), FIT_PROVEN };
}

bool members_afford(struct members *members, struct member member)
{
    const uint64_t cost = (uint64_t)member.size + SETUP_COST;
    if (cost > members->budget) {
        members->fit = FIT_PARSES;
        return false;
    }
    members->budget -= cost;
    return true;
}

void members_check(struct members *members, struct member member, struct unpacked got)
{
    if (got.end != UNPACK_UNKNOWN && (got.size != member.size || got.crc != member.crc))
        unpack_fails(members->content, got, member.start, member.start + member.packed);
    else if (got.end == UNPACK_UNKNOWN || member.packed - got.used > LONGEST_UNCHECKED)
        members->fit = FIT_PARSES;
}
