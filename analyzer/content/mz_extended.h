/* What may follow an MS-DOS program: the real program of which it is the stub, or an archive that it unpacks.
 */
#ifndef FLOPSY_MZ_EXTENDED_H
#define FLOPSY_MZ_EXTENDED_H

#include "analyzer/content/content.h"

/* For a Windows or OS/2 header at `at`. Leaves the content alone if none stands there. */
void mz_check_new_header(struct view data, size_t at, struct content *content);

/* Breaks the content only if an archive lies behind its `length`, and fails its checksums. */
void mz_check_overlay(struct view data, struct content *content);

#endif
