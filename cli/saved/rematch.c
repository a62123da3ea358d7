#include "cli/saved/rematch.h"

#include "cli/inspect/load.h"
#include "cli/terminal.h"

#include <errno.h>

/* A saved run may name a pipe or a drive, and those are not to be opened unasked. Cuts `path` down. */
static bool lies_in_a_file(char *path)
{
    struct stat status;
    while (stat(path, &status) != 0) {
        char *slash = strrchr(path, '/');
        if (errno != ENOTDIR || !slash)
            return false;
        *slash = '\0';
    }
    return S_ISREG(status.st_mode);
}

enum search { FOUND, NOT_FOUND, NO_MEMORY };

/* Most catalogues go by SHA-1, which a run saves only with --hash. So the image is asked, if it is unchanged.
 */
static enum search match_image(const struct catalogue *catalogue, const json_t *saved,
                               const struct known_dump **known)
{
    const struct read_options options = { .limits = DEFAULT_LIMITS, .quick = true };
    struct buffer path = { 0 }, host = { 0 };
    record_add_path(&path, saved);
    buffer_text(&host, buffer_string(&path));
    (void)buffer_string(&host);
    enum search result = path.failed || host.failed ? NO_MEMORY : NOT_FOUND;
    struct digest wanted;
    if (result == NOT_FOUND && digest_from_hex(DIGEST_SHA256, field_text(saved, "sha256"), &wanted) &&
        host.data && lies_in_a_file((char *)host.data)) {
        struct loaded_image image;
        struct error error = { "" };
        if (load_image(&image, buffer_string(&path), &options, AMPLE_ROOM, &error)) {
            const struct digest digest = source_digest(&image.source, DIGEST_SHA256, 0, image.source.size);
            const struct known_dump *found = catalogue_find(catalogue, &image.source);
            if (image.source.error == 0 && memcmp(digest.bytes, wanted.bytes, wanted.size) == 0) {
                *known = found;
                result = FOUND;
            }
        } else if (strstr(error.message, "out of memory")) {
            result = NO_MEMORY;
        }
        unload_image(&image);
    }
    buffer_free(&path);
    buffer_free(&host);
    return result;
}

json_t *rematch_record(struct rematch *rematch, json_t *saved)
{
    if (!rematch->catalogue || (record_verdict(saved) == VERDICT_UNREADABLE && !field_has(saved, "sha256")))
        return saved;
    bool sure;
    const struct known_dump *known = match_saved(rematch->catalogue, saved, &sure);
    const enum search search = sure ? FOUND : match_image(rematch->catalogue, saved, &known);
    if (search == NOT_FOUND && !known) {
        rematch->unmatched++;
        return saved;
    }
    json_t *record = search == NO_MEMORY ? NULL : record_with_match(saved, known);
    json_decref(saved);
    return record;
}

void rematch_close(struct rematch *rematch)
{
    char kinds[DIGEST_KINDS * sizeof ",sha256"] = "";
    char *end = kinds;
    for (enum digest_kind kind = 0; rematch->catalogue && kind < DIGEST_KINDS; kind++)
        if (digest_set_has(catalogue_kinds(rematch->catalogue), kind))
            end = stpcpy(stpcpy(end, end == kinds ? "" : ","), digest_name(kind));
    if (rematch->unmatched != 0)
        complain("%ju record%s could not be matched with the catalogues: the digests were not saved, and the "
                 "images are not as the run found them; audit with --hash %s",
                 (uintmax_t)rematch->unmatched, rematch->unmatched == 1 ? "" : "s", kinds);
    catalogue_free(rematch->catalogue);
}
