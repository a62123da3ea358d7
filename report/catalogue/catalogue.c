#include "analyzer/base/arena.h"
#include "report/catalogue/parser.h"

#include <errno.h>
#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <strings.h>

/* libxml2 counts bytes in an int, and decoding may triple them. */
enum { MOST_MEBIBYTES = 512, KEY_SIZE = DIGEST_HEX_SIZE + 24 };

struct catalogue {
    struct arena arena;
    struct buffer dumps; /* of struct known_dump */
    json_t *index;    /* from key_of to a place in `dumps`; jansson's hash is seeded against crafted keys */
    digest_set kinds; /* that some entry is known by */
    LIST(const char *) warnings;
};

struct catalogue *catalogue_new(void)
{
    struct catalogue *catalogue = calloc(1, sizeof *catalogue);
    if (!catalogue)
        return NULL;
    arena_init(&catalogue->arena, SIZE_MAX);
    catalogue->index = json_object();
    if (catalogue->index)
        return catalogue;
    catalogue_free(catalogue);
    return NULL;
}

void catalogue_free(struct catalogue *catalogue)
{
    if (!catalogue)
        return;
    json_decref(catalogue->index);
    buffer_free(&catalogue->dumps);
    arena_free(&catalogue->arena);
    free(catalogue);
}

/* Each kind has a length of its own. A CRC alone would match by chance in a large catalogue. */
static const char *key_of(enum digest_kind kind, const struct digest *digest, uint64_t size,
                          char key[KEY_SIZE])
{
    const size_t length = strlen(digest_hex(digest, key));
    if (kind == DIGEST_CRC32)
        snprintf(key + length, KEY_SIZE - length, ":%" PRIu64, size);
    return key;
}

static struct known_dump *dump_at(const struct catalogue *catalogue, const char *key)
{
    const json_t *place = json_object_get(catalogue->index, key);
    return place ? (struct known_dump *)catalogue->dumps.data + json_integer_value(place) : NULL;
}

digest_set catalogue_kinds(const struct catalogue *catalogue)
{
    return catalogue->kinds;
}

const struct known_dump *catalogue_find_digests(const struct catalogue *catalogue,
                                                const struct digest digests[DIGEST_KINDS], uint64_t size)
{
    const struct known_dump *found = NULL;
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        char key[KEY_SIZE];
        const struct known_dump *dump =
            digests[kind].size != 0 ? dump_at(catalogue, key_of(kind, &digests[kind], size, key)) : NULL;
        if (dump && (!found || (dump->bad_dump && !found->bad_dump)))
            found = dump;
    }
    return found;
}

const struct known_dump *catalogue_find(const struct catalogue *catalogue, struct source *image)
{
    struct digest digests[DIGEST_KINDS] = { 0 };
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++)
        if (digest_set_has(catalogue->kinds, kind))
            digests[kind] = source_digest(image, kind, 0, image->size);
    return catalogue_find_digests(catalogue, digests, image->size);
}

const char *catalogue_warning(const struct catalogue *catalogue, size_t number)
{
    return number < catalogue->warnings.count ? catalogue->warnings.at[number] : NULL;
}

bool catalogue_warn(struct catalogue *catalogue, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const char *warning = arena_vprintf(&catalogue->arena, format, arguments);
    va_end(arguments);
    return LIST_ADD(&catalogue->arena, catalogue->warnings, warning) && !catalogue->arena.exhausted;
}

