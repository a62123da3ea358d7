#include "cli/batch/catalogues.h"

#include "cli/terminal.h"

bool catalogues_gather(struct catalogue **catalogue, const struct options *options, struct error *error)
{
    if (options->catalogues.count == 0)
        return true;
    if (!(*catalogue = catalogue_new()))
        return fail(error, "out of memory");
    EACH (path, options->catalogues)
        if (!catalogue_load(*catalogue, *path, error))
            return false;
    for (size_t i = 0; catalogue_warning(*catalogue, i); i++)
        complain("%s", catalogue_warning(*catalogue, i));
    return true;
}
