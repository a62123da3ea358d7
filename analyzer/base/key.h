/* Keys stand for things too large to keep, such as paths and records, in a table of 24 bytes for each. */
#ifndef FLOPSY_KEY_H
#define FLOPSY_KEY_H

#include "analyzer/base/view.h"

/* Half of a SHA-256. */
struct key {
    uint8_t bytes[16];
};

#define EMPTY_KEY ((struct key){ { 0 } })

/* The key of all that `key` stands for, and then this. */
struct key key_with(struct key key, struct view bytes);
struct key key_with_text(struct key key, const char *text);
struct key key_with_number(struct key key, uint64_t number);

static inline bool key_equal(struct key a, struct key b)
{
    return memcmp(a.bytes, b.bytes, sizeof a.bytes) == 0;
}

/* All zeros is an empty table. Threads may read it together, while none writes. */
struct key_table {
    struct key_slot *slots;
    size_t count, room;
};

/* 0 for a key that is not there. */
uint64_t key_table_get(const struct key_table *table, struct key key);
/* `value` is not 0. These two are false if memory ran out. */
bool key_table_put(struct key_table *table, struct key key, uint64_t value);
bool key_table_mark(struct key_table *table, struct key key, uint64_t bits);
void key_table_free(struct key_table *table);

#endif
