#include "recover/output/bag.h"

#include "analyzer/base/buffer.h"

#include <errno.h>
#include <inttypes.h>

const char *const bag_tag_names[] = {
    "bagit.txt",
    "bag-info.txt",
    "manifest-sha256.txt",
    "manifest-sha1.txt",
    "manifest-md5.txt",
    "tagmanifest-sha256.txt",
    "tagmanifest-sha1.txt",
    "tagmanifest-md5.txt",
    NULL,
};

void manifests_init(struct manifests *manifests, digest_set digests, const char *beside)
{
    *manifests = (struct manifests){ .digests = digests };
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++)
        manifests->lines[kind].beside = beside;
}

/* No name in a bag holds one of the three characters that a manifest would have to escape. */
static bool list(struct spool *lines, enum digest_kind kind, const char *path, const struct member *member)
{
    struct digest digest;
    char hex[DIGEST_HEX_SIZE];
    return member_digest(member, kind, &digest) &&
           spool_print(lines, "%s  %s\n", digest_hex(&digest, hex), path);
}

bool manifests_list(struct manifests *manifests, const char *root, const member_list *members)
{
    EACH (member, *members) {
        if (member_is_folder(member))
            continue;
        manifests->bytes += member_size(member);
        manifests->files++;
        for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++)
            if (digest_set_has(manifests->digests, kind) &&
                !list(&manifests->lines[kind], kind, member->path + strlen(root), member))
                return false;
    }
    return true;
}

bool manifests_join(struct manifests *whole, const struct manifests *share)
{
    whole->bytes += share->bytes;
    whole->files += share->files;
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++)
        if (!spool_pour(&share->lines[kind], 0, share->lines[kind].size, spool_piece, &whole->lines[kind]))
            return false;
    return true;
}

void manifests_free(struct manifests *manifests)
{
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++)
        spool_free(&manifests->lines[kind]);
}

static struct member text_member(struct arena *arena, const char *root, const char *name, const char *text)
{
    return (struct member){ arena_printf(arena, "%s%s", root, name), UNDATED, .data = view_of_text(text) };
}

static void add_manifests(struct arena *arena, const char *root, const char *stem,
                          const struct manifests *manifests, member_list *tags)
{
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        if (!digest_set_has(manifests->digests, kind))
            continue;
        const char *path = arena_printf(arena, "%s%s-%s.txt", root, stem, digest_name(kind));
        LIST_ADD(arena, *tags, (struct member){ path, UNDATED, .spool = &manifests->lines[kind] });
    }
}

bool bag_add_tags(struct arena *arena, const char *root, const char *fields, const struct manifests *payload,
                  struct manifests *tag_manifests, member_list *tags)
{
    /* There is no Bagging-Date unless the depositor gives one: the same disks always give the same bag. */
    const char *info =
        arena_printf(arena, "%s" BAG_AGENT ": flopsy %s\n" BAG_OXUM ": %" PRIu64 ".%" PRIu64 "\n",
                     fields ? fields : "", FLOPSY_VERSION, payload->bytes, payload->files);
    const struct member declaration =
        text_member(arena, root, "bagit.txt", "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n");
    LIST_ADD(arena, *tags, text_member(arena, root, "bag-info.txt", info));
    add_manifests(arena, root, "manifest", payload, tags);
    LIST_ADD(arena, *tags, declaration);
    errno = ENOMEM;
    if (arena->exhausted || !manifests_list(tag_manifests, root, tags))
        return false;
    tags->count--; /* the declaration is written last, so that a folder is no bag until it is a whole one */
    add_manifests(arena, root, "tagmanifest", tag_manifests, tags);
    LIST_ADD(arena, *tags, declaration);
    errno = ENOMEM;
    return !arena->exhausted;
}
