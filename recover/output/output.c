#include "recover/output/output.h"

#include "analyzer/base/system.h"
#include "recover/output/layout.h"
#include "recover/output/state.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

/* Archives in archives can make a path of any length. Past these bounds, only a short last part is kept. */
enum { DEEPEST_PLACE = 32, LONG_FOLDER = 600, SHORT_NAME = 24 };

static const struct ending {
    const char *text;
    const struct writer *writer; /* NULL: an archive that flopsy does not write, and no name for a folder */
} endings[] = {
    { ".zip", &zip_writer },
    { ".tar", &tar_writer },
    { ".tar.gz", &gzip_writer },
    { ".tgz", &gzip_writer },
    { ".tar.zst", &zstd_writer },
    { ".tzst", &zstd_writer },
    { ".7z", &seven_zip_writer },
    { ".gz", NULL },
    { ".zst", NULL },
    { ".bz2", NULL },
    { ".xz", NULL },
    { ".rar", NULL },
};

static const struct ending *ending_of(const char *path)
{
    static const struct ending none = { "", &folder_writer };
    const size_t length = strlen(path);
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const size_t size = strlen(endings[i].text);
        if (length >= size && strcasecmp(path + length - size, endings[i].text) == 0)
            return &endings[i];
    }
    return &none;
}

bool output_is_archive(const char *path)
{
    return ending_of(path)->writer != &folder_writer;
}

static bool out_of_memory(const char *path, struct error *error)
{
    return fail(error, "%s: cannot be written: out of memory", path);
}

struct parcel *parcel_new(const struct output *output, const char *folder)
{
    struct parcel *parcel = calloc(1, sizeof *parcel + strlen(folder) + 1);
    if (!parcel)
        return NULL;
    parcel->packet.bytes.beside = parcel->packet.index.beside = output->options.path;
    parcel->names.for_bag = output->options.bag;
    manifests_init(&parcel->manifests, output->manifests.digests, output->options.path);
    stpcpy(parcel->folder, folder);
    return parcel;
}

void parcel_free(struct parcel *parcel)
{
    if (!parcel)
        return;
    spool_free(&parcel->packet.bytes);
    spool_free(&parcel->packet.index);
    manifests_free(&parcel->manifests);
    names_free(&parcel->names);
    free(parcel);
}

const char *parcel_folder(const struct parcel *parcel)
{
    return parcel->folder;
}

size_t parcel_size(const struct parcel *parcel)
{
    return (size_t)parcel->packet.bytes.size;
}

/* Writes members that belong to no image. */
static bool add_own(struct output *output, const member_list *members, bool last, struct error *error)
{
    struct parcel *parcel = parcel_new(output, "");
    if (!parcel)
        return out_of_memory(output->options.path, error);
    parcel->packet.last = last;
    const bool packed = output->writer->pack(&output->destination, members, &parcel->packet, error);
    parcel->state = packed ? PARCEL_PACKED : PARCEL_EMPTY;
    return output_append(output, parcel, error) && packed;
}

/* An archive that is a bag holds one folder, named after the archive. */
static void name_tops(struct output *output)
{
    const char *path = output->options.path, *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    struct arena *scratch = &output->scratch;
    const char *root = "";
    if (output->options.bag && output_is_archive(path)) {
        const char *stem =
            arena_printf(scratch, "%.*s", (int)(strlen(name) - strlen(ending_of(path)->text)), name);
        root = names_take_folder(&output->names, scratch, "", "", stem, NULL);
    }
    stpcpy(output->root, root);
    stpcpy(stpcpy(output->payload, root), output->options.bag ? BAG_PAYLOAD : "");
    names_take(&output->names, scratch, output->root, REPORT_NAME, NULL);
}

/* --resume goes on with what flopsy made, and with what a saved run may have left: an archive that breaks off
 * too. */
static bool open_earlier(struct output *output, struct error *error)
{
    struct output_options *options = &output->options;
    struct earlier *earlier = &output->earlier;
    const bool is_archive = output_is_archive(options->path);
    if (!is_archive && !earlier_open_folder(earlier, options->path, error))
        return false;
    if (is_archive && options->resumes && !earlier_open_archive(earlier, options->path, error))
        return false;
    const bool is_other_archive =
        earlier->unpacked && !earlier->is_empty && (earlier->places.count == 0 || !earlier->damaged);
    options->overwrite.force |=
        options->resumes && (earlier->is_ours || (options->begun && !is_other_archive));
    return true;
}

