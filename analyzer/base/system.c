#if defined(__linux__) && !defined(FLOPSY_POSIX_ONLY)
#define ON_LINUX
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): the C library's own switch */
#endif
#endif

#include "analyzer/base/system.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static uint32_t cores_online(void)
{
#ifdef _SC_NPROCESSORS_ONLN
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count > 1 ? (uint32_t)count : 1;
#else
    return 1;
#endif
}

/* Another process could take the name between the two calls, so this is the last resort. */
static int rename_after_a_look(const char *from, const char *to)
{
    struct stat existing;
    if (lstat(to, &existing) != 0)
        return rename(from, to);
    errno = EEXIST;
    return -1;
}

#ifdef ON_LINUX

#include <malloc.h>
#include <sched.h>
#include <sys/ioctl.h>

enum { DESCRIPTOR_PATH_SIZE = 32 };

const uint8_t *view_find(struct view haystack, struct view needle)
{
    if (needle.size == 0 || needle.size > haystack.size)
        return needle.size == 0 ? haystack.data : NULL;
    return memmem(haystack.data, haystack.size, needle.data, needle.size);
}

uint32_t system_cores(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (uint32_t)CPU_COUNT(&cores) : cores_online();
}

uint32_t system_columns(int fd)
{
    struct winsize window;
    return ioctl(fd, TIOCGWINSZ, &window) == 0 ? window.ws_col : 0;
}

void system_tune_heap(size_t reused_bytes, bool tight)
{
    mallopt(M_MMAP_THRESHOLD, (int)reused_bytes);
    mallopt(M_TRIM_THRESHOLD, (int)(2 * reused_bytes));
    if (tight)
        mallopt(M_ARENA_MAX, 2);
}

bool system_lists_regular_file(const struct dirent *entry)
{
    return entry->d_type == DT_REG;
}

int system_open_nameless(const char *folder, mode_t mode)
{
    return open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
}

/* Only through /proc can a nameless file get a name. */
static const char *descriptor_path(char path[static DESCRIPTOR_PATH_SIZE], int fd)
{
    snprintf(path, DESCRIPTOR_PATH_SIZE, "/proc/self/fd/%d", fd);
    return path;
}

bool system_can_name(int fd)
{
    char path[DESCRIPTOR_PATH_SIZE];
    return access(descriptor_path(path, fd), F_OK) == 0;
}

int system_name_nameless(int fd, const char *name)
{
    char path[DESCRIPTOR_PATH_SIZE];
    return linkat(AT_FDCWD, descriptor_path(path, fd), AT_FDCWD, name, AT_SYMLINK_FOLLOW);
}

int system_rename_to_unused(const char *from, const char *to)
{
    const int result = renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE);
    /* Some network file systems know only the plain call. */
    return result == 0 || errno == EEXIST ? result : rename_after_a_look(from, to);
}

int system_sync_all(int fd)
{
    return syncfs(fd);
}

#else

const uint8_t *view_find(struct view haystack, struct view needle)
{
    if (needle.size == 0)
        return haystack.data;
    for (size_t at = 0; needle.size <= haystack.size - at; at++)
        if (haystack.data[at] == needle.data[0] && memcmp(haystack.data + at, needle.data, needle.size) == 0)
            return haystack.data + at;
    return NULL;
}

uint32_t system_cores(void)
{
    return cores_online();
}

uint32_t system_columns(int fd)
{
    const char *text = isatty(fd) ? getenv("COLUMNS") : NULL;
    return text ? (uint32_t)MIN(strtoul(text, NULL, 10), UINT16_MAX) : 0;
}

void system_tune_heap(size_t reused_bytes, bool tight)
{
    (void)reused_bytes;
    (void)tight;
}

bool system_lists_regular_file(const struct dirent *entry)
{
    (void)entry;
    return false;
}

int system_open_nameless(const char *folder, mode_t mode)
{
    (void)folder;
    (void)mode;
    errno = ENOTSUP;
    return -1;
}

bool system_can_name(int fd)
{
    (void)fd;
    return false;
}

int system_name_nameless(int fd, const char *name)
{
    (void)fd;
    (void)name;
    errno = ENOTSUP;
    return -1;
}

int system_rename_to_unused(const char *from, const char *to)
{
    if (link(from, to) == 0)
        return unlink(from);
    /* FAT and its kin have no hard links. */
    return errno == EEXIST ? -1 : rename_after_a_look(from, to);
}

int system_sync_all(int fd)
{
    (void)fd;
    sync();
    return 0;
}

#endif
