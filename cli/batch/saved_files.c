#include "cli/batch/saved_files.h"

#include "analyzer/input/input.h"
#include "recover/output/names.h"
#include "report/field.h"

typedef void output_visitor(void *context, json_t *owner, const char *path_key, const char *digest_key);

static void visit_one(json_t *owner, const char *path_key, const char *digest_key, output_visitor *visit,
                      void *context)
{
    if (field_has(owner, path_key))
        visit(context, owner, path_key, digest_key);
}

/* In the order of recover/output/layout.c, so that an archive comes out the same again. */
static void visit_outputs(json_t *record, output_visitor *visit, void *context)
{
    json_t *files = json_object_get(record, "files"), *item;
    size_t i;
    json_array_foreach (files, i, item)
        visit_one(item, "output", "sha256", visit, context);
    json_array_foreach (json_object_get(record, "free_space"), i, item) {
        visit_one(item, "output", "sha256", visit, context);
        visit_one(item, "text_output", "text_sha256", visit, context);
    }
    json_array_foreach (files, i, item)
        visit_one(item, "text_output", "text_sha256", visit, context);
    visit_one(record, "image_output", "sha256", visit, context);
    json_array_foreach (json_object_get(record, "parts"), i, item)
        visit_one(item, "output", "sha256", visit, context);
}

struct reading {
    struct arena *arena;
    struct saved_image *saved;
};

static void add_file(void *context, json_t *owner, const char *path_key, const char *digest_key)
{
    const struct reading *reading = context;
    LIST_ADD(reading->arena, reading->saved->files,
             (struct saved_file){ field_text(owner, path_key), .sha256 = field_text(owner, digest_key) });
}

/* Release 1.0.0 did not name the folder. */
static const char *shared_folder(struct arena *arena, const struct saved_image *saved)
{
    const char *first = saved->files.at[0].path;
    size_t length = folder_length(first);
    EACH (file, saved->files)
        while (length > 0 && (first[length - 1] != '/' || strncmp(file->path, first, length) != 0))
            length--;
    return arena_printf(arena, "%.*s", (int)length, first);
}

bool saved_files_of(json_t *record, struct arena *arena, struct saved_image *saved)
{
    *saved = (struct saved_image){ .folder = json_string_value(json_object_get(record, "folder")) };
    visit_outputs(record, add_file, &(struct reading){ arena, saved });
    if (!saved->folder && saved->files.count != 0)
        saved->folder = shared_folder(arena, saved);
    const char *folder = saved->folder;
    if (!folder)
        return !arena->exhausted;
    bool safe = names_are_safe(folder) && *base_name(folder) == '\0' && !arena->exhausted;
    EACH (file, saved->files)
        safe &= names_are_safe(file->path) && *base_name(file->path) != '\0' &&
                strncmp(file->path, folder, strlen(folder)) == 0;
    return safe;
}

struct writing {
    struct builder builder;
    const struct saved_file *next;
};

static void rewrite_file(void *context, json_t *owner, const char *path_key, const char *digest_key)
{
    struct writing *writing = context;
    const struct saved_file *file = writing->next++;
    (void)digest_key;
    if (file->state == SAVED_WHOLE)
        put_text(&writing->builder, owner, path_key, file->path);
    else
        json_object_del(owner, path_key);
}

bool saved_files_rewrite(json_t *record, const struct saved_image *saved)
{
    struct writing writing = { .next = saved->files.at };
    visit_outputs(record, rewrite_file, &writing);
    if (field_has(record, "folder"))
        put_text(&writing.builder, record, "folder", saved->folder);
    buffer_free(&writing.builder.scratch);
    return !writing.builder.failed;
}
