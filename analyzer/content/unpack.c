#include "analyzer/content/unpack.h"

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
