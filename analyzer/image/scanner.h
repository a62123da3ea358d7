/* Reads a stream from front to back. Past the end it gives zeros, and remembers that it did. */
#ifndef FLOPSY_SCANNER_H
#define FLOPSY_SCANNER_H

#include "analyzer/base/view.h"

struct scanner {
    struct view bytes;
    size_t at;
    bool overrun;
};

static inline size_t scanner_left(const struct scanner *scanner)
{
    return scanner->bytes.size - scanner->at;
}

/* NULL if there are not so many bytes left. */
static inline const uint8_t *scanner_take(struct scanner *scanner, size_t size)
{
    if (scanner->overrun || size > scanner_left(scanner)) {
        scanner->overrun = true;
        return NULL;
    }
    scanner->at += size;
    return scanner->bytes.data + scanner->at - size;
}

static inline uint8_t scanner_byte(struct scanner *scanner)
{
    const uint8_t *byte = scanner_take(scanner, 1);
    return byte ? *byte : 0;
}

static inline uint16_t scanner_le16(struct scanner *scanner)
{
    const uint8_t *word = scanner_take(scanner, 2);
    return word ? le16(word) : 0;
}

static inline uint16_t scanner_be16(struct scanner *scanner)
{
    const uint8_t *word = scanner_take(scanner, 2);
    return word ? be16(word) : 0;
}

#endif
