#include "analyzer/input/roster.h"

#include "analyzer/image/container.h"
#include "analyzer/input/packing.h"

#include <stdlib.h>
#include <strings.h>

/* The length of the first `length` characters without their extension. */
static size_t stem_length(const char *name, size_t length)
{
    for (size_t at = length; at > folder_length(name); at--)
        if (name[at - 1] == '.')
            return at - 1;
    return length;
}

static bool may_be_map(const char *base)
{
    static const char *const endings[] = { "map", "mapfile", "log", "logfile", "ddrescue" };
    const char *dot = strrchr(base, '.');
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (strcasecmp(dot ? dot + 1 : base, endings[i]) == 0)
            return true;
    return false;
}

bool roster_is_needed_for(const char *name)
{
    return set_clue_of(base_name(name)).kind != SET_NONE || may_be_map(base_name(name));
}

/* Orders the names of two parts of one kind, but for their numbers. */
static int compare_patterns(const struct member *a, const struct member *b, bool any_case)
{
    int (*const compare)(const char *, const char *, size_t) = any_case ? strncasecmp : strncmp;
    const size_t folder = folder_length(a->name), at = folder + a->clue.at, end = at + a->clue.size;
    int order = (int)folder - (int)folder_length(b->name);
    order = order ? order : (int)a->clue.at - (int)b->clue.at;
    order = order ? order : strncmp(a->name, b->name, folder);
    order = order ? order : compare(a->name, b->name, at);
    return order ? order : compare(a->name + end, b->name + end, strlen(a->name + end) + 1);
}

static int compare_sets(const struct member *a, const struct member *b, bool any_case)
{
    int order = (int)a->clue.kind - (int)b->clue.kind;
    order = order ? order : a->clue.tag - b->clue.tag;
    return order ? order : compare_patterns(a, b, any_case);
}

static const struct mapfile *read_map(struct arena *arena, struct peeker peeker)
{
    struct mapfile map;
    if (!mapfile_may_start(peeker.peek(peeker.context, SET_START_BYTES)) ||
        !mapfile_parse(arena, peeker.peek(peeker.context, LARGEST_MAPFILE), &map))
        return NULL;
    return arena_copy(arena, &map, sizeof map);
}

void roster_add(struct roster *roster, const char *name, struct peeker peeker)
{
    struct member member = { arena_printf(roster->arena, "%s", name), .clue = set_clue_of(base_name(name)) };
    if (roster->arena->exhausted)
        return;
    if (may_be_map(base_name(name)) && (member.map = read_map(roster->arena, peeker)))
        member.clue.kind = SET_NONE;
    if (member.clue.kind != SET_NONE) {
        const bool by_names = set_goes_by_names(member.clue.kind);
        /* To look at a packed member costs nearly as much as to unpack it. */
        member.confirmed =
            (by_names && roster->last.confirmed && compare_sets(&roster->last, &member, false) == 0) ||
            set_clue_holds(&member.clue, peeker.peek(peeker.context, SET_START_BYTES));
        if (!member.confirmed && !by_names)
            member.clue.kind = SET_NONE;
    }
    roster->last = member;
    (void)LIST_ADD(roster->arena, roster->members, member);
}

static int compare_parts(const struct member *a, const struct member *b, bool any_case)
{
    int order = compare_sets(a, b, any_case);
    order = order ? order : (int)a->clue.number - (int)b->clue.number;
    return order ? order : strcmp(a->name, b->name);
}

static int in_any_case(const void *a, const void *b)
{
    return compare_parts(*(struct member *const *)a, *(struct member *const *)b, true);
}

static int in_exact_case(const void *a, const void *b)
{
    return compare_parts(*(struct member *const *)a, *(struct member *const *)b, false);
}

static void add_group(struct roster *roster, enum set_kind kind, struct member **members, uint32_t count)
{
    struct group *group =
        arena_copy(roster->arena, &(struct group){ kind, count, members, NULL }, sizeof *group);
    for (uint32_t i = 0; i < count; i++) {
        members[i]->group = group;
        members[i]->place = roster->grouped++;
    }
}

/* Letter case may vary within a set. But where that gives a number twice, it tells two sets apart. */
static void group_parts(struct roster *roster, struct member **parts, uint32_t count, bool any_case)
{
    qsort(parts, count, sizeof(struct member *), any_case ? in_any_case : in_exact_case);
    for (uint32_t first = 0, end; first < count; first = end) {
        bool confirmed = parts[first]->confirmed, repeats = false;
        for (end = first + 1; end < count && compare_sets(parts[first], parts[end], any_case) == 0; end++) {
            confirmed |= parts[end]->confirmed;
            repeats |= parts[end]->clue.number == parts[end - 1]->clue.number;
        }
        const enum set_kind kind = parts[first]->clue.kind;
        if (repeats && any_case)
            group_parts(roster, parts + first, end - first, false);
        else if (!repeats && confirmed && end - first >= set_fewest_parts(kind))
            add_group(roster, kind, parts + first, end - first);
    }
}