bool parser_fail(struct parser *parser, const char *format, ...)
{
    char cause[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    parser->failed = true;
    return fail(parser->error, "%s: line %" PRIu64 ": %s", parser->name, parser->line, cause);
}

void parser_starve(struct parser *parser)
{
    parser->starved = true;
    parser_fail(parser, "out of memory");
}

/* One slip of the pen should not cost the other entries, nor this entry its other digests. */
static void pass_over(struct parser *parser, const char *key, const char *value, const char *wanted)
{
    if (parser->slips++ == 0)
        snprintf(parser->first_slip, sizeof parser->first_slip,
                 "line %" PRIu64 ": the %s \"%.80s\" is not %s", parser->line, key, value, wanted);
}

static void warn_of_slips(struct parser *parser)
{
    char more[64] = "";
    if (parser->slips > 1)
        snprintf(more, sizeof more, ", as are %" PRIu64 " more such values", parser->slips - 1);
    if (!catalogue_warn(parser->catalogue, "%s: %s, and is passed over%s", parser->name, parser->first_slip,
                        parser->slips == 2 ? ", as is one more such value" : more))
        parser_starve(parser);
}

const char *parser_keep(struct parser *parser, const char *text)
{
    const char *copy = arena_copy(&parser->catalogue->arena, text, strlen(text) + 1);
    if (!copy)
        parser_starve(parser);
    return copy ? copy : "";
}

static const char *after_0x(const char *value)
{
    return strncasecmp(value, "0x", 2) == 0 ? value + 2 : value;
}

static void take_size(struct parser *parser, const char *value)
{
    const char *digits = after_0x(value);
    char *end;
    errno = 0;
    parser->rom.size = strtoull(digits, &end, digits == value ? 10 : 16);
    parser->rom.has_size = errno == 0 && end != digits && *end == '\0' && *digits != '-';
    if (!parser->rom.has_size)
        pass_over(parser, "size", value, "a number");
}

static void take_digest(struct parser *parser, enum digest_kind kind, const char *value)
{
    /* Some tools write a CRC as a number, without its leading zeros. */
    char padded[] = "00000000";
    const char *digits = after_0x(value);
    const size_t length = strlen(digits);
    if (kind == DIGEST_CRC32 && length != 0 && length < strlen(padded)) {
        memcpy(padded + strlen(padded) - length, digits, length + 1);
        digits = padded;
    }
    struct digest digest;
    if (digest_from_hex(kind, digits, &digest)) {
        parser->rom.digests[kind] = digest;
    } else {
        char wanted[24];
        snprintf(wanted, sizeof wanted, "%d hex digits", 2 * digest.size);
        pass_over(parser, digest_name(kind), value, wanted);
    }
}

void parser_rom_field(struct parser *parser, const char *key, const char *value)
{
    struct rom *rom = &parser->rom;
    if (*value == '\0' || strcmp(value, "-") == 0)
        return;
    if (strcasecmp(key, "name") == 0) {
        rom->name = parser_keep(parser, value);
    } else if (strcasecmp(key, "size") == 0) {
        take_size(parser, value);
    } else if (strcasecmp(key, "status") == 0 || strcasecmp(key, "flags") == 0) {
        rom->bad_dump |= strcasecmp(value, "baddump") == 0;
        rom->no_dump |= strcasecmp(value, "nodump") == 0;
    } else if (strcasecmp(key, "crc") == 0) {
        take_digest(parser, DIGEST_CRC32, value);
    } else {
        for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++)
            if (strcasecmp(key, digest_name(kind)) == 0)
                take_digest(parser, kind, value);
    }
}

/* TOSEC's mark: [b], [b2] or [b why], but not [bootable]. */
static bool is_marked_bad(const char *name)
{
    while (name && (name = strstr(name, "[b"))) {
        name += 2 + strspn(name + 2, "0123456789");
        if (*name == ']' || *name == ' ')
            return true;
    }
    return false;
}

void parser_rom_end(struct parser *parser)
{
    struct catalogue *catalogue = parser->catalogue;
    const struct rom rom = parser->rom;
    parser->rom = (struct rom){ 0 };
    enum digest_kind kind = 0; /* the strongest comes first */
    while (kind < DIGEST_KINDS && rom.digests[kind].size == 0)
        kind++;
    if (parser->failed || rom.no_dump || kind == DIGEST_KINDS || (kind == DIGEST_CRC32 && !rom.has_size))
        return;

    const char *title = parser->title ? parser->title : rom.name;
    const struct known_dump dump = { title ? title : "untitled", rom.name, parser->source,
                                     rom.bad_dump || is_marked_bad(title) || is_marked_bad(rom.name) };
    char key[KEY_SIZE];
    struct known_dump *earlier = dump_at(catalogue, key_of(kind, &rom.digests[kind], rom.size, key));
    catalogue->kinds |= (digest_set)(1 << kind);
    /* The first entry for these bytes stands, unless a later one knows that they are bad. */
    if (earlier && dump.bad_dump && !earlier->bad_dump)
        *earlier = dump;
    if (earlier)
        return;
    const json_int_t place = (json_int_t)(catalogue->dumps.size / sizeof dump);
    buffer_add(&catalogue->dumps, &dump, sizeof dump);
    if (catalogue->dumps.failed ||
        json_object_set_new_nocheck(catalogue->index, key, json_integer(place)) != 0)
        parser_starve(parser);
}

void parser_run(struct parser *parser, struct view bytes)
{
    struct buffer storage = { 0 };
    parser->line = 1;
    if (bytes.size >> 20 >= MOST_MEBIBYTES) {
        parser_fail(parser, "a catalogue must be smaller than %d MiB", MOST_MEBIBYTES);
        return;
    }
    const char *slash = strrchr(parser->name, '/');
    parser->source = parser_keep(parser, slash ? slash + 1 : parser->name);

    struct view text = parser_decode(parser, bytes, &storage);
    for (; text.size != 0 && text.data[0] != '\0' && strchr(" \t\r\n", text.data[0]);
         text.data++, text.size--)
        parser->line += text.data[0] == '\n';
    while (text.size != 0 && (text.data[text.size - 1] == '\0' || text.data[text.size - 1] == '\x1A'))
        text.size--; /* padding, or DOS's end mark */
    if (!parser->failed && text.size == 0)
        parser_fail(parser, "the catalogue is empty");
    if (!parser->failed)
        (view_has(text, 0, "<") ? parse_xml : parse_clrmamepro)(parser, text);
    if (!parser->failed && parser->slips != 0)
        warn_of_slips(parser);
    buffer_free(&storage);
}

bool catalogue_parse(struct catalogue *catalogue, const char *name, struct view bytes, struct error *error)
{
    struct parser parser = { .catalogue = catalogue, .name = name, .error = error };
    parser_run(&parser, bytes);
    return !parser.failed;
}