static bool start(struct output *output, struct error *error)
{
    const char *path = output->options.path;
    name_tops(output);
    if (output->scratch.exhausted)
        return out_of_memory(path, error);
    if (!open_earlier(output, error) || !output->writer->open(&output->destination, error) ||
        (output->destination.was_used && !stage_open(&output->stage, &output->destination, error)))
        return false;
    output->report.beside = path;
    if (!spool_open_file(&output->report))
        return fail_to_write(error, path);
    struct member payload = { output->payload, .modified = UNDATED }; /* a bag has one even if it is empty */
    return !output->options.bag || !output_is_archive(path) ||
           add_own(output, &(member_list){ &payload, 1, 1 }, false, error);
}

struct output *output_open(const struct output_options *options, struct error *error)
{
    const struct writer *writer = ending_of(options->path)->writer;
    struct output *output = writer ? calloc(1, sizeof *output) : NULL;
    if (!writer)
        fail(error, "%s: cannot be written: an archive must end in .zip, .tar, .tar.gz, .tar.zst or .7z",
             options->path);
    else if (!output)
        out_of_memory(options->path, error);
    if (!output)
        return NULL;
    output->options = *options;
    output->writer = writer;
    output->earlier = NO_EARLIER;
    output->destination = (struct destination){ &output->options, -1, .total.index.beside = options->path };
    output->names.for_bag = options->bag;
    const int digests = 1 << DIGEST_SHA256 | options->sha1 << DIGEST_SHA1 | options->md5 << DIGEST_MD5;
    manifests_init(&output->manifests, options->bag ? (digest_set)digests : 0, options->path);
    pthread_mutex_init(&output->lock, NULL);
    arena_init(&output->scratch, SIZE_MAX);
    if (start(output, error))
        return output;
    output_close(output);
    return NULL;
}

/* The folders on the way are shared with the other places of the same argument; the last is new. */
static const char *take_place(struct names *names, struct arena *arena, const char *top, size_t argument,
                              const char *place)
{
    const bool cramped = strlen(top) > LONG_FOLDER;
    const char *folder = top, *name = NULL;
    for (unsigned depth = 0; *(place += strspn(place, "/")); place += strcspn(place, "/")) {
        const size_t length = strcspn(place, "/");
        if (length == 1 && place[0] == '.')
            continue;
        if (name && !cramped && depth++ < DEEPEST_PLACE)
            folder = names_take_folder(names, arena, top, folder, name,
                                       arena_printf(arena, "%zu/%s%s", argument, folder, name));
        name = arena_printf(arena, "%.*s", (int)MIN(length, cramped ? SHORT_NAME : INT32_MAX), place);
    }
    return names_take_folder(names, arena, top, folder, name ? name : "", NULL);
}

static struct parcel *claim(struct output *output, struct names *names, const char *top, size_t argument,
                            const char *place, struct error *error)
{
    pthread_mutex_lock(&output->lock);
    arena_reset(&output->scratch);
    const char *folder = take_place(names, &output->scratch, top, argument, place);
    struct parcel *parcel = output->scratch.exhausted ? NULL : parcel_new(output, folder);
    pthread_mutex_unlock(&output->lock);
    if (!parcel)
        out_of_memory(output->options.path, error);
    return parcel;
}

struct parcel *output_claim(struct output *output, size_t argument, const char *place, struct error *error)
{
    return claim(output, &output->names, output->payload, argument, place, error);
}

struct parcel *output_claim_inside(struct output *output, struct parcel *archive, const char *member_path,
                                   struct error *error)
{
    return claim(output, &archive->names, archive->folder, 0, member_path, error);
}

member_list output_lay_out(const struct output *output, struct parcel *parcel, struct arena *arena,
                           const char *image_name, struct autopsy *autopsy)
{
    if (autopsy->audit.verdict == VERDICT_UNREADABLE)
        return (member_list){ 0 };
    const char *folder = arena_printf(arena, "%s", parcel->folder);
    return layout_image(arena, &output->options, &parcel->names, folder, image_name, autopsy);
}

bool output_pack(struct output *output, struct parcel *parcel, const member_list *members,
                 struct error *error)
{
    if (members->count == 0)
        return true;
    if (output->options.bag && !manifests_list(&parcel->manifests, output->root, members))
        return fail_to_write(error, output->options.path);
    if (output->stage.was_there && !tree_remove_all(output->destination.folder, parcel->folder))
        return fail_below(&output->destination, parcel->folder, error);
    if (!output->writer->pack(&output->destination, members, &parcel->packet, error))
        return false;
    parcel->state = PARCEL_PACKED;
    return true;
}

