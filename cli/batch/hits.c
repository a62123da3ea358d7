#include "cli/batch/hits.h"

#include "analyzer/image/machine.h"
#include "report/dump.h"
#include "report/escape.h"
#include "report/field.h"

/* As GNU grep has them. */
static const char image_ink[] = "\033[35m", file_ink[] = "\033[32m", match_ink[] = "\033[1;31m";

static void ink_on(struct hit_page page, const char *ink)
{
    buffer_text(page.out, page.style.colour ? ink : "");
}

static void ink_off(struct hit_page page)
{
    ink_on(page, "\033[0m");
}

static void add_path(struct hit_page page)
{
    ink_on(page, image_ink);
    escape_terminal(page.out, page.path);
    ink_off(page);
}

/* The unit in which a hit in a stretch begins, or the sector if the disk has no units. */
static uint32_t unit_of(const struct disk *disk, const struct hit *hit)
{
    const uint64_t at = hit->stretch->image_at + hit->offset;
    const struct volume *volume = disk->volume;
    return (uint32_t)(volume ? volume->first_unit + (at - volume->units_at) / volume->unit_size
                             : at / disk->image->sector_size);
}

/* As `flopsy sector` takes it. */
static const char *address_of(struct arena *arena, const struct disk *disk, const struct hit *hit)
{
    const uint32_t unit = unit_of(disk, hit);
    return disk->volume ? unit_name(disk->volume, unit)
                        : arena_printf(arena, "sector %s", sector_label(arena, disk->image, unit));
}

/* "LETTER (deleted, guessed)", "GAME (screen codes)", "(free space, cluster 41)". */
static void add_source(struct hit_page page, const struct hit *hit, const char *address)
{
    const struct file *file = hit->file;
    const bool in_file = !hit->stretch;
    const char *const marks[] = {
        in_file ? NULL : place_words(hit->stretch->place),
        address,
        in_file && file->origin != ORIGIN_LIVE ? origin_name(file->origin) : NULL,
        in_file && !file_is_vouched(file) ? confidence_name(file->confidence) : NULL,
        hit->form == FORM_SCREEN_CODES         ? "screen codes"
        : in_file && hit->form == FORM_STRINGS ? "strings"
                                               : NULL,
    };
    ink_on(page, file_ink);
    escape_terminal(page.out, file ? file->name : "");
    ink_off(page);
    bool marked = false;
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (!marks[i])
            continue;
        buffer_text(page.out, marked ? ", " : file ? " (" : "(");
        buffer_text(page.out, marks[i]);
        marked = true;
    }
    buffer_text(page.out, marked ? ")" : "");
}

/* A readable form and a string hold no control character but tab, and so need no escapes. */
static void add_line(struct hit_page page, const struct match *match)
{
    const uint8_t *line = match->line.data;
    buffer_add(page.out, line, match->from);
    ink_on(page, match_ink);
    buffer_add(page.out, line + match->from, match->to - match->from);
    ink_off(page);
    buffer_add(page.out, line + match->to, match->line.size - match->to);
}

static json_t *begin_json(struct builder *builder, struct hit_page page)
{
    json_t *object = json_object();
    put_text(builder, object, "path", page.path);
    if (!is_utf8(view_of_text(page.path)))
        put_hex(builder, object, "raw_path", view_of_text(page.path));
    return object;
}

static void end_json(struct builder *builder, struct hit_page page, json_t *object)
{
    object = builder_finish(builder, object);
    buffer_json(page.out, object);
    json_decref(object);
}

static void add_json(struct hit_page page, const struct hit *hit, const char *address)
{
    static const char *const forms[] = { "text", "strings", "screen-codes" };
    struct builder builder = { 0 };
    json_t *object = begin_json(&builder, page);
    put_text(&builder, object, "place", hit->stretch ? place_name(hit->stretch->place) : "file");
    if (hit->file) {
        put_text(&builder, object, "file", hit->file->name);
        put_text(&builder, object, "origin", origin_name(hit->file->origin));
        put_text(&builder, object, "confidence", confidence_name(hit->file->confidence));
    }
    put_text(&builder, object, "address", address);
    put_text(&builder, object, "form", forms[hit->form]);
    if (hit->form == FORM_TEXT)
        put_number(&builder, object, "line", hit->line_number);
    else if (!hit->stretch)
        put_number(&builder, object, "offset", hit->offset);
    put(&builder, object, "text", json_stringn((const char *)hit->match.line.data, hit->match.line.size));
    end_json(&builder, page, object);
}

void print_hit(struct hit_page page, struct arena *arena, const struct disk *disk, const struct hit *hit)
{
    const char *address = hit->stretch ? address_of(arena, disk, hit) : NULL;
    if (page.style.json) {
        add_json(page, hit, address);
    } else {
        add_path(page);
        buffer_char(page.out, ':');
        add_source(page, hit, address);
        buffer_char(page.out, ':');
        add_line(page, &hit->match);
    }
    buffer_char(page.out, '\n');
}

void print_image(struct hit_page page, const uint64_t *count)
{
    if (page.style.json) {
        struct builder builder = { 0 };
        json_t *object = begin_json(&builder, page);
        if (count)
            put_number(&builder, object, "count", *count);
        end_json(&builder, page, object);
    } else {
        add_path(page);
        if (count) {
            buffer_char(page.out, ':');
            buffer_number(page.out, *count);
        }
    }
    buffer_char(page.out, '\n');
}
