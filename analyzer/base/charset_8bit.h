/* ATASCII and PETSCII, which iconv does not know. Graphics map to their nearest likeness in common fonts. */
#ifndef FLOPSY_CHARSET_8BIT_H
#define FLOPSY_CHARSET_8BIT_H

#include "analyzer/base/view.h"

enum { ATASCII_TAB = 0x7F, ATASCII_EOL = 0x9B };

/* A Commodore has two character sets, and no file says which of them it was written for. */
enum petscii_style {
    PETSCII_GRAPHICS, /* $41-$5A are capitals; shifted, they are graphics */
    PETSCII_MIXED,    /* $41-$5A are small letters; shifted, they are capitals */
    PETSCII_LETTERS,  /* both are capitals, and $61-$7A small letters, as a PC writes them */
};

enum petscii_style petscii_name_style(struct view name);
enum petscii_style petscii_text_style(struct view text);

/* A control code is returned as it is. */
uint32_t petscii_character(uint8_t byte, enum petscii_style style);
uint32_t atascii_character(uint8_t byte);

/* Whether petscii_character gives a character that stands for this code and no other. */
bool petscii_is_distinct(uint8_t byte, enum petscii_style style);

/* What a control code does, in a word; NULL if it is none, or has no name. */
const char *petscii_control_name(uint8_t byte);
const char *atascii_control_name(uint8_t byte);

#endif
