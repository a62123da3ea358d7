#include "tests/support/truth.h"

enum { CVT_UNIT = 254, SIGN_SIZE = 100 };

static bool is_geos(const struct saved *saved)
{
    return saved->type == CBM_GEOS || saved->type == CBM_VLIR;
}

/* Writers differ in the header's block addresses and in padding, so only index and records are compared. */
static bool is_true_convert_file(struct view cvt, const struct saved *truth)
{
    const size_t index_at = (size_t)2 * CVT_UNIT;
    if (truth->type == CBM_GEOS)
        return cvt.size >= index_at &&
               view_equal((struct view){ cvt.data + index_at, cvt.size - index_at }, truth->data);
    size_t at = index_at + CVT_UNIT;
    size_t end = at;
    const uint8_t *data = truth->data.data;
    for (size_t i = 0; i < truth->record_count; data += truth->records[i++]) {
        const struct view record = { data, truth->records[i] };
        const size_t blocks = divide_up(record.size, CVT_UNIT);
        const size_t last_index = blocks ? (record.size - 1) % CVT_UNIT + 2 : 0xFF;
        struct view stored;
        if (blocks && !(view_slice(cvt, at, record.size, &stored) && view_equal(stored, record)))
            return false;
        if (cvt.size < end || cvt.data[index_at + 2 * i] != blocks % 256 ||
            cvt.data[index_at + 2 * i + 1] != last_index)
            return false;
        end = blocks ? at + record.size : end;
        at += blocks * CVT_UNIT;
    }
    return cvt.size == end;
}

bool has_true_bytes(const struct file *file, const struct saved *truth)
{
    if (file->composed)
        return is_geos(truth) && is_true_convert_file(file->data, truth);
    return !truth->is_directory && view_equal(file->data, truth->data);
}

static bool has_name_of(const struct entry *entry, const struct saved *saved, enum family family)
{
    /* An end mark takes the first letter too. */
    const size_t lost =
        family == FAMILY_FAT && *entry->name && (saved->state == SAVED_DELETED || entry->raw.data[0] == 0);
    if (strcmp(entry->name + lost, saved->name + lost) != 0)
        return false;
    /* An unfinished @-replace leaves two files under one name. */
    return !saved->replaces || entry->origin == ORIGIN_OPEN;
}

static bool begins_within(struct view data, const struct saved *saved)
{
    const size_t size = MIN(MIN(data.size, saved->data.size), SIGN_SIZE);
    return size && memmem(saved->data.data, saved->data.size, data.data, size);
}

const struct saved *truth_of(const struct floppy *floppy, const struct file *file)
{
    const struct saved *by_name = NULL, *by_place = NULL, *by_bytes = NULL, *by_start = NULL;
    const bool has_entry = file->entry && file->entry->raw.size;
    EACH (item, floppy->files) {
        const struct saved *saved = *item;
        if (saved->is_directory)
            continue;
        if (has_entry && has_name_of(file->entry, saved, floppy->format->family) &&
            (!by_name || by_name->entry_at != file->entry->slot_at || saved->entry_at == by_name->entry_at))
            by_name = saved;
        if (has_entry && file->entry->slot_at == saved->entry_at && !saved->replaces)
            by_place = saved;
        if (has_true_bytes(file, saved))
            by_bytes = saved;
        if (begins_within(file->data, saved))
            by_start = saved;
    }
    return by_name ? by_name : by_place ? by_place : by_bytes ? by_bytes : by_start;
}

/* -1 if any of them is wrong. */
static long bytes_outside_gaps(const struct file *file, struct view truth)
{
    long count = 0;
    for (size_t at = 0; at < file->data.size; at++) {
        bool in_gap = false;
        EACH (gap, file->gaps)
            in_gap |= at - gap->offset < gap->size;
        if (!in_gap && (at >= truth.size || file->data.data[at] != truth.data[at]))
            return -1;
        count += !in_gap;
    }
    return count;
}

static const char *likeness(struct arena *arena, const struct file *file, const struct saved *truth)
{
    const struct view data = file->data;
    if (!truth)
        return " wrong";
    if (file->confidence == CONFIDENCE_PARTIAL && !file->composed &&
        bytes_outside_gaps(file, truth->data) >= 0)
        return arena_printf(arena, " %ld", bytes_outside_gaps(file, truth->data));
    if (has_true_bytes(file, truth))
        return "";
    if (data.size > truth->data.size && view_equal((struct view){ data.data, truth->data.size }, truth->data))
        return " padded";
    return !data.size || memmem(truth->data.data, truth->data.size, data.data, data.size) ? " part"
                                                                                          : " wrong";
}

const char *describe_files(struct exam *exam, const struct floppy *floppy)
{
    struct arena *arena = &exam->arena;
    LIST(const struct saved *) seen = { 0 };
    const char *text = "";
    EACH (file, exam->autopsy.files) {
        if (file->as_loaded)
            continue;
        const struct saved *truth = truth_of(floppy, file);
        const char *remark = likeness(arena, file, truth);
        LIST_ADD(arena, seen, truth);
        if (file->origin == ORIGIN_LIVE && file->confidence == CONFIDENCE_INTACT && truth && !*remark &&
            strcmp(file->name, truth->path) == 0)
            continue;
        const char *name = file->entry && file->entry->raw.size
                               ? file->name
                               : arena_printf(arena, "(%s)", truth ? truth->path : "");
        text = arena_printf(arena, "%s; %s %s %s%s", text, name, origin_name(file->origin),
                            confidence_name(file->confidence), remark);
    }
    EACH (saved, floppy->files) {
        bool expected =
            (*saved)->state == SAVED_LIVE && !(*saved)->is_directory && (*saved)->type != CBM_PARTITION;
        EACH (truth, seen)
            expected &= *truth != *saved;
        if (expected)
            text = arena_printf(arena, "%s; %s missing", text, (*saved)->path);
    }
    return *text ? text + 2 : text;
}
