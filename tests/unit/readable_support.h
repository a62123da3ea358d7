/* What the suites on readable forms share: a file that is built piece by piece, and its text. */
#ifndef FLOPSY_READABLE_SUPPORT_H
#define FLOPSY_READABLE_SUPPORT_H

#include "analyzer/content/content.h"
#include "analyzer/content/readable.h"
#include "analyzer/image/machine.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

/* A string literal that may hold zeros. */
#define BYTES(literal) ((struct view){ (const uint8_t *)(literal), sizeof(literal) - 1 })

struct built {
    uint8_t bytes[16384];
    size_t size;
    struct gap gap; /* if it has a size */
    enum machine machine;
    uint16_t origin; /* for links: the address of the first byte */
};

static struct arena arena;

static inline int open_arena(void **state)
{
    (void)state;
    arena_init(&arena, (size_t)256 << 20);
    return 0;
}

static inline int close_arena(void **state)
{
    (void)state;
    arena_free(&arena);
    return 0;
}

static inline void add(struct built *file, struct view bytes)
{
    assert_true(bytes.size <= sizeof file->bytes - file->size);
    memcpy(file->bytes + file->size, bytes.data, bytes.size);
    file->size += bytes.size;
}

static inline void add_byte(struct built *file, size_t byte)
{
    add(file, (struct view){ &(uint8_t){ (uint8_t)byte }, 1 });
}

static inline void add_word(struct built *file, size_t word)
{
    add_byte(file, word);
    add_byte(file, word >> 8);
}

static inline struct view view_of(const char *text)
{
    return (struct view){ (const uint8_t *)text, strlen(text) };
}

static inline struct built file_of(enum machine machine, struct view bytes)
{
    struct built file = { .machine = machine };
    add(&file, bytes);
    return file;
}

static inline void drop_start(struct built *file, size_t count)
{
    memmove(file->bytes, file->bytes + count, file->size -= count);
}

/* The bytes are copied to a block of just their size, so that a read past the end is caught. */
static inline struct original original_of(const struct built *file)
{
    uint8_t *copy = malloc(MAX(file->size, 1));
    assert_non_null(copy);
    return (struct original){ .machine = file->machine,
                              .charset = machine_types[file->machine].charset,
                              .data = { memcpy(copy, file->bytes, file->size), file->size },
                              .gaps = &file->gap,
                              .gap_count = file->gap.size > 0 };
}

/* NULL if it has none. Whatever it is, it must be safe. */
static inline const char *text_of(const struct built *file)
{
    const struct original original = original_of(file);
    const struct view text = readable_form(&arena, &original);
    free((void *)original.data.data);
    assert_true(is_utf8(text) && text.size <= 32 * file->size + 8192);
    for (size_t i = 0; i < text.size; i++)
        assert_true((text.data[i] >= ' ' && text.data[i] != 0x7F) || text.data[i] == '\n' ||
                    text.data[i] == '\t');
    assert_true(!text.data || text.data[text.size] == 0);
    return (const char *)text.data;
}

static inline const char *hint_of(const struct built *file)
{
    const struct original original = original_of(file);
    const char *hint = readable_hint(&arena, &original);
    free((void *)original.data.data);
    return hint;
}

static inline struct content content_of(const struct built *file)
{
    const struct original original = original_of(file);
    const struct content content = content_validate(file->machine, original.data);
    free((void *)original.data.data);
    assert_in_range(content.reached, content.valid, file->size);
    return content;
}

static inline void assert_text(const struct built *file, const char *expected)
{
    const char *text = text_of(file);
    assert_non_null(text);
    assert_string_equal(text, expected);
}

static inline void assert_text_holds(const struct built *file, const char *expected)
{
    const char *text = text_of(file);
    if (!text || !strstr(text, expected))
        fail_msg("no \"%s\" in:\n%s", expected, text ? text : "(no text)");
}

/* Cuts the file at each of its first bytes, and changes each. The assertions above and the sanitizers judge.
 */
static inline void maltreat(struct built file)
{
    static const uint8_t values[] = { 0x00, 0x0F, 0x1D, 0x22, 0xFE };
    const size_t size = file.size;
    for (size_t at = 0; at < MIN(size, 200); at++) {
        const uint8_t was = file.bytes[at];
        for (size_t i = 0; i <= COUNT_OF(values); i++) {
            file.bytes[at] = i < COUNT_OF(values) ? values[i] : was;
            file.size = i < COUNT_OF(values) ? size : at;
            file.gap = (struct gap){ at, i % 2 };
            content_of(&file);
            text_of(&file);
            hint_of(&file);
        }
        arena_reset(&arena);
    }
}

#endif
