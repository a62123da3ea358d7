#include "recover/file_text.h"

struct original file_original(const struct volume *volume, const struct file *file)
{
    return (struct original){ .machine = volume->fs->machine,
                              .charset = volume->charset,
                              .data = file->data,
                              .gaps = file->gaps.at,
                              .gap_count = file->gaps.count,
                              .name = file->name };
}

const struct file *file_composed_twin(const file_list *files, const struct file *file)
{
    const struct file *next = file + 1;
    const bool follows = next < files->at + files->count && file->entry && next->entry == file->entry;
    return follows && next->composed ? next : NULL;
}

void hint_at_nameless(const struct volume *volume, file_list *files)
{
    EACH (file, *files) {
        if (file->origin != ORIGIN_ORPHAN || file->nothing_left)
            continue;
        const struct original original = file_original(volume, file);
        file->hint = readable_hint(volume->arena, &original);
    }
}
