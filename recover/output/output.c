#include "recover/output/output.h"

#include "recover/output/bag.h"
#include "recover/output/layout.h"
#include "recover/output/writer.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <strings.h>

/* Archives in archives can make a path of any length. Past these bounds, only a short last part is kept. */
enum { DEEPEST_PLACE = 32, LONG_FOLDER = 600, SHORT_NAME = 24 };

struct output {
    struct output_options options;
    const struct writer *writer;
    struct destination destination;
    struct spool report;
    struct manifests manifests;
    char root[LONGEST_NAME + sizeof "/"];                /* of the report: "", or a packed bag's one folder */
    char payload[LONGEST_NAME + sizeof "/" BAG_PAYLOAD]; /* of the images' folders */

    pthread_mutex_t lock; /* over all below */
    bool old_tags_gone;
    struct names names;
    struct arena scratch;
};

struct parcel {
    bool packed;
    struct packet packet;
    struct manifests manifests;
    struct names names; /* taken inside its folder */
    char folder[];
};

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

static struct parcel *parcel_new(const struct output *output, const char *folder)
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

static bool remove_tags(const struct output *output, struct error *error)
{
    if (!folder_remove(&output->destination, REPORT_NAME, error))
        return false;
    for (const char *const *name = bag_tag_names; output->options.bag && *name; name++)
        if (!folder_remove(&output->destination, *name, error))
            return false;
    return true;
}

/* What an earlier run left would make this one look finished before it is. */
static bool remove_old_tags(struct output *output, struct error *error)
{
    pthread_mutex_lock(&output->lock);
    const bool gone =
        output->old_tags_gone || output_is_archive(output->options.path) || remove_tags(output, error);
    output->old_tags_gone = gone;
    pthread_mutex_unlock(&output->lock);
    return gone;
}

/* Writes members that belong to no image. */
static bool add_own(struct output *output, const member_list *members, bool last, struct error *error)
{
    struct parcel *parcel = parcel_new(output, "");
    if (!parcel)
        return out_of_memory(output->options.path, error);
    parcel->packet.last = last;
    const bool packed = parcel->packed =
        output->writer->pack(&output->destination, members, &parcel->packet, error);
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

static bool start(struct output *output, struct error *error)
{
    const char *path = output->options.path;
    name_tops(output);
    if (output->scratch.exhausted)
        return out_of_memory(path, error);
    if (!output->writer->open(&output->destination, error))
        return false;
    output->report.beside = path;
    if (!spool_open_file(&output->report))
        return fail_to_write(error, path);
    struct member payload = { output->payload, .modified = UNDATED }; /* a bag has one even if it is empty */
    return !output->options.bag || add_own(output, &(member_list){ &payload, 1, 1 }, false, error);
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
                           struct autopsy *autopsy)
{
    if (autopsy->audit.verdict == VERDICT_UNREADABLE)
        return (member_list){ 0 };
    const char *folder = arena_printf(arena, "%s", parcel->folder);
    return layout_image(arena, &output->options, &parcel->names, folder, autopsy);
}

bool output_pack(struct output *output, struct parcel *parcel, const member_list *members,
                 struct error *error)
{
    if (members->count == 0)
        return true;
    if (output->options.bag && !manifests_list(&parcel->manifests, output->root, members))
        return fail_to_write(error, output->options.path);
    parcel->packed = remove_old_tags(output, error) &&
                     output->writer->pack(&output->destination, members, &parcel->packet, error);
    return parcel->packed;
}

bool output_append(struct output *output, struct parcel *parcel, struct error *error)
{
    bool appended = true;
    if (parcel->packed && !manifests_join(&output->manifests, &parcel->manifests))
        appended = fail_to_write(error, output->options.path);
    else if (parcel->packed && output->writer->append)
        appended = output->writer->append(&output->destination, &parcel->packet, error);
    parcel_free(parcel);
    return appended;
}

FILE *output_report(struct output *output)
{
    return output->report.file;
}

/* --force deletes nothing that is not in the way, but a bag must list all that it holds. */
static bool check_no_strangers(const struct output *output, struct error *error)
{
    uint64_t count;
    if (output_is_archive(output->options.path) || !output->options.overwrite.force)
        return true;
    if (!folder_count_files(&output->destination, BAG_PAYLOAD, &count, error))
        return false;
    return count == output->manifests.files ||
           fail(error, "%s: cannot be a bag: %s holds files that this run did not write",
                output->options.path, BAG_PAYLOAD);
}

bool output_finish(struct output *output, struct error *error)
{
    const char *path = output->options.path;
    struct arena *scratch = &output->scratch;
    if (!spool_sync(&output->report))
        return fail_to_write(error, path);
    if (!remove_old_tags(output, error))
        return false;
    member_list tags = { 0 };
    const struct member report = { arena_printf(scratch, "%s" REPORT_NAME, output->root), UNDATED,
                                   .spool = &output->report };
    if (!LIST_ADD(scratch, tags, report))
        return out_of_memory(path, error);

    struct manifests tag_manifests;
    manifests_init(&tag_manifests, output->manifests.digests, path);
    bool well = true;
    if (output->options.bag)
        well = check_no_strangers(output, error) &&
               (bag_add_tags(scratch, output->root, &output->manifests, &tag_manifests, &tags) ||
                fail_to_write(error, path));
    well = well && add_own(output, &tags, true, error);
    manifests_free(&tag_manifests);
    return well && (!output_is_archive(path) || staged_commit(&output->destination.file, error));
}

void output_close(struct output *output)
{
    if (!output)
        return;
    output->writer->close(&output->destination);
    spool_free(&output->destination.total.index);
    spool_free(&output->report);
    manifests_free(&output->manifests);
    names_free(&output->names);
    arena_free(&output->scratch);
    pthread_mutex_destroy(&output->lock);
    free(output);
}
