#include "analyzer/base/key.h"

#include "analyzer/base/digest.h"

#include <stdlib.h>

enum { FIRST_SLOTS = 128 };

struct key_slot {
    struct key key;
    uint64_t value; /* 0: the slot is empty */
};

struct key key_with(struct key key, struct view bytes)
{
    struct hasher hasher;
    hasher_start(&hasher, DIGEST_SHA256);
    hasher_add(&hasher, (struct view){ key.bytes, sizeof key.bytes });
    hasher_add(&hasher, bytes);
    const struct digest digest = hasher_finish(&hasher);
    memcpy(key.bytes, digest.bytes, sizeof key.bytes);
    return key;
}

struct key key_with_text(struct key key, const char *text)
{
    return key_with(key, (struct view){ (const uint8_t *)text, strlen(text) });
}

struct key key_with_number(struct key key, uint64_t number)
{
    return key_with(key, (struct view){ (const uint8_t *)&number, sizeof number });
}

static struct key_slot *probe(const struct key_table *table, struct key key)
{
    for (size_t at = le32(key.bytes);; at++) {
        struct key_slot *slot = &table->slots[at & (table->room - 1)];
        if (slot->value == 0 || key_equal(slot->key, key))
            return slot;
    }
}

uint64_t key_table_get(const struct key_table *table, struct key key)
{
    return table->slots ? probe(table, key)->value : 0;
}

static bool grow(struct key_table *table)
{
    struct key_table larger = { .count = table->count, .room = table->room ? 2 * table->room : FIRST_SLOTS };
    larger.slots = calloc(larger.room, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; table->slots && i < table->room; i++)
        if (table->slots[i].value != 0)
            *probe(&larger, table->slots[i].key) = table->slots[i];
    free(table->slots);
    *table = larger;
    return true;
}

bool key_table_put(struct key_table *table, struct key key, uint64_t value)
{
    const bool is_new = key_table_get(table, key) == 0;
    if (is_new && table->count >= table->room / 4 * 3 && !grow(table))
        return false;
    *probe(table, key) = (struct key_slot){ key, value };
    table->count += is_new;
    return true;
}

bool key_table_mark(struct key_table *table, struct key key, uint64_t bits)
{
    return key_table_put(table, key, key_table_get(table, key) | bits);
}

void key_table_free(struct key_table *table)
{
    free(table->slots);
    *table = (struct key_table){ 0 };
}
