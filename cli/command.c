#include "cli/command.h"

#include "command_list.h"

#define AS_DECLARATION(name) extern const struct command command_##name;
#define AS_ADDRESS(name) &command_##name,

COMMANDS(AS_DECLARATION)
static const struct command *const commands[] = { COMMANDS(AS_ADDRESS) };

static size_t place_of(size_t listed)
{
    size_t place = 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        place += commands[i]->rank < commands[listed]->rank ||
                 (commands[i]->rank == commands[listed]->rank && i < listed);
    return place;
}

const struct command *command_at(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (place_of(i) == index)
            return commands[i];
    return NULL;
}

const struct command *command_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
    return NULL;
}

bool command_takes(const struct command *command, enum option_id id)
{
    return id == OPTION_HELP || (command->options & OPTION_BIT(id)) != 0;
}

const char *command_value(const struct command *command, enum option_id id)
{
    return id == OPTION_FORMAT && command->formats ? command->formats : option_types[id].value;
}
