#include "cli/batch/choice.h"

#include "cli/inspect/inspect.h"

static bool is_wanted(const struct file *file, const void *context)
{
    const struct options *options = context;
    if ((options->only == ONLY_LIVE && file->origin != ORIGIN_LIVE) ||
        (options->only == ONLY_TRUSTED && !file_is_vouched(file)))
        return false;
    EACH (pattern, options->patterns)
        if (file_matches(file, *pattern))
            return true;
    return options->patterns.count == 0;
}

file_test *choice_of_files(const struct options *options)
{
    return options->only != ONLY_ALL || options->patterns.count != 0 ? is_wanted : NULL;
}
