/* A file may be an input by way of its folder, which no list of inputs shows. These keep outputs off such. */
#ifndef FLOPSY_GUARD_H
#define FLOPSY_GUARD_H

#include "analyzer/base/error.h"
#include "analyzer/input/list.h"

/* A report replaces no disk image and no archive, wherever that lies. */
bool guard_report(const char *path, struct error *error);

/* An archive OUT in a folder of inputs replaces neither of those, but for an earlier OUT. */
bool guard_archive(const char *path, string_list inputs, struct error *error);

#endif