bool output_append(struct output *output, struct parcel *parcel, struct error *error)
{
    bool appended = update_note(output, parcel, error);
    if (appended && parcel->state != PARCEL_EMPTY && !manifests_join(&output->manifests, &parcel->manifests))
        appended = fail_to_write(error, output->options.path);
    if (appended && parcel->state == PARCEL_PACKED && output->writer->append)
        appended = output->writer->append(&output->destination, &parcel->packet, error);
    parcel_free(parcel);
    return appended;
}

bool output_add_file(struct output *output, const char *path, struct view bytes, struct error *error)
{
    struct member file = { path, UNDATED, .data = bytes };
    if (output->stage.was_there && !tree_remove_file(output->destination.folder, path))
        return fail_below(&output->destination, path, error);
    stage_plan(&output->stage, STEP_BRING_IN, path, "");
    return add_own(output, &(member_list){ &file, 1, 1 }, false, error);
}

FILE *output_report(struct output *output)
{
    return output->report.file;
}

static bool count_file(void *count, const char *path)
{
    (void)path;
    ++*(uint64_t *)count;
    return true;
}

/* A bag has a payload even if that is empty, and must list all that is in it. */
static bool close_payload(const struct output *output, int out, struct error *error)
{
    struct tree_cursor cursor = TREE_CURSOR(out);
    uint64_t count = 0;
    const bool made = tree_go(&cursor, BAG_PAYLOAD, TREE_MAKE) &&
                      (!output->destination.was_used || tree_visit(out, BAG_PAYLOAD, count_file, &count));
    if (made)
        set_time(cursor.fd, UNDATED);
    tree_leave(&cursor);
    if (!made)
        return fail_below(&output->destination, BAG_PAYLOAD, error);
    return !output->destination.was_used || count == output->manifests.files ||
           fail(error, "%s: cannot be a bag: %s holds files that no report lists", output->options.path,
                BAG_PAYLOAD);
}

/* The tags say that OUT is complete, so they come last, and after all else is on the medium. */
static bool add_tags(struct output *output, const member_list *tags, struct error *error)
{
    const struct output_options *options = &output->options;
    struct destination *destination = &output->destination;
    if (output_is_archive(options->path))
        return add_own(output, tags, true, error) && staged_commit(&destination->file, error);
    if (!destination->was_used)
        return (!options->bag || close_payload(output, destination->folder, error)) &&
               (system_sync_all(destination->folder) == 0 || fail_to_write(error, options->path)) &&
               add_own(output, tags, true, error);
    struct stage *stage = &output->stage;
    return add_own(output, tags, true, error) &&
           stage_carry_out(stage, options->bag || (options->resumes && output->earlier.is_bag), error) &&
           (!options->bag || close_payload(output, stage->out, error)) && stage_finish(stage, tags, error);
}

bool output_finish(struct output *output, struct error *error)
{
    const char *path = output->options.path;
    struct arena *scratch = &output->scratch;
    if (!spool_sync(&output->report))
        return fail_to_write(error, path);
    member_list tags = { 0 };
    const struct member report = { arena_printf(scratch, "%s" REPORT_NAME, output->root), UNDATED,
                                   .spool = &output->report };
    if (!LIST_ADD(scratch, tags, report))
        return out_of_memory(path, error);

    struct manifests tag_manifests;
    manifests_init(&tag_manifests, output->manifests.digests, path);
    const bool finished = (!output->options.bag ||
                           bag_add_tags(scratch, output->root, output->options.bag_fields, &output->manifests,
                                        &tag_manifests, &tags) ||
                           fail_to_write(error, path)) &&
                          add_tags(output, &tags, error);
    manifests_free(&tag_manifests);
    return finished;
}

void output_close(struct output *output)
{
    if (!output)
        return;
    output->writer->close(&output->destination);
    stage_close(&output->stage);
    earlier_close(&output->earlier);
    key_table_free(&output->taken);
    spool_free(&output->destination.total.index);
    spool_free(&output->report);
    manifests_free(&output->manifests);
    names_free(&output->names);
    arena_free(&output->scratch);
    pthread_mutex_destroy(&output->lock);
    free(output);
}
