#include "cli/batch/interruption.h"

#include "analyzer/base/view.h"

#include <signal.h>

/* A handler has no other way to say so. */
static atomic_int interruption;

static void note_interruption(int number)
{
    interruption = number;
}

const atomic_int *interruption_catch(void)
{
    static const int numbers[] = { SIGINT, SIGTERM, SIGHUP };
    const struct sigaction action = { .sa_handler = note_interruption,
                                      .sa_flags = (int)(SA_RESTART | SA_RESETHAND) };
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction before;
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN) /* as under nohup */
            sigaction(numbers[i], &action, NULL);
    }
    return &interruption;
}

int interruption_so_far(void)
{
    return interruption;
}
