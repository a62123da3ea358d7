/* From a path to the catalogues in it. A folder or an archive holds readmes and the like beside them. */
#include "analyzer/image/container.h"
#include "analyzer/input/open.h"
#include "analyzer/input/packing.h"
#include "analyzer/input/walk.h"
#include "report/catalogue/parser.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <strings.h>

enum { PIECE = 64 << 10 };

struct search {
    struct catalogue *catalogue;
    struct input_rules rules;
    struct error *error;
    bool failed, found;
};

static bool has_extension(const char *path, const char *extension)
{
    const size_t length = packing_bare_length(path), size = strlen(extension);
    return length >= size && strncasecmp(path + length - size, extension, size) == 0;
}

/* These are not even opened, so that a fault in one stops nothing. */
static bool is_other_by_name(const char *path)
{
    static const char *const others[] = { ".nfo", ".diz", ".md", ".pdf", ".png", ".jpg" };
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (has_extension(path, others[i]))
            return true;
    return container_has_extension(path);
}

/* Spares the parsers most other files. Without their zeros, UTF-16 and UTF-32 read as ASCII. */
static bool has_telling_word(struct view bytes)
{
    static const char *const words[] = { "datafile", "softwarelist", "<mame", "clrmamepro", "rom(" };
    char start[PIECE];
    size_t length = 0;
    for (size_t i = 0; i < MIN(bytes.size, sizeof start - 1); i++)
        if (bytes.data[i] > ' ' && bytes.data[i] <= '~')
            start[length++] = (char)tolower(bytes.data[i]);
    start[length] = '\0';
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (strstr(start, words[i]))
            return true;
    return false;
}

static void refuse(struct search *search, const char *path, const char *cause)
{
    search->failed = true;
    fail(search->error, "%s: %s", path, cause);
}

static void take_file(struct search *search, const struct input *input, struct view bytes)
{
    struct error error = { "" };
    struct parser parser = { .catalogue = search->catalogue, .name = input->path, .error = &error };
    if (input->named || has_telling_word(bytes))
        parser_run(&parser, bytes);
    if (parser.failed && (input->named || parser.recognised || parser.starved)) {
        search->failed = true;
        fail(search->error, "%s", error.message);
    } else if (input->named || parser.recognised) {
        search->found = true;
    } else if ((has_extension(input->path, ".dat") || has_extension(input->path, ".xml")) &&
               !catalogue_warn(search->catalogue, "%s: passed over, as it is no catalogue", input->path)) {
        refuse(search, input->path, "out of memory");
    }
}

static void visit(struct search *search, struct input *input);

static void visit_all(struct search *search, struct cursor *cursor, const char *path)
{
    for (enum step_result step = CURSOR_INPUT; step == CURSOR_INPUT && !search->failed;) {
        struct input input = { 0 };
        step = cursor ? cursor->next(cursor, &input) : CURSOR_NO_MEMORY;
        if (step == CURSOR_NO_MEMORY) {
            refuse(search, path, "out of memory");
        } else if (step == CURSOR_INPUT && !input.set && !input.part[0] && !is_other_by_name(input.path)) {
            if (input.state == INPUT_MEMORY)
                cursor->fetch(cursor, &input, AMPLE_ROOM);
            visit(search, &input);
        }
        input_free(&input);
    }
    if (cursor)
        cursor->close(cursor);
}

static void visit(struct search *search, struct input *input)
{
    struct arena arena;
    struct source source;
    arena_init(&arena, SIZE_MAX);
    struct cursor *cursor = input_open(input, &arena, &source, &search->rules, AMPLE_ROOM);
    if (cursor) {
        visit_all(search, cursor, input->path);
    } else if (input_has_bytes(input) && !input->piecewise) {
        const struct view bytes = source_all(&source);
        if (source.error != 0)
            input_refuse_errno(input, "read", source.error);
        else if (input->suspect)
            refuse(search, input->path, "the archive that holds it is broken, so it may be wrong");
        else
            take_file(search, input, bytes);
    } else if (input->named && input->state == INPUT_SPECIAL) {
        refuse(search, input->path, input->cause);
    }
    if (input->state == INPUT_FAILED)
        refuse(search, input->path, input->cause);
    arena_free(&arena);
}

/* Unlike a disk image, it may be a terminal, or a pipe whose writer is yet to come. */
static void visit_named_file(struct search *search, const char *path)
{
    struct input input = { .path = strdup(path), .named = true, .state = INPUT_MEMORY };
    uint8_t piece[PIECE];
    FILE *file = input.path ? fopen(path, "rbe") : NULL;
    while (file && !feof(file) && !ferror(file) && input.state == INPUT_MEMORY)
        input_grow(&input, (struct view){ piece, fread(piece, 1, sizeof piece, file) }, &search->rules.limits,
                   AMPLE_ROOM);
    if (!file || ferror(file))
        input_refuse_errno(&input, "read", errno);
    if (file)
        fclose(file);

    if (input.state == INPUT_FAILED)
        refuse(search, path, input.cause);
    else if (input.size == 0)
        take_file(search, &input, view_of_text(""));
    else
        visit(search, &input);
    input_free(&input);
}

bool catalogue_load(struct catalogue *catalogue, const char *path, struct error *error)
{
    struct search search = { catalogue, { .limits = DEFAULT_LIMITS }, error, false, false };
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        visit_all(&search, walk_open((struct walk_plan){ .paths = &path, .count = 1 }, &search.rules), path);
    else
        visit_named_file(&search, path);
    if (!search.failed && !search.found)
        refuse(&search, path, "holds no Logiqx, ClrMamePro or MAME catalogue");
    return !search.failed;
}
