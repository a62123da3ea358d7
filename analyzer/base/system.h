/*
 * Every call that POSIX.1-2008 does not have. All other source is compiled with only POSIX in sight, so a
 * port is work on system.c alone. Off Linux, or with FLOPSY_POSIX_ONLY, each has a fallback that is plain
 * POSIX.
 */
#ifndef FLOPSY_SYSTEM_H
#define FLOPSY_SYSTEM_H

#include "analyzer/base/buffer.h"

#include <dirent.h>
#include <sys/types.h>

/* Where `needle` first stands in `haystack`, or NULL. */
const uint8_t *view_find(struct view haystack, struct view needle);

/* The cores that this process may run on; at least 1. */
uint32_t system_cores(void);
/* The width of the terminal on a descriptor, or 0 if it is not known. */
uint32_t system_columns(int fd);
/* Asks the allocator to keep blocks of up to this size for reuse; with `tight`, to spare address space too.
 */
void system_tune_heap(size_t reused_bytes, bool tight);
/* True if the listing itself shows a regular file, which saves a stat. False tells nothing. */
bool system_lists_regular_file(const struct dirent *entry);

/* A new file in `folder` that has no name, and so vanishes with the process; or -1. */
int system_open_nameless(const char *folder, mode_t mode);
/* Whether system_name_nameless can work on it. */
bool system_can_name(int fd);
/* These two fail with EEXIST rather than replace a file. They return 0 or -1. */
int system_name_nameless(int fd, const char *name);
int system_rename_to_unused(const char *from, const char *to);

/* Waits until all that was written to this descriptor's file system is on the medium. Returns 0 or -1. */
int system_sync_all(int fd);

#endif
