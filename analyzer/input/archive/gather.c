/*
 * Gives the members of an archive that belong together as one input, in the place of the first of them.
 *
 * They may lie in any order, and most archives can only be read forward. So a second reader runs ahead for
 * the rest of a set, and keeps what it passes of later sets. It seldom has to start again.
 */
#include "analyzer/input/roster.h"
#include "analyzer/input/unpack.h"

#include <errno.h>
#include <stdlib.h>

enum { ROSTER_BYTES = 256 << 20, KEPT_FOR_LATER = 64 << 20, MOST_PASSES = 64 };

struct kept {
    struct input input; /* has a path once it is fetched */
    uint32_t passed_in; /* the last pass of the second reader that went by it */
    bool listed;        /* the first reader has come to it */
};

struct gatherer {
    struct cursor cursor;
    struct cursor *members; /* the first reader */
    const struct cursor *lister;
    const struct input *archive;
    const struct limits *limits;

    struct arena arena;
    struct roster roster;
    bool surveyed, refused;
    struct kept *kept; /* for each member of a group; NULL if there is none */
    uint64_t kept_bytes;
    const struct group *current; /* the set that was given last, if nothing was since */
    struct cursor *ahead;
    uint32_t passes;
};

struct peeked_member {
    struct cursor *reader;
    struct buffer bytes;
};

static struct view peek_member(void *context, size_t size)
{
    struct peeked_member *member = context;
    unpack_start_of_member(member->reader, &member->bytes, size);
    return (struct view){ member->bytes.data, MIN(member->bytes.size, size) };
}

static bool fill_roster(struct gatherer *gatherer)
{
    struct peeked_member peeked = { .reader = unpack_archive_again(gatherer->lister) };
    enum step_result step = peeked.reader ? CURSOR_INPUT : CURSOR_NO_MEMORY;
    while (step == CURSOR_INPUT && !gatherer->arena.exhausted) {
        struct input member = { 0 };
        step = peeked.reader->next(peeked.reader, &member);
        buffer_clear(&peeked.bytes);
        if (step == CURSOR_INPUT && member.state == INPUT_MEMORY)
            roster_add(&gatherer->roster, input_place(&member), (struct peeker){ peek_member, &peeked });
        if (input_is_starved(&member) || peeked.bytes.failed)
            step = CURSOR_NO_MEMORY;
        input_free(&member);
    }
    if (peeked.reader)
        peeked.reader->close(peeked.reader);
    buffer_free(&peeked.bytes);
    roster_close(&gatherer->roster);
    gatherer->kept = ARENA_NEW(&gatherer->arena, struct kept, gatherer->roster.grouped);
    return step == CURSOR_END && gatherer->kept;
}

static struct kept *kept_of(const struct gatherer *gatherer, const struct member *member)
{
    return &gatherer->kept[member->place];
}

static struct member *member_of(const struct gatherer *gatherer, const struct input *input)
{
    return input->state == INPUT_MEMORY ? roster_find(&gatherer->roster, input_place(input)) : NULL;
}

static void drop(struct gatherer *gatherer, const struct member *member)
{
    struct input *input = &kept_of(gatherer, member)->input;
    gatherer->kept_bytes -= input->bytes.size;
    input_free(input);
}

static void leave_set(struct gatherer *gatherer)
{
    for (uint32_t i = 0; gatherer->current && i < gatherer->current->count; i++)
        drop(gatherer, gatherer->current->members[i]);
    gatherer->current = NULL;
}

static struct cursor *detach_member(struct cursor *cursor)
{
    struct cursor *members = ((struct gatherer *)cursor)->members;
    return members->detach(members);
}

/* Whether the member is given as a part of another input. A part's name that comes again stands alone. */
static bool is_absorbed(struct gatherer *gatherer, struct member **member)
{
    struct group *group = (*member)->group;
    if (group->kind == SET_NONE)
        return (*member)->map != NULL;
    struct kept *kept = kept_of(gatherer, *member);
    if (kept->listed) {
        *member = NULL;
        return false;
    }
    kept->listed = true;
    if (group->given_for)
        return true;
    group->given_for = *member;
    gatherer->current = group;
    return false;
}

/* Without a roster, an image would be read without its map. */
static enum step_result refuse_archive(struct gatherer *gatherer, struct input *input)
{
    gatherer->refused = true;
    input_free(input);
    if (!input_inside(input, gatherer->archive, NULL))
        return CURSOR_NO_MEMORY;
    input_refuse_errno(input, "read", ENOMEM);
    return CURSOR_INPUT;
}

static enum step_result next_input(struct cursor *cursor, struct input *input)
{
    struct gatherer *gatherer = (struct gatherer *)cursor;
    leave_set(gatherer);
    if (gatherer->refused)
        return CURSOR_END;
    for (;; input_free(input)) {
        const enum step_result step = gatherer->members->next(gatherer->members, input);
        if (step != CURSOR_INPUT)
            return step;
        if (!gatherer->surveyed && unpack_needs_roster(gatherer->lister) && !fill_roster(gatherer))
            return refuse_archive(gatherer, input);
        gatherer->surveyed = true;
        struct member *member = member_of(gatherer, input);
        if (member && is_absorbed(gatherer, &member))
            continue;
        cursor->detach = gatherer->members->detach && !gatherer->current ? detach_member : NULL;
        return !member || roster_join(member, input) ? CURSOR_INPUT : CURSOR_NO_MEMORY;
    }
}

