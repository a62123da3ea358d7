/* The OUT of a shelf's repair: where each copy goes, and what an earlier run left there. */
#ifndef FLOPSY_COPIES_H
#define FLOPSY_COPIES_H

#include "cli/options/options.h"
#include "recover/output/names.h"
#include "recover/output/output.h"

#include <jansson.h>

/* All zeros gives names, and writes nothing. */
struct copies {
    const char *path;
    struct output *output;
    json_t *earlier; /* by name, the records of the earlier copies that have not been replaced; or NULL */
    struct names names;
    struct arena scratch;
};

/* With --dry-run it creates nothing. `inputs` must outlive the copies. */
bool copies_open(struct copies *copies, const struct options *options, string_list inputs,
                 struct error *error);

/*
 * The name in OUT, until the next call, for the copy `name` of a disk in `folders`: the argument's last part
 * and the way down from there. No two get the same. NULL if memory ran out.
 */
const char *copies_place(struct copies *copies, size_t argument, struct view folders, const char *name);
bool copies_save(struct copies *copies, const char *place, struct view bytes, struct error *error);

/* A folder that was made in vain goes again. */
void copies_close(struct copies *copies);

#endif