/* The place of the first name that does not come before the first `length` characters of `name`. */
static uint32_t place_of(const struct roster *roster, const char *name, size_t length)
{
    uint32_t low = 0, high = roster->members.count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (strncmp(roster->members.at[middle].name, name, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Files get renamed after a rescue, so their names today count for more than the command line does. */
enum kinship { NO_KIN, SOLE_IMAGE, ON_COMMAND_LINE, SAME_STEM, SAME_STEM_AND_ENDING, NAMED_AFTER };

static enum kinship kinship_of(struct arena *arena, const struct member *map, const struct member *image)
{
    const size_t folder = folder_length(map->name), stem = stem_length(map->name, strlen(map->name));
    const size_t bare = packing_bare_length(image->name), image_stem = stem_length(image->name, bare);
    if (image->group || image->map || folder_length(image->name) != folder)
        return NO_KIN;
    const char *name = image->name[bare] ? arena_printf(arena, "%.*s", (int)bare, image->name) : image->name;
    const char *then = map->map->image, *ending = strrchr(then, '.');
    if (arena->exhausted)
        return NO_KIN;
    if (bare == stem && strncmp(name, map->name, stem) == 0)
        return NAMED_AFTER;
    if (image_stem == stem && strncmp(name, map->name, stem) == 0 && ending &&
        strcasecmp(name + stem, ending) == 0)
        return SAME_STEM_AND_ENDING;
    if (image_stem == stem && strncmp(name, map->name, stem) == 0 && container_has_extension(name))
        return SAME_STEM;
    if (strcmp(name + folder, then) == 0)
        return ON_COMMAND_LINE;
    /* A map with a name of its own may have outlived its image. */
    return !map->name[stem] && container_has_extension(name) ? SOLE_IMAGE : NO_KIN;
}

/* Only so many names are tried, so that thousands of maps cost no more than their number. */
enum { MOST_TRIED = 16 };

/* Among the names that begin with `prefix`. */
static struct member *find_image(struct roster *roster, const struct member *map, const char *prefix,
                                 size_t length, enum kinship wanted)
{
    struct member *found = NULL;
    uint32_t place = place_of(roster, prefix, length);
    for (uint32_t tried = 0; place < roster->members.count; place++, tried++) {
        struct member *image = &roster->members.at[place];
        if (strncmp(image->name, prefix, length) != 0)
            break;
        if (tried == MOST_TRIED)
            return NULL;
        if (kinship_of(roster->arena, map, image) != wanted)
            continue;
        if (wanted != SOLE_IMAGE)
            return image;
        if (found)
            return NULL;
        found = image;
    }
    return found;
}

static void pair_map(struct roster *roster, struct member *map, enum kinship wanted)
{
    const size_t folder = folder_length(map->name);
    const char *prefix = map->name;
    size_t length = stem_length(prefix, strlen(prefix));
    if (wanted == SOLE_IMAGE) {
        length = folder;
    } else if (wanted == ON_COMMAND_LINE) {
        prefix = arena_printf(roster->arena, "%.*s%s", (int)folder, map->name, map->map->image);
        length = strlen(prefix);
    } else if (wanted != NAMED_AFTER) {
        length += prefix[length] == '.';
    }
    struct member *image = find_image(roster, map, prefix, length, wanted);
    struct member **pair =
        image ? arena_copy(roster->arena, (struct member *[]){ image, map }, sizeof(struct member *[2]))
              : NULL;
    if (pair)
        add_group(roster, SET_NONE, pair, 2);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const struct member *)a)->name, ((const struct member *)b)->name);
}

/* An archive may have a name twice. One member then stands for both. */
static void sort_members(struct roster *roster)
{
    struct member *members = roster->members.at;
    uint32_t kept = 1;
    qsort(members, roster->members.count, sizeof *members, by_name);
    for (uint32_t i = 1; i < roster->members.count; i++)
        if (by_name(&members[kept - 1], &members[i]) != 0)
            members[kept++] = members[i];
    roster->members.count = kept;
}

void roster_close(struct roster *roster)
{
    struct member **parts = ARENA_NEW(roster->arena, struct member *, roster->members.count);
    if (!parts || roster->members.count == 0)
        return;
    sort_members(roster);
    uint32_t count = 0;
    EACH (member, roster->members)
        if (member->clue.kind != SET_NONE)
            parts[count++] = member;
    group_parts(roster, parts, count, true);
    for (enum kinship kinship = NAMED_AFTER; kinship > NO_KIN; kinship--)
        EACH (member, roster->members)
            if (member->map && !member->group)
                pair_map(roster, member, kinship);
}

struct member *roster_find(const struct roster *roster, const char *name)
{
    const uint32_t place = place_of(roster, name, strlen(name) + 1);
    struct member *member = place < roster->members.count ? &roster->members.at[place] : NULL;
    return member && member->group && strcmp(member->name, name) == 0 ? member : NULL;
}

static bool attach_set(const struct group *group, struct input *input)
{
    struct file_set *set = input->set = calloc(1, sizeof *set + group->count * sizeof *set->parts);
    if (!set)
        return false;
    set->kind = group->kind;
    set->count = group->count;
    bool whole = input->inside || (set->folder = strndup(input->path, folder_length(input->path)));
    for (uint32_t i = 0; whole && i < group->count; i++) {
        set->parts[i].number = group->members[i]->clue.number;
        whole = (set->parts[i].name = strdup(base_name(group->members[i]->name))) != NULL;
    }
    return whole;
}

bool roster_join(const struct member *member, struct input *input)
{
    const struct group *group = member->group;
    char *path = heap_printf("%.*s%s", (int)folder_length(input->path), input->path,
                             base_name(group->members[0]->name));
    if (!path)
        return false;
    free(input->path);
    input->path = path;
    if (group->kind != SET_NONE)
        return attach_set(group, input);
    const struct member *map = group->members[1];
    return input_attach_map(input, base_name(map->name), map->map->unread.at, map->map->unread.count, 0);
}
