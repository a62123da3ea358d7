/* `repair` of folders and archives: a copy in OUT of each disk that needs one, and one report. */
#ifndef FLOPSY_SHELF_H
#define FLOPSY_SHELF_H

#include "cli/command.h"

enum exit_status shelf_repair(const struct options *options);

#endif
