#include "analyzer/base/system.h"
#include "cli/command.h"
#include "cli/options/suggest.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

#define AS_ROW(id, name, letter, kind, value, help) { name, letter, kind, value, help },
const struct option_type option_types[OPTION_COUNT] = { OPTIONS(AS_ROW) };

enum { MOST_JOBS = 1024, DEEPEST_ARCHIVE = 64, DEEPEST_DIRECTORY = 4096 };
#define LARGEST_SIZE (UINT64_C(1) << 40)

struct parser {
    struct options *options;
    struct arena *arena;
    const struct command *command;
    char *const *words;
    struct error *error;
};

/* A value that has been checked against its kind. */
struct value {
    const char *text;
    uint64_t number; /* also the place of a choice */
};

/* Leaves `text` after the digits. */
static bool read_digits(const char **text, uint64_t *number)
{
    if (!isdigit((unsigned char)**text))
        return false;
    char *end;
    *number = strtoull(*text, &end, 10); /* an overflow gives the largest value, which no range takes */
    *text = end;
    return true;
}

static bool read_size(const char *text, uint64_t *size)
{
    static const char letters[] = "KMGT";
    if (!read_digits(&text, size))
        return false;
    const char *letter = *text ? strchr(letters, toupper((unsigned char)*text)) : NULL;
    const uint32_t shift = letter ? 10 * (uint32_t)(letter - letters + 1) : 0;
    text += letter != NULL;
    *size = *size > LARGEST_SIZE >> shift ? LARGEST_SIZE : *size << shift;
    return *size != 0 && (!*text || strcasecmp(text, "B") == 0 || (letter && strcasecmp(text, "iB") == 0));
}

static bool read_choice(struct arena *arena, const char *choices, struct value *value)
{
    for (value->number = 0; *choices; value->number++) {
        const size_t length = strcspn(choices, "|");
        if (strlen(value->text) == length && strncasecmp(value->text, choices, length) == 0) {
            const char *spelled = arena_printf(arena, "%.*s", (int)length, choices);
            value->text = *spelled ? spelled : value->text; /* the arena's owner sees to its failure */
            return true;
        }
        choices += length + (choices[length] == '|');
    }
    return false;
}

static bool refuse(struct parser *parser, enum option_id id, const char *wanted, const char *text)
{
    return fail(parser->error, "--%s takes %s, not '%s'", option_types[id].name, wanted, text);
}

static bool read_value(struct parser *parser, enum option_id id, struct value *value)
{
    const char *text = value->text, *choices = command_value(parser->command, id);
    switch (option_types[id].kind) {
    case VALUE_NUMBER:
        return (read_digits(&text, &value->number) && !*text) || refuse(parser, id, "a number", value->text);
    case VALUE_SIZE:
        return read_size(text, &value->number) || refuse(parser, id, "a size such as 800K, 64M or 2G", text);
    case VALUE_CHOICE:
        return read_choice(parser->arena, choices, value) || refuse(parser, id, choices, text);
    case VALUE_CHOICES:
        return digest_set_parse(text, &parser->options->digests) || refuse(parser, id, choices, text);
    default:
        return true;
    }
}

static bool store_number(struct parser *parser, enum option_id id, struct value value, uint32_t least,
                         uint32_t most, uint32_t *place)
{
    *place = (uint32_t)value.number;
    return (value.number >= least && value.number <= most) ||
           refuse(parser, id, arena_printf(parser->arena, "%" PRIu32 " to %" PRIu32, least, most),
                  value.text);
}

static bool store_shard(struct parser *parser, const char *text)
{
    const char *rest = text;
    uint64_t shard, count;
    if (!read_digits(&rest, &shard) || *rest++ != '/' || !read_digits(&rest, &count) || *rest || shard < 1 ||
        shard > count || count > UINT32_MAX)
        return refuse(parser, OPTION_SHARD, "I/N, with I from 1 to N", text);
    parser->options->shard = (uint32_t)shard - 1;
    parser->options->shard_count = (uint32_t)count;
    return true;
}

static string_list *list_of(struct options *options, enum option_id id)
{
    string_list *const lists[OPTION_COUNT] = {
        [OPTION_MATCH] = &options->patterns,   [OPTION_DONORS] = &options->donors,
        [OPTION_FILES_FROM] = &options->lists, [OPTION_REPORT] = &options->reports,
        [OPTION_DAT] = &options->catalogues,   [OPTION_BAG_INFO] = &options->bag_fields,
    };
    return lists[id];
}

