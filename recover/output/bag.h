/* The tag files that make OUT a BagIt 1.0 bag (RFC 8493). */
#ifndef FLOPSY_BAG_H
#define FLOPSY_BAG_H

#include "analyzer/base/digest.h"
#include "recover/output/member.h"

#define BAG_PAYLOAD "data/"
/* The fields of bag-info.txt that flopsy fills in. */
#define BAG_AGENT "Bag-Software-Agent"
#define BAG_OXUM "Payload-Oxum"

/* Of the whole bag, or of one image's share in it. */
struct manifests {
    digest_set digests; /* none unless OUT is a bag */
    struct spool lines[DIGEST_KINDS];
    uint64_t bytes, files;
};

void manifests_init(struct manifests *manifests, digest_set digests, const char *beside);
/* Lists the files among the members, whose paths begin with `root`. On failure, errno has the cause. */
bool manifests_list(struct manifests *manifests, const char *root, const member_list *members);
bool manifests_join(struct manifests *whole, const struct manifests *share);
void manifests_free(struct manifests *manifests);

/* Adds the tag files to `tags`, which holds the report. Their bytes lie in `payload` and `tag_manifests`. */
bool bag_add_tags(struct arena *arena, const char *root, const char *fields, const struct manifests *payload,
                  struct manifests *tag_manifests, member_list *tags);

/* Every name that a tag file can have, the one that declares a bag first. Ends with NULL. */
extern const char *const bag_tag_names[];

#endif
