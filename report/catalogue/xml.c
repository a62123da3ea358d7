/*
 * Logiqx XML and MAME software lists. The SAX handler has no callbacks that could resolve an entity or fetch
 * a DTD, so nothing but the catalogue itself is ever read.
 */
#include "report/catalogue/parser.h"

#include <libxml/parser.h>

/* What libxml2 gives for each attribute. */
enum { ATTRIBUTE_NAME, ATTRIBUTE_VALUE = 3, ATTRIBUTE_END, ATTRIBUTE_FIELDS };

struct xml {
    struct parser *parser;
    xmlParserCtxtPtr context;
    uint64_t first_line;
    struct buffer text;
    const char **wanted; /* where the text of the open element goes, or NULL */
    uint32_t depth;
    bool in_header, in_software;
};

static bool is_named(const xmlChar *name, const char *word)
{
    return strcmp((const char *)name, word) == 0;
}

static bool is_root(const xmlChar *name)
{
    return is_named(name, "datafile") || is_named(name, "softwarelist") || is_named(name, "softwarelists") ||
           is_named(name, "mame");
}

static struct xml *enter(void *user)
{
    struct xml *xml = user;
    xml->parser->line = xml->first_line + (uint64_t)xml->context->input->line - 1;
    return xml;
}

static void leave(struct xml *xml)
{
    if (xml->text.failed)
        parser_starve(xml->parser);
    if (xml->parser->failed)
        xmlStopParser(xml->context);
}

/* Unless it is told to substitute entities, libxml2 leaves each ampersand as &#38;. */
static const char *value_of(struct xml *xml, const xmlChar *const *attribute)
{
    struct view rest = { attribute[ATTRIBUTE_VALUE],
                         (size_t)(attribute[ATTRIBUTE_END] - attribute[ATTRIBUTE_VALUE]) };
    buffer_clear(&xml->text);
    for (const uint8_t *mark; (mark = memchr(rest.data, '&', rest.size));) {
        const size_t before = (size_t)(mark - rest.data);
        const size_t taken = before + (view_has(rest, before, "&#38;") ? strlen("&#38;") : 1);
        buffer_add(&xml->text, rest.data, before + 1);
        rest = (struct view){ rest.data + taken, rest.size - taken };
    }
    buffer_add(&xml->text, rest.data, rest.size);
    return buffer_string(&xml->text);
}

static void keep_attribute(struct xml *xml, const xmlChar **attributes, int count, const char *name,
                           const char **kept)
{
    for (; count > 0; count--, attributes += ATTRIBUTE_FIELDS)
        if (is_named(attributes[ATTRIBUTE_NAME], name))
            *kept = parser_keep(xml->parser, value_of(xml, attributes));
}

static void start_element(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                          int namespace_count, const xmlChar **namespaces, int count, int defaulted,
                          const xmlChar **attributes)
{
    (void)prefix, (void)uri, (void)namespace_count, (void)namespaces, (void)defaulted;
    struct xml *xml = enter(user);
    struct parser *parser = xml->parser;
    xml->wanted = NULL;
    if (xml->depth++ == 0)
        parser->recognised = is_root(name);
    if (!parser->recognised) {
        parser_fail(parser, "<%.40s> begins no Logiqx catalogue or MAME software list", (const char *)name);
    } else if (is_named(name, "rom")) {
        for (; count > 0; count--, attributes += ATTRIBUTE_FIELDS)
            parser_rom_field(parser, (const char *)attributes[ATTRIBUTE_NAME], value_of(xml, attributes));
        parser_rom_end(parser);
    } else if (is_named(name, "game") || is_named(name, "machine") || is_named(name, "software")) {
        xml->in_software = is_named(name, "software");
        parser->title = NULL;
        keep_attribute(xml, attributes, count, "name", &parser->title);
    } else if (is_named(name, "description") && xml->in_software) {
        xml->wanted = &parser->title; /* MAME's name is only a short key */
    } else if (is_named(name, "softwarelist")) {
        keep_attribute(xml, attributes, count, "name", &parser->source);
    } else if (is_named(name, "header")) {
        xml->in_header = true;
    } else if (is_named(name, "name") && xml->in_header) {
        xml->wanted = &parser->source;
    }
    buffer_clear(&xml->text);
    leave(xml);
}

static void characters(void *user, const xmlChar *text, int length)
{
    struct xml *xml = user;
    if (xml->wanted)
        buffer_add(&xml->text, text, (size_t)length);
}

static void end_element(void *user, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    (void)prefix, (void)uri;
    struct xml *xml = enter(user);
    if (xml->wanted && xml->text.size != 0)
        *xml->wanted = parser_keep(xml->parser, buffer_string(&xml->text));
    xml->wanted = NULL;
    xml->in_header &= !is_named(name, "header");
    xml->depth--;
    leave(xml);
}

static void declare_type(void *user, const xmlChar *name, const xmlChar *public_id, const xmlChar *system_id)
{
    (void)public_id, (void)system_id;
    ((struct xml *)user)->parser->recognised = name && is_root(name);
}

/* The type of the callback is libxml2's. NOLINTBEGIN(readability-non-const-parameter) */
static void declare_entity(void *user, const xmlChar *name, int type, const xmlChar *public_id,
                           const xmlChar *system_id, xmlChar *content)
{
    (void)type, (void)public_id, (void)system_id, (void)content;
    struct xml *xml = enter(user);
    parser_fail(xml->parser, "the entity %.40s is declared here, and entities are not loaded",
                (const char *)name);
    leave(xml);
}
/* NOLINTEND(readability-non-const-parameter) */

#if LIBXML_VERSION >= 21200
static void take_error(void *user, const xmlError *error)
#else
static void take_error(void *user, xmlError *error)
#endif
{
    struct xml *xml = user;
    const char *message = error->message ? error->message : "out of memory";
    if (error->level < XML_ERR_FATAL)
        return;
    xml->parser->starved |= error->code == XML_ERR_NO_MEMORY;
    xml->parser->line = xml->first_line + (uint64_t)MAX(error->line, 1) - 1;
    parser_fail(xml->parser, "%.*s", (int)strcspn(message, "\n"), message);
}

static int read_piece(void *user, char *piece, int room)
{
    struct view *rest = user;
    const size_t size = MIN(rest->size, (size_t)room);
    memcpy(piece, rest->data, size);
    *rest = (struct view){ rest->data + size, rest->size - size };
    return (int)size;
}

void parse_xml(struct parser *parser, struct view text)
{
    xmlSAXHandler handler = {
        .initialized = XML_SAX2_MAGIC,
        .startElementNs = start_element,
        .endElementNs = end_element,
        .characters = characters,
        .ignorableWhitespace = characters,
        .cdataBlock = characters,
        .internalSubset = declare_type,
        .entityDecl = declare_entity,
        .serror = take_error,
    };
    struct xml xml = { .parser = parser, .first_line = parser->line };
    xmlInitParser();
    xml.context = xmlCreateIOParserCtxt(&handler, &xml, read_piece, NULL, &text, XML_CHAR_ENCODING_NONE);
    if (!xml.context) {
        parser_starve(parser);
        return;
    }
    xmlCtxtUseOptions(xml.context, XML_PARSE_NONET | XML_PARSE_IGNORE_ENC);
    if (xmlParseDocument(xml.context) != 0)
        parser_fail(parser, "this is not well-formed XML");
    xmlFreeDoc(xml.context->myDoc); /* which an internal subset makes even here */
    xmlFreeParserCtxt(xml.context);
    buffer_free(&xml.text);
}
