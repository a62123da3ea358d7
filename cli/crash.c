/*
 * The libraries do not all own up to a failed allocation. jansson drops characters, libxml2 carries on, and
 * libarchive may exit with a status that would read as "damaged", or use the null pointer. All of that is to
 * end as "out of memory". Any other crash stays a crash, but first names its input, so that an overnight run
 * can go on without that one.
 */
#include "cli/crash.h"

#include "cli/terminal.h"

#include <errno.h>
#include <jansson.h>
#include <libxml/xmlmemory.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

/* No mapping lies below this, so an address there is a null pointer and an offset. */
enum { LOWEST_ADDRESS = 64 << 10 };

static const int fatal_signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT };

/* A handler has no other way to learn these. */
static struct sigaction earlier_actions[COUNT_OF(fatal_signals)];
static _Thread_local const char *volatile in_hand;
static atomic_bool armed;

static void say(const char *cause)
{
    const char *path = in_hand;
    complain("%s%s%s", path ? path : "", path ? ": " : "", cause);
}

static _Noreturn void end_for_want_of_memory(void)
{
    say("out of memory");
    _exit(EXIT_TROUBLE);
}

static void *or_end(void *memory, size_t size)
{
    if (!memory && size != 0)
        end_for_want_of_memory();
    return memory;
}

static void *sure_malloc(size_t size)
{
    return or_end(malloc(size), size);
}

static void *sure_realloc(void *old, size_t size)
{
    return or_end(realloc(old, size), size);
}

static char *sure_strdup(const char *text)
{
    return or_end(strdup(text), 1);
}

static void catch_exit(void)
{
    if (armed)
        end_for_want_of_memory();
}

static void catch_crash(int number, siginfo_t *info, void *context)
{
    (void)context;
    const bool is_fault = info->si_code > 0; /* and not sent by anyone */
    if (number == SIGSEGV && is_fault && errno == ENOMEM && (uintptr_t)info->si_addr < LOWEST_ADDRESS)
        end_for_want_of_memory();
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &earlier_actions[i], NULL);
    if (in_hand)
        say("flopsy crashed while it was reading this");
    if (!is_fault) /* a fault comes again by itself, and leaves a truer core dump */
        raise(number);
}

bool crash_handler_install(void)
{
    const struct sigaction action = { .sa_sigaction = catch_crash, .sa_flags = SA_SIGINFO };
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &earlier_actions[i]);
    json_set_alloc_funcs(sure_malloc, free);
    xmlMemSetup(free, sure_malloc, sure_realloc, sure_strdup);
    armed = true;
    return atexit(catch_exit) == 0;
}

void crash_handler_remove(void)
{
    armed = false;
}

void crash_note_input(const char *path)
{
    in_hand = path;
}