static bool *switch_of(struct options *options, enum option_id id)
{
    bool *const switches[OPTION_COUNT] = {
        [OPTION_FORCE] = &options->force,
        [OPTION_BAG] = &options->bag,
        [OPTION_WITH_IMAGES] = &options->with_images,
        [OPTION_UNDELETE] = &options->undelete,
        [OPTION_DRY_RUN] = &options->dry_run,
        [OPTION_TEXT] = &options->text,
        [OPTION_FREE_SPACE] = &options->free_space,
        [OPTION_FIXED_STRINGS] = &options->fixed_strings,
        [OPTION_IGNORE_CASE] = &options->ignore_case,
        [OPTION_LIST_IMAGES] = &options->list_images,
        [OPTION_COUNT_LINES] = &options->count,
        [OPTION_QUICK] = &options->read.quick,
        [OPTION_NULL_SEPARATED] = &options->null_separated,
        [OPTION_VERBOSE] = &options->verbose,
        [OPTION_QUIET] = &options->quiet,
        [OPTION_NO_PROGRESS] = &options->no_progress,
        [OPTION_RESUME] = &options->resume,
    };
    return switches[id];
}

static bool store(struct parser *parser, enum option_id id, struct value value)
{
    struct options *options = parser->options;
    struct limits *limits = &options->read.limits;
    switch (id) {
    case OPTION_OUTPUT:
        options->output = value.text;
        return true;
    case OPTION_FILES_CSV:
        options->files_csv = value.text;
        return true;
    case OPTION_SAVED:
        options->saved = value.text;
        return true;
    case OPTION_FORMAT:
        options->format = value.text;
        return true;
    case OPTION_ONLY:
        options->only = (enum only)value.number;
        return true;
    case OPTION_COLOR:
        options->color = (enum color)value.number;
        return true;
    case OPTION_FAIL_ON:
        options->fail_on_irregular = strcmp(value.text, "irregular") == 0;
        return true;
    case OPTION_MAX_IMAGE_SIZE:
        limits->image_bytes = value.number;
        return true;
    case OPTION_MAX_RECOVERED:
        limits->recovered_bytes = value.number;
        return true;
    case OPTION_CODEPAGE:
        return charset_from_codepage(value.text, &options->read.codepage) ||
               refuse(parser, id, option_types[id].value, value.text);
    case OPTION_SHARD:
        return store_shard(parser, value.text);
    case OPTION_JOBS:
        return store_number(parser, id, value, 1, MOST_JOBS, &options->jobs);
    case OPTION_MAX_EXPANSION:
        return store_number(parser, id, value, 1, UINT32_MAX, &limits->expansion);
    case OPTION_MAX_ARCHIVE_DEPTH:
        return store_number(parser, id, value, 0, DEEPEST_ARCHIVE, &limits->archive_depth);
    case OPTION_MAX_DIRECTORY_DEPTH:
        return store_number(parser, id, value, 1, DEEPEST_DIRECTORY, &limits->directory_depth);
    case OPTION_MAX_FINDINGS:
        return store_number(parser, id, value, 1, INT32_MAX, &limits->findings);
    default:
        break;
    }
    string_list *list = list_of(options, id);
    bool *flag = switch_of(options, id);
    if (list)
        (void)LIST_ADD(parser->arena, *list, value.text);
    if (flag)
        *flag = true;
    return true;
}

/* `text` is the value if it was in the same word, else NULL. */
static bool take_option(struct parser *parser, enum option_id id, const char *text)
{
    const struct option_type *type = &option_types[id];
    if (!command_takes(parser->command, id))
        return fail(parser->error, "%s does not take --%s", parser->command->name, type->name);
    if (type->kind == VALUE_NONE && text)
        return fail(parser->error, "--%s takes no value", type->name);
    if (type->kind != VALUE_NONE && !text && *parser->words)
        text = *parser->words++;
    if (type->kind != VALUE_NONE && (!text || !*text))
        return fail(parser->error, "--%s needs a value: %s", type->name, command_value(parser->command, id));
    parser->options->given |= OPTION_BIT(id);
    struct value value = { text ? text : "", 0 };
    return read_value(parser, id, &value) && store(parser, id, value);
}

