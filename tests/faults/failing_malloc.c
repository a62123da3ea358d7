/*
 * For LD_PRELOAD: fails the allocation that FAIL_ALLOCATION numbers, from 1. The file ALLOCATION_COUNT, if
 * one is named, gets the number of all of them.
 */
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *real_realloc(void *old, size_t size) __asm__("__libc_realloc");

static atomic_long allocations;
static long doomed;
static bool armed; /* not while the libraries start, which is before any code of the program could object */

__attribute__((constructor)) static void arm(void)
{
    const char *number = getenv("FAIL_ALLOCATION");
    doomed = number ? strtol(number, NULL, 10) : 0;
    armed = true;
}

__attribute__((destructor)) static void tell_count(void)
{
    armed = false;
    const char *name = getenv("ALLOCATION_COUNT");
    FILE *file = name ? fopen(name, "w") : NULL;
    if (file) {
        fprintf(file, "%ld\n", allocations);
        fclose(file);
    }
}

static bool fails(void)
{
    if (!armed || ++allocations != doomed)
        return false;
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size)
{
    return fails() ? NULL : real_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : real_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : real_realloc(ptr, size);
}
