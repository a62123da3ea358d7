#include "recover/output/layout.h"

#include "analyzer/content/strings.h"
#include "recover/file_text.h"

#include <inttypes.h>

/* The disk's directories are mirrored twice: for its sound live files, and under recovered/ for the rest. */
enum tree { TREE_LIVE, TREE_RECOVERED, TREE_COUNT };

enum need { NEED_NONE, NEED_NAME, NEED_SAVED };

struct mirror {
    enum need need;
    const char *path;
};

struct layout {
    struct arena *arena;
    const struct output_options *options;
    const struct volume *volume;
    struct names *names;
    struct mirror *mirrors[TREE_COUNT]; /* the root, and then one for each entry */
    member_list folders, files;
};

static struct mirror *mirror_of(const struct layout *layout, enum tree tree, const struct entry *directory)
{
    return &layout->mirrors[tree][directory ? directory->index + 1 : 0];
}

static struct mirror *home_of(const struct layout *layout, const struct file *file)
{
    const bool keeps_place = file->origin == ORIGIN_LIVE && file->confidence == CONFIDENCE_INTACT;
    return mirror_of(layout, keeps_place ? TREE_LIVE : TREE_RECOVERED,
                     file->entry ? file->entry->parent : NULL);
}

static bool is_wanted(const struct layout *layout, const struct file *file)
{
    return !layout->options->wanted || layout->options->wanted(file, layout->options->context);
}

static void raise_need(struct mirror *mirror, enum need need)
{
    mirror->need = MAX(mirror->need, need);
}

static void find_needs(const struct layout *layout, const file_list *files)
{
    EACH (file, *files)
        if (!file->nothing_left)
            raise_need(home_of(layout, file), is_wanted(layout, file) ? NEED_SAVED : NEED_NAME);
    for (uint32_t i = layout->volume->entries.count; i-- > 0;) {
        const struct entry *entry = layout->volume->entries.at[i];
        if (entry->kind == ENTRY_DIRECTORY && entry->origin == ORIGIN_LIVE) /* even an empty one */
            raise_need(mirror_of(layout, TREE_LIVE, entry), layout->options->wanted ? NEED_NAME : NEED_SAVED);
        for (enum tree tree = 0; tree < TREE_COUNT; tree++)
            raise_need(mirror_of(layout, tree, entry->parent), mirror_of(layout, tree, entry)->need);
    }
}

static void add(struct layout *layout, const char *path, const struct entry *entry, struct view data)
{
    const int64_t modified = entry && entry->modified.year ? stamp_seconds(entry->modified) : UNDATED;
    const struct member member = { path, modified, .data = data };
    member_list *list = path[0] && member_is_folder(&member) ? &layout->folders : &layout->files;
    LIST_ADD(layout->arena, *list, member);
}

static void place_folders(struct layout *layout, enum tree tree)
{
    const char *top = mirror_of(layout, tree, NULL)->path;
    for (uint32_t i = 0; i < layout->volume->entries.count; i++) {
        const struct entry *entry = layout->volume->entries.at[i];
        struct mirror *mirror = &layout->mirrors[tree][i + 1];
        if (mirror->need == NEED_NONE)
            continue;
        const char *parent = mirror_of(layout, tree, entry->parent)->path;
        mirror->path = names_take_folder(layout->names, layout->arena, top, parent, entry->name, NULL);
        if (mirror->need == NEED_SAVED)
            add(layout, mirror->path, entry, (struct view){ 0 });
    }
}

/* Not what follows the last slash: a name may hold one. */
static const char *own_name(const struct file *file)
{
    const struct entry *parent = file->entry ? file->entry->parent : NULL;
    if (!parent)
        return file->name;
    const size_t length = strlen(parent->path);
    const bool below = strncmp(file->name, parent->path, length) == 0 && file->name[length] == '/';
    return below ? file->name + length + 1 : file->entry->name;
}

static void place_files(struct layout *layout, const file_list *files)
{
    EACH (file, *files) {
        if (file->nothing_left)
            continue;
        const char *path = names_take(layout->names, layout->arena, home_of(layout, file)->path,
                                      own_name(file), file->extension);
        if (!is_wanted(layout, file))
            continue;
        file->output = path;
        add(layout, path, file->entry, file->data);
    }
}

/* Beside the original, under its name with .txt added. NULL if there is no text. */
static const char *add_text(struct layout *layout, const char *original, const struct entry *entry,
                            struct view text)
{
    if (!text.data || layout->arena->exhausted)
        return NULL;
    const char *name = strrchr(original, '/') + 1;
    const char *folder = arena_printf(layout->arena, "%.*s", (int)(name - original), original);
    const char *path = names_take(layout->names, layout->arena, folder, name, "txt");
    add(layout, path, entry, text);
    return path;
}

