#include "cli/inspect/inspect.h"

#include "analyzer/base/buffer.h"
#include "analyzer/base/wildcard.h"
#include "cli/terminal.h"

static enum exit_status inspect(const struct options *options, inspector *look, bool needs_volume)
{
    struct loaded_image image;
    struct error error = { 0 };
    const struct disk *disk = &image.autopsy.disk;
    enum exit_status status;
    if (!load_image(&image, options->arguments.at[0], &options->read, AMPLE_ROOM, &error))
        status = complain("%s", error.message);
    else if (!disk->image || disk->image->unsupported)
        status = complain("%s: its sectors cannot be read: %s", image.path, disk->description);
    else if (needs_volume && disk->kind == DISK_UNSUPPORTED)
        status = complain("%s: its file system is not supported: %s", image.path, disk->description);
    else if (needs_volume && !disk->volume)
        status = complain("%s: there are no files: %s", image.path, disk->description);
    else if (status = look(&image, options), image.arena.exhausted)
        status = complain("%s: out of memory", image.path);
    unload_image(&image);
    return status;
}

enum exit_status inspect_image(const struct options *options, inspector *look)
{
    return inspect(options, look, false);
}

enum exit_status inspect_volume(const struct options *options, inspector *look)
{
    return inspect(options, look, true);
}

bool entry_matches(const struct entry *entry, const char *pattern)
{
    return wildcard_match(pattern, entry->name, entry->path) ||
           (entry->short_name && wildcard_match_name(pattern, entry->short_name));
}

bool file_matches(const struct file *file, const char *pattern)
{
    if (file->entry && entry_matches(file->entry, pattern))
        return true;
    /* Recovery may have given it a name, or its first letter; and it is saved with its extension. */
    const char *slash = file->entry && file->entry->parent ? strrchr(file->name, '/') : NULL;
    const size_t name_at = slash ? (size_t)(slash + 1 - file->name) : 0;
    if (wildcard_match(pattern, file->name + name_at, file->name))
        return true;
    if (!file->extension)
        return false;
    struct buffer saved = { 0 };
    buffer_printf(&saved, "%s.%s", file->name, file->extension);
    const char *name = buffer_string(&saved);
    const bool matches = !saved.failed && wildcard_match(pattern, name + name_at, name);
    buffer_free(&saved);
    return matches;
}
