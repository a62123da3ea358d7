#include "cli/inspect/inspect.h"
#include "cli/inspect/listing.h"
#include "cli/terminal.h"

#include <stdio.h>

/* One for each entry, by its index, and a last one for the root. */
struct node {
    const struct entry *entry;
    const struct file *file;
    struct node *first, *last, *next; /* the selected entries in it, and the one after it */
};

struct listing {
    const struct volume *volume;
    const struct listing_style *style;
    const struct options *options;
    bool *used; /* for each argument: the pattern has selected something */
    struct listing_totals totals;
};

static bool is_selected(const struct listing *listing, const struct entry *entry, const struct file *file)
{
    const string_list *arguments = &listing->options->arguments;
    bool selected = arguments->count == 1;
    for (uint32_t i = 1; i < arguments->count; i++) {
        const char *pattern = arguments->at[i];
        /* As with DIR, a directory's path stands for what it holds. */
        if ((file ? file_matches(file, pattern) : entry_matches(entry, pattern)) ||
            (entry && entry->parent && !strpbrk(pattern, "*?") && entry_matches(entry->parent, pattern)))
            selected = listing->used[i] = true;
    }
    return selected;
}

static const char *with_remark(struct arena *arena, const char *remarks, const char *remark)
{
    return *remarks ? arena_printf(arena, "%s, %s", remarks, remark) : remark;
}

static const char *remarks_on(const struct listing *listing, const struct entry *entry,
                              const struct file *file)
{
    const struct volume *volume = listing->volume;
    const enum origin origin = file ? file->origin : entry->origin;
    const char *remarks = origin == ORIGIN_LIVE ? "" : origin_name(origin);
    if (entry && entry->kind == ENTRY_NONSENSE)
        remarks = with_remark(volume->arena, remarks, "not an entry");
    if (file && (file->confidence != CONFIDENCE_INTACT || origin != ORIGIN_LIVE))
        remarks = with_remark(volume->arena, remarks,
                              file->nothing_left ? "nothing left" : confidence_name(file->confidence));
    if (!listing->options->verbose || !file)
        return remarks;
    remarks = with_remark(volume->arena, remarks, arena_printf(volume->arena, "%zu bytes", file->data.size));
    if (file->content_type)
        remarks = with_remark(volume->arena, remarks, file->content_type);
    if (file->chains.count && file->chains.at[0].count && file->chains.at[0].at[0] != NO_UNIT)
        remarks =
            with_remark(volume->arena, remarks,
                        arena_printf(volume->arena, "from %s", unit_name(volume, file->chains.at[0].at[0])));
    return remarks;
}

static void print_line(const struct listing *listing, const char *line, const char *remarks)
{
    struct arena *arena = listing->volume->arena;
    int length = (int)strlen(line);
    while (length > 0 && line[length - 1] == ' ')
        length--;
    line = arena_printf(arena, "%.*s", length, line);
    if (*remarks)
        printf("%s  (%s)\n", padded(arena, line, listing->style->width), remarks);
    else
        puts(line);
}

static void print_directory(struct listing *listing, const struct node *directory)
{
    if (directory->entry && !directory->first)
        return;
    listing->style->print_directory(listing->volume, directory->entry);
    for (const struct node *node = directory->first; node; node = node->next) {
        const struct entry *entry = node->entry;
        print_line(listing, listing->style->line(listing->volume, entry),
                   remarks_on(listing, entry, node->file));
        if (entry->kind == ENTRY_FILE && entry->origin == ORIGIN_LIVE) {
            listing->totals.files++;
            listing->totals.bytes += entry->listed_bytes == NO_SIZE ? 0 : entry->listed_bytes;
        }
    }
}

static void print_nameless(const struct listing *listing, file_list files)
{
    const char *heading = "\nFound without an entry:\n";
    EACH (file, files) {
        if (file->entry || !is_selected(listing, NULL, file))
            continue;
        fputs(heading, stdout);
        heading = "";
        print_line(listing, arena_printf(listing->volume->arena, "  %s", file->name),
                   remarks_on(listing, NULL, file));
    }
}

static enum exit_status list(struct loaded_image *image, const struct options *options)
{
    const struct volume *volume = image->autopsy.disk.volume;
    const uint32_t root = volume->entries.count;
    struct listing listing = { volume, listing_style_of(volume), options,
                               .used = ARENA_NEW(&image->arena, bool, options->arguments.count) };
    struct node *nodes = ARENA_NEW(&image->arena, struct node, root + 1);
    if (!nodes || !listing.used)
        return EXIT_TROUBLE;
    EACH (file, image->autopsy.files)
        if (file->entry && !file->as_loaded && (!nodes[file->entry->index].file || !file->composed))
            nodes[file->entry->index].file = file;
    for (uint32_t i = 0; i < root; i++) {
        const struct entry *entry = nodes[i].entry = volume->entries.at[i];
        struct node *parent = &nodes[entry->parent ? entry->parent->index : root];
        if (!is_selected(&listing, entry, nodes[i].file))
            continue;
        *(parent->last ? &parent->last->next : &parent->first) = &nodes[i];
        parent->last = &nodes[i];
    }

    if (listing.style->print_heading)
        listing.style->print_heading(volume);
    print_directory(&listing, &nodes[root]);
    for (uint32_t i = 0; i < root; i++)
        print_directory(&listing, &nodes[i]);
    listing.style->print_footing(volume, listing.totals);
    print_nameless(&listing, image->autopsy.files);

    fflush(stdout);
    enum exit_status status = EXIT_SOUND;
    for (uint32_t i = 1; i < options->arguments.count; i++)
        if (!listing.used[i])
            status = complain("%s: no file matches %s", image->path, options->arguments.at[i]);
    return status;
}

static enum exit_status run(const struct options *options)
{
    return inspect_volume(options, list);
}

const struct command command_ls = {
    .name = "ls",
    .rank = 6,
    .summary = "list a disk as its own machine would",
    .usage = "IMAGE [PATTERN...]",
    .description =
        "Lists every directory of one disk in the layout of its DOS, and also what that DOS would leave out: "
        "deleted, open and hidden entries, and files that have no entry. These are marked, as is any file "
        "that is not intact.\n"
        "A PATTERN is a DOS wildcard, in either case. Quote it, so that the shell leaves it alone.",
    .examples = { { "flopsy ls games.d64", "List a disk." },
                  { "flopsy ls box.zip/work.img 'PRO*.BAS'", "List some files of a disk in an archive." },
                  { "flopsy ls -v games.atr", "Add each file's true size, its kind and where it starts." } },
    .options = TAKES(VERBOSE) | TAKES_READING,
    .least_arguments = 1,
    .most_arguments = ANY_NUMBER,
    .run = run,
};