/* After all the files, so that no original gives way to a text. */
static void place_texts(struct layout *layout, const file_list *files)
{
    EACH (file, *files) {
        if (!file->output)
            continue;
        const struct original original = file_original(layout->volume, file);
        file->text = readable_form(layout->arena, &original);
        file->text_output = add_text(layout, file->output, file->entry, file->text);
    }
}

/* Named as nameless files are, by the unit in which they begin. */
static void place_stretches(struct layout *layout, const char *recovered, const stretch_list *stretches)
{
    struct arena *arena = layout->arena;
    const char *folder = names_take_folder(layout->names, arena, recovered, recovered, "free-space", NULL);
    const bool with_text = layout->options->text;
    struct coding coding;
    if (with_text)
        coding_make(&coding, arena, CODING_CHARACTERS, layout->volume->fs->machine,
                    layout->volume->options->codepage);
    add(layout, folder, NULL, (struct view){ 0 });
    EACH (stretch, *stretches) {
        const char *name =
            arena_printf(arena, "%04" PRIu32 "-%s", stretch->units.first, place_name(stretch->place));
        stretch->output = names_take(layout->names, arena, folder, name, "bin");
        add(layout, stretch->output, NULL, stretch->data);
        stretch->text = with_text ? strings_as_text(arena, &coding, stretch->data) : (struct view){ 0 };
        stretch->text_output = add_text(layout, stretch->output, NULL, stretch->text);
    }
}

static void place_volume(struct layout *layout, const char *folder, struct autopsy *autopsy)
{
    struct arena *arena = layout->arena;
    for (enum tree tree = 0; tree < TREE_COUNT; tree++)
        if (!(layout->mirrors[tree] = ARENA_NEW(arena, struct mirror, layout->volume->entries.count + 1)))
            return;
    find_needs(layout, &autopsy->files);

    /* Taken first and always, so that nothing from a disk's own "recovered" passes for a recovered file. */
    struct mirror *recovered = mirror_of(layout, TREE_RECOVERED, NULL);
    recovered->path = names_take_folder(layout->names, arena, folder, folder, "recovered", NULL);
    if (recovered->need == NEED_SAVED || autopsy->free_space.count != 0)
        add(layout, recovered->path, NULL, (struct view){ 0 });
    mirror_of(layout, TREE_LIVE, NULL)->path = folder;

    for (enum tree tree = 0; tree < TREE_COUNT; tree++)
        place_folders(layout, tree);
    place_files(layout, &autopsy->files);
    if (autopsy->free_space.count != 0)
        place_stretches(layout, recovered->path, &autopsy->free_space);
    if (layout->options->text)
        place_texts(layout, &autopsy->files);
}

static const char *add_image(struct layout *layout, const char *folder, const char *name,
                             const struct source *source, uint64_t at, uint64_t size)
{
    const char *path = names_take(layout->names, layout->arena, folder, name, NULL);
    LIST_ADD(layout->arena, layout->files,
             (struct member){ path, UNDATED, .data.size = (size_t)size, .source = source, .at = at });
    return path;
}

/* After all else, so that no file's name depends on it. */
static void place_image(struct layout *layout, const char *top, const char *name, struct autopsy *autopsy)
{
    const struct source *source = autopsy->source;
    const char *folder = names_take_folder(layout->names, layout->arena, top, top, "image", NULL);
    add(layout, folder, NULL, (struct view){ 0 });
    if (!source->set) {
        autopsy->image_output = add_image(layout, folder, name, source, 0, source->size);
        return;
    }
    autopsy->part_outputs = ARENA_NEW(layout->arena, const char *, source->set->count);
    for (uint32_t i = 0; autopsy->part_outputs && i < source->set->count; i++) {
        const struct set_part *part = &source->set->parts[i];
        if (!part->fault)
            autopsy->part_outputs[i] = add_image(layout, folder, part->name, source, part->at, part->size);
    }
}

member_list layout_image(struct arena *arena, const struct output_options *options, struct names *names,
                         const char *folder, const char *image_name, struct autopsy *autopsy)
{
    struct layout layout = { arena, options, autopsy->disk.volume, .names = names };
    add(&layout, folder, NULL, (struct view){ 0 });
    if (layout.volume)
        place_volume(&layout, folder, autopsy);
    if (options->images && autopsy->source)
        place_image(&layout, folder, image_name, autopsy);
    if (options->wanted && layout.files.count == 0)
        return (member_list){ 0 };
    autopsy->folder = folder;
    EACH (file, layout.files)
        LIST_ADD(arena, layout.folders, *file);
    return layout.folders;
}
