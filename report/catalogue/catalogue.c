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

const struct known_dump *catalogue_find(const struct catalogue *catalogue, struct source *image)
{
    const struct known_dump *found = NULL;
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        if (!digest_set_has(catalogue->kinds, kind))
            continue;
        char key[KEY_SIZE];
        const struct digest digest = source_digest(image, kind, 0, image->size);
        const struct known_dump *dump = dump_at(catalogue, key_of(kind, &digest, image->size, key));
        if (dump && (!found || (dump->bad_dump && !found->bad_dump)))
            found = dump;
    }
    return found;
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

const char *parser_keep(struct parser *parser, const char *text)
{
    const char *copy = arena_copy(&parser->catalogue->arena, text, strlen(text) + 1);
    if (!copy)
        parser_fail(parser, "out of memory");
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
    parser->rom.has_size = true;
    if (errno != 0 || end == digits || *end != '\0' || *digits == '-')
        parser_fail(parser, "the size \"%.40s\" is not a number", value);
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
    if (!digest_from_hex(kind, digits, &parser->rom.digests[kind]))
        parser_fail(parser, "the %s \"%.80s\" is not %d hex digits", digest_name(kind), value,
                    2 * parser->rom.digests[kind].size);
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
        parser_fail(parser, "out of memory");
}

bool catalogue_parse(struct catalogue *catalogue, const char *name, struct view bytes, struct error *error)
{
    struct parser parser = { .catalogue = catalogue, .name = name, .error = error, .line = 1 };
    struct buffer storage = { 0 };
    if (bytes.size >> 20 >= MOST_MEBIBYTES)
        return fail(error, "%s: a catalogue must be smaller than %d MiB", name, MOST_MEBIBYTES);
    if (view_has(bytes, 0, "PK\3\4") || view_has(bytes, 0, "\x1F\x8B") || view_has(bytes, 0, "7z\xBC\xAF"))
        return fail(error, "%s: this is an archive; unpack the catalogue first", name);
    const char *slash = strrchr(name, '/');
    parser.source = parser_keep(&parser, slash ? slash + 1 : name);

    struct view text = parser_decode(&parser, bytes, &storage);
    for (; text.size != 0 && text.data[0] != '\0' && strchr(" \t\r\n", text.data[0]);
         text.data++, text.size--)
        parser.line += text.data[0] == '\n';
    while (text.size != 0 && (text.data[text.size - 1] == '\0' || text.data[text.size - 1] == '\x1A'))
        text.size--; /* padding, or DOS's end mark */
    if (!parser.failed && text.size == 0)
        parser_fail(&parser, "the catalogue is empty");
    if (!parser.failed)
        (view_has(text, 0, "<") ? parse_xml : parse_clrmamepro)(&parser, text);
    buffer_free(&storage);
    return !parser.failed;
}

bool catalogue_load(struct catalogue *catalogue, const char *path, struct error *error)
{
    enum { PIECE = 64 << 10 };
    struct buffer bytes = { 0 };
    FILE *file = fopen(path, "rbe");
    while (file && !feof(file) && !ferror(file) && bytes.size >> 20 < MOST_MEBIBYTES &&
           buffer_reserve(&bytes, PIECE))
        bytes.size += fread(bytes.data + bytes.size, 1, PIECE, file);

    bool loaded;
    if (!file || ferror(file) || bytes.failed)
        loaded = fail(error, "%s: cannot be read: %s", path,
                      bytes.failed ? "out of memory" : errno_text(errno).text);
    else
        loaded = catalogue_parse(catalogue, path, buffer_view(&bytes), error);
    if (file)
        fclose(file);
    buffer_free(&bytes);
    return loaded;
}
