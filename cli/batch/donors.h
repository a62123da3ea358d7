/* --donors */
#ifndef FLOPSY_CLI_DONORS_H
#define FLOPSY_CLI_DONORS_H

#include "cli/options/options.h"
#include "recover/donors/donors.h"

/*
 * Indexes all that the options name, which may be nothing. They must outlive the index. A path that was named
 * and cannot be read is a failure, and gives NULL; anything else that cannot be read is only mentioned.
 */
struct donors *donors_gather(const struct options *options, struct error *error);

#endif
