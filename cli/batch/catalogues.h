/* --dat */
#ifndef FLOPSY_CLI_CATALOGUES_H
#define FLOPSY_CLI_CATALOGUES_H

#include "cli/options/options.h"
#include "report/catalogue/catalogue.h"

/*
 * Loads all that the options name, and tells what was passed over in them. `*catalogue` stays NULL if they
 * name none, and is the caller's to free even on failure.
 */
bool catalogues_gather(struct catalogue **catalogue, const struct options *options, struct error *error);

#endif