static bool refuse_unknown(struct parser *parser, const char *word)
{
    const int length = (int)strcspn(word, "=");
    const char *name = word + strspn(word, "-");
    struct suggestion suggestion = { .typed = name, .length = strcspn(name, "=") };
    for (enum option_id id = 0; id < OPTION_COUNT && suggestion.length > 1; id++)
        if (command_takes(parser->command, id))
            suggestion_consider(&suggestion, option_types[id].name);
    if (suggestion.best)
        return fail(parser->error, "unknown option %.*s; did you mean --%s?", length, word, suggestion.best);
    return fail(parser->error, "unknown option %.*s", length, word);
}

/* There are no abbreviations: each new option would break some. */
static enum option_id option_named(const char *name)
{
    const size_t length = strcspn(name, "=");
    enum option_id id = 0;
    while (id < OPTION_COUNT &&
           (strncmp(option_types[id].name, name, length) != 0 || option_types[id].name[length] != '\0'))
        id++;
    return id;
}

static bool take_long(struct parser *parser, const char *word)
{
    const enum option_id id = option_named(word + 2);
    const char *equals = strchr(word, '=');
    return id < OPTION_COUNT ? take_option(parser, id, equals ? equals + 1 : NULL)
                             : refuse_unknown(parser, word);
}

static bool take_letters(struct parser *parser, const char *word)
{
    if (option_named(word + 1) < OPTION_COUNT) /* -only is not -o nly */
        return refuse_unknown(parser, word);
    for (const char *letter = word + 1; *letter; letter++) {
        enum option_id id = 0;
        while (id < OPTION_COUNT && option_types[id].letter != *letter)
            id++;
        if (id == OPTION_COUNT)
            return refuse_unknown(parser, word);
        if (option_types[id].kind != VALUE_NONE)
            return take_option(parser, id, letter[1] ? letter + 1 : NULL);
        if (!take_option(parser, id, NULL))
            return false;
    }
    return true;
}

static bool check_whole(const struct parser *parser)
{
    const struct command *command = parser->command;
    const struct options *options = parser->options;
    const uint32_t count = options->arguments.count;
    if (count + (options->lists.count != 0) < command->least_arguments) /* a list stands for the paths */
        return fail(parser->error, "too few arguments: flopsy %s %s", command->name, command->usage);
    if (count > command->most_arguments && command->most_arguments != ANY_NUMBER)
        return fail(parser->error, "too many arguments: flopsy %s %s", command->name, command->usage);
    for (enum option_id id = 0; id < OPTION_COUNT; id++)
        if (command->required & ~options->given & OPTION_BIT(id))
            return fail(parser->error, "--%s is missing: flopsy %s %s", option_types[id].name, command->name,
                        command->usage);

    const option_set beyond_quick = TAKES(DAT) | TAKES(HASH) | TAKES(FILES_CSV) | TAKES(DONORS);
    for (enum option_id id = 0; id < OPTION_COUNT && options->read.quick; id++)
        if (beyond_quick & options->given & OPTION_BIT(id))
            return fail(parser->error, "--quick reads no files and hashes nothing, so it cannot go with --%s",
                        option_types[id].name);
    return true;
}

bool options_parse(struct options *options, struct arena *arena, const struct command *command,
                   char *const *words, struct error *error)
{
    *options = (struct options){
        .read = { .limits = DEFAULT_LIMITS, .codepage = CHARSET_CP437 },
        .format = "text",
        .only = ONLY_ALL,
        .jobs = MIN(system_cores(), MOST_JOBS),
        .shard_count = 1,
    };
    struct parser parser = { options, arena, command, words, error };
    for (bool options_ended = false; *parser.words && !(options->given & TAKES(HELP));) {
        const char *word = *parser.words++;
        if (options_ended || word[0] != '-' || word[1] == '\0')
            (void)LIST_ADD(arena, options->arguments, word);
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (!(word[1] == '-' ? take_long(&parser, word) : take_letters(&parser, word)))
            return false;
    }
    options->read.limits.threads = options->jobs;
    if (arena->exhausted)
        return fail(error, "out of memory");
    return (options->given & TAKES(HELP)) || check_whole(&parser);
}