static void stop_ahead(struct gatherer *gatherer)
{
    if (gatherer->ahead)
        gatherer->ahead->close(gatherer->ahead);
    gatherer->ahead = NULL;
}

/* Moves the second reader on by one member. False at the end, or if `set` has failed. */
static bool step_ahead(struct gatherer *gatherer, struct input *set, const struct room *room)
{
    struct input input = { 0 };
    const enum step_result step = gatherer->ahead->next(gatherer->ahead, &input);
    const struct member *member = step == CURSOR_INPUT ? member_of(gatherer, &input) : NULL;
    struct kept *kept = member && member->group->kind != SET_NONE ? kept_of(gatherer, member) : NULL;
    const bool is_first = kept && kept->passed_in != gatherer->passes,
               wanted = kept && member->group == gatherer->current;
    if (is_first)
        kept->passed_in = gatherer->passes;
    if (is_first && !kept->input.path &&
        (wanted || (!member->group->given_for && gatherer->kept_bytes < KEPT_FOR_LATER))) {
        gatherer->ahead->fetch(gatherer->ahead, &input, room);
        gatherer->kept_bytes += input.bytes.size;
        room_need(room, gatherer->kept_bytes * IMAGE_COST);
    } else {
        kept = NULL;
    }
    if (step == CURSOR_NO_MEMORY || input_is_starved(&input))
        input_refuse_errno(set, "read", ENOMEM);
    else if (gatherer->kept_bytes > gatherer->limits->image_bytes + KEPT_FOR_LATER)
        input_refuse_size(set, gatherer->limits);
    if (kept)
        kept->input = input;
    else
        input_free(&input);
    return step == CURSOR_INPUT && set->state == INPUT_MEMORY;
}

static void reach(struct gatherer *gatherer, const struct kept *kept, struct input *set,
                  const struct room *room)
{
    if (!gatherer->ahead || kept->passed_in == gatherer->passes) {
        stop_ahead(gatherer);
        if (gatherer->passes == MOST_PASSES) {
            input_refuse(set, INPUT_FAILED, "the archive mixes the files of too many disks; unpack it first");
            return;
        }
        gatherer->passes++;
        if (!(gatherer->ahead = unpack_archive_again(gatherer->lister)))
            input_refuse_errno(set, "read", ENOMEM);
    }
    while (gatherer->ahead && !kept->input.path && step_ahead(gatherer, set, room))
        continue;
}

/* A part that the archive cannot give is left out. The others still hold their tracks. */
static void join_parts(struct gatherer *gatherer, struct input *set, const struct room *room)
{
    const char *fault = NULL;
    set->allowance = gatherer->archive->allowance;
    for (uint32_t i = 0; i < set->set->count && set->state == INPUT_MEMORY; i++) {
        const struct member *member = gatherer->current->members[i];
        const struct kept *kept = kept_of(gatherer, member);
        struct set_part *part = &set->set->parts[i];
        if (!kept->input.path)
            reach(gatherer, kept, set, room);
        if (set->state != INPUT_MEMORY)
            return;
        part->at = set->size;
        part->size = kept->input.bytes.size;
        set->suspect = set->suspect ? set->suspect : kept->input.suspect;
        if (kept->input.state == INPUT_MEMORY)
            input_grow(set, buffer_view(&kept->input.bytes), gatherer->limits, room);
        else if (!(fault = part->fault =
                       strdup(kept->input.path ? kept->input.cause : "the archive breaks off before it")))
            input_refuse_errno(set, "read", ENOMEM);
        drop(gatherer, member);
    }
    if (fault && set->size == 0 && set->state == INPUT_MEMORY)
        input_refuse(set, INPUT_FAILED, "%s", fault);
}

static void fetch_input(struct cursor *cursor, struct input *input, const struct room *room)
{
    struct gatherer *gatherer = (struct gatherer *)cursor;
    if (gatherer->current)
        join_parts(gatherer, input, room);
    else
        gatherer->members->fetch(gatherer->members, input, room);
}

static void close_gatherer(struct cursor *cursor)
{
    struct gatherer *gatherer = (struct gatherer *)cursor;
    for (uint32_t i = 0; gatherer->kept && i < gatherer->roster.grouped; i++)
        input_free(&gatherer->kept[i].input);
    stop_ahead(gatherer);
    gatherer->members->close(gatherer->members);
    arena_free(&gatherer->arena);
    free(gatherer);
}

struct cursor *unpack_members(const struct input *input, const struct packing *format,
                              const struct packing *compression, const struct limits *limits)
{
    struct gatherer *gatherer = malloc(sizeof *gatherer);
    struct cursor *lister = gatherer ? unpack_archive(input, format, compression, limits) : NULL;
    struct cursor *members =
        lister && format->sturdy && input->size > SMALL_FILE ? unpack_in_parallel(lister) : lister;
    if (!members) {
        if (lister)
            lister->close(lister);
        free(gatherer);
        return NULL;
    }
    *gatherer = (struct gatherer){
        .cursor = { .next = next_input, .fetch = fetch_input, .close = close_gatherer },
        .members = members,
        .lister = lister,
        .archive = input,
        .limits = limits,
        .roster = { .arena = &gatherer->arena },
    };
    arena_init(&gatherer->arena, ROSTER_BYTES);
    return &gatherer->cursor;
}
