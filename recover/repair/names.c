/* Names on the new disk. A file that may be wrong must not pass for a sound one, so its name says so. */
#include "analyzer/fs/common.h"
#include "recover/repair/plan.h"

#include <inttypes.h>
#include <stdio.h>

#define MARK_PARTIAL "BAD"
#define MARK_GUESSED "CHK"

/* Commodore's names are 16 bytes with no extension of their own; the others are 8 and 3. */
enum { STEM_8_3 = 8, MARK_SIZE = 3, SHIFTED_SPACE = 0xA0 };

struct roll {
    const struct item **items; /* a hash table by name */
    uint32_t room;
    uint32_t counter; /* makes names differ once the first few numbers are used up */
};

static bool is_8_3(const struct plan *plan)
{
    return plan->family->name_size == NAME_8_3;
}

static size_t length_of(const struct plan *plan, const uint8_t *name)
{
    const uint8_t *end = is_8_3(plan) ? NULL : memchr(name, SHIFTED_SPACE, plan->family->name_size);
    return end ? (size_t)(end - name) : plan->family->name_size;
}

static const struct item **find(const struct plan *plan, const struct roll *roll, const uint8_t *name)
{
    enum { FNV_PRIME = 16777619 };
    const size_t length = length_of(plan, name);
    uint32_t hash = 0;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ name[i]) * FNV_PRIME;
    for (hash ^= hash >> 15;; hash++) {
        const struct item **place = &roll->items[hash % roll->room];
        if (!*place ||
            (length_of(plan, (*place)->name) == length && memcmp((*place)->name, name, length) == 0))
            return place;
    }
}

static bool has_mark(const struct plan *plan, const uint8_t *name, const char *mark)
{
    const size_t length = length_of(plan, name);
    return length > MARK_SIZE && memcmp(name + length - MARK_SIZE, mark, MARK_SIZE) == 0 &&
           (is_8_3(plan) || name[length - MARK_SIZE - 1] == '.');
}

/* `old` with a number after its stem unless that is 0, and with `mark` for an extension unless that is NULL.
 */
static void spell(const struct plan *plan, uint8_t *name, const uint8_t *old, uint32_t number,
                  const char *mark)
{
    char digits[16] = "";
    if (number > 0)
        snprintf(digits, sizeof digits, "%" PRIu32, number % 10000000);
    size_t stem = is_8_3(plan) ? STEM_8_3 : length_of(plan, old);
    while (is_8_3(plan) && stem > 0 && old[stem - 1] == ' ')
        stem--;
    if (!is_8_3(plan) && mark && has_mark(plan, old, mark))
        stem -= MARK_SIZE + 1;
    const size_t room = is_8_3(plan) ? STEM_8_3 : plan->family->name_size - (mark ? MARK_SIZE + 1U : 0);
    memset(name, is_8_3(plan) ? ' ' : SHIFTED_SPACE, plan->family->name_size);
    uint8_t *end =
        bytes_append(bytes_append(name, old, MIN(stem, room - strlen(digits))), digits, strlen(digits));
    if (is_8_3(plan))
        memcpy(name + STEM_8_3, mark ? (const uint8_t *)mark : old + STEM_8_3, MARK_SIZE);
    else if (mark)
        memcpy(bytes_append(end, ".", 1), mark, MARK_SIZE);
}

static void put_text(const struct plan *plan, uint8_t *name, const char *text)
{
    const char *dot = is_8_3(plan) ? strrchr(text, '.') : NULL;
    const size_t stem = dot ? (size_t)(dot - text) : strlen(text);
    memset(name, is_8_3(plan) ? ' ' : SHIFTED_SPACE, plan->family->name_size);
    memcpy(name, text, MIN(stem, is_8_3(plan) ? STEM_8_3 : plan->family->name_size));
    if (dot)
        memcpy(name + STEM_8_3, dot + 1, MIN(strlen(dot + 1), MARK_SIZE));
}

/* Capitals and digits mean the same on every machine. */
static bool is_plain(const char *text)
{
    const size_t length = strlen(text);
    return text[0] >= 'A' && text[0] <= 'Z' &&
           strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.") == length &&
           strchr(text, '.') == strrchr(text, '.');
}

/* A donor may have named a nameless file, and a SpartaDOS directory knows its own name. */
static void make_name(struct plan *plan, const struct roll *roll, struct item *item)
{
    const bool known = item->folder || item->confidence <= CONFIDENCE_REBUILT;
    const char *slash = strrchr(item->path, '/'), *own = slash ? slash + 1 : item->path;
    if (known && is_plain(own)) {
        put_text(plan, item->name, own);
        return;
    }
    do {
        char text[LONGEST_RAW_NAME + 1];
        const uint32_t number = plan->made_names++;
        snprintf(text, sizeof text, "%.*s%04" PRIu32 "." MARK_GUESSED, number < 10000 ? 4 : 1, "FILE",
                 number % 10000000);
        put_text(plan, item->name, text);
    } while (*find(plan, roll, item->name));
}

