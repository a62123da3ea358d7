/* What the parsers of catalogues share. */
#ifndef FLOPSY_CATALOGUE_PARSER_H
#define FLOPSY_CATALOGUE_PARSER_H

#include "analyzer/base/buffer.h"
#include "analyzer/base/digest.h"
#include "report/catalogue/catalogue.h"

struct parser {
    struct catalogue *catalogue;
    const char *name; /* of the file */
    struct error *error;
    uint64_t line;
    bool failed, starved;
    bool recognised; /* it is surely meant as a catalogue, whatever else is wrong with it */
    uint64_t slips;  /* malformed sizes and digests */
    char first_slip[160];

    const char *source, *title; /* from parser_keep */

    /* The dump that is being read, which all three formats call a rom. */
    struct rom {
        const char *name;
        struct digest digests[DIGEST_KINDS];
        uint64_t size;
        bool has_size, bad_dump, no_dump;
    } rom;
};

/* False if memory ran out. */
bool catalogue_warn(struct catalogue *catalogue, const char *format, ...) PRINTF_LIKE(2, 3);

/* Reads a whole file. Only the parser's first three fields are set beforehand. */
void parser_run(struct parser *parser, struct view bytes);

/* Names the file and the line, and returns false. */
bool parser_fail(struct parser *parser, const char *format, ...) PRINTF_LIKE(2, 3);
void parser_starve(struct parser *parser);
/* A copy that lives as long as the catalogue. */
const char *parser_keep(struct parser *parser, const char *text);

/* Keys that mean nothing here are passed over. */
void parser_rom_field(struct parser *parser, const char *key, const char *value);
void parser_rom_end(struct parser *parser);

/* Both take UTF-8 that begins at parser->line. */
void parse_xml(struct parser *parser, struct view text);
void parse_clrmamepro(struct parser *parser, struct view text);

/* The file as UTF-8 without a byte-order mark: a part of `bytes`, or of `storage`. */
struct view parser_decode(struct parser *parser, struct view bytes, struct buffer *storage);
/* For iconv: GBK or Shift-JIS, if the text looks like either; else NULL. */
const char *eastern_encoding(struct view text);

#endif