static const char *mark_for(const struct plan *plan, const struct item *item)
{
    if (item->folder || item->confidence <= CONFIDENCE_REBUILT || has_mark(plan, item->name, MARK_PARTIAL))
        return NULL;
    if (item->confidence == CONFIDENCE_PARTIAL)
        return MARK_PARTIAL;
    return has_mark(plan, item->name, MARK_GUESSED) ? NULL : MARK_GUESSED;
}

/* Lines of art repeat on purpose. */
static bool has_letter(const struct plan *plan, const uint8_t *name)
{
    for (size_t i = 0; i < length_of(plan, name); i++)
        if ((name[i] >= '0' && name[i] <= '9') || (name[i] >= 'A' && name[i] <= 'Z') ||
            (name[i] >= 'a' && name[i] <= 'z'))
            return true;
    return is_8_3(plan);
}

static void make_unique(const struct plan *plan, struct roll *roll, struct item *item)
{
    enum { SHORT_SEARCH = 10 };
    uint8_t old[LONGEST_RAW_NAME];
    memcpy(old, item->name, sizeof old);
    const char *mark = has_mark(plan, old, MARK_PARTIAL)   ? MARK_PARTIAL
                       : has_mark(plan, old, MARK_GUESSED) ? MARK_GUESSED
                                                           : NULL;
    for (uint32_t number = 2; *find(plan, roll, item->name); number++)
        spell(plan, item->name, old, number < SHORT_SEARCH ? number : SHORT_SEARCH + roll->counter++, mark);
}

static bool keeps_name(const struct plan *plan, const struct item *item)
{
    return item->origin == ORIGIN_LIVE && !item->new_slot && !item->mark && !item->renamed &&
           !(item->duplicate && has_letter(plan, item->name));
}

/* One DOS forbids what another allows, as TOS does a slash. Only control codes are wrong for all. */
static bool opens_by_name(const struct plan *plan, const struct item *item)
{
    bool opens = item->origin == ORIGIN_LIVE && item->name[0] != ' ' &&
                 (item->folder || plan->rules->entries[item->entry->index].stays);
    for (size_t i = 0; i < plan->family->name_size; i++)
        opens &= item->name[i] >= ' ';
    return opens;
}

static void take_old_name(const struct plan *plan, struct item *item)
{
    uint8_t old[LONGEST_RAW_NAME];
    memcpy(item->name, item->entry->raw.data + plan->family->name_at, plan->family->name_size);
    if (plan->family->mend_name && !item->sound && !opens_by_name(plan, item))
        plan->family->mend_name(item);
    memcpy(old, item->name, sizeof old);
    item->mark = mark_for(plan, item);
    if (item->mark)
        spell(plan, item->name, old, 0, item->mark);
    item->renamed |= item->mark != NULL;
}

void plan_name(struct plan *plan, const struct item *directory)
{
    const struct folder *folder = directory->folder;
    struct roll roll = { .room = 2 * folder->members.count + 1 };
    if (!(roll.items = ARENA_NEW(plan->arena, const struct item *, roll.room)))
        return;
    EACH (each, folder->members) {
        struct item *item = *each;
        if (!item->listed || !item_has_slot(item))
            continue;
        take_old_name(plan, item);
        if (keeps_name(plan, item))
            *find(plan, &roll, item->name) = item;
    }
    EACH (each, folder->members) {
        struct item *item = *each;
        if (!item->listed || (item_has_slot(item) && keeps_name(plan, item)))
            continue;
        if (!item_has_slot(item))
            make_name(plan, &roll, item);
        const bool taken = *find(plan, &roll, item->name) != NULL;
        /* Two long names can be equal while their short ones differ. */
        item->renamed |= taken || item->duplicate || !item_has_slot(item);
        item->sound &= !item->renamed;
        make_unique(plan, &roll, item);
        *find(plan, &roll, item->name) = item;
    }
}

const char *item_new_name(const struct plan *plan, const struct item *item)
{
    if (item->long_name)
        return item->long_name;
    if (is_8_3(plan))
        return name_from_8_3(plan->arena, plan->volume->charset, item->name);
    const enum charset charset = item->entry && item->entry->composed ? CHARSET_ASCII : plan->volume->charset;
    return charset_name(plan->arena, charset, (struct view){ item->name, length_of(plan, item->name) });
}
