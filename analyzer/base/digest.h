/* The digests that reports, bags and catalogues use. None of this can fail. */
#ifndef FLOPSY_DIGEST_H
#define FLOPSY_DIGEST_H

#include "analyzer/base/view.h"

#include <nettle/md5.h>
#include <nettle/sha1.h>
#include <nettle/sha2.h>

enum digest_kind { DIGEST_SHA256, DIGEST_SHA1, DIGEST_MD5, DIGEST_CRC32, DIGEST_KINDS };

/* Bit 1 << kind for each kind. */
typedef uint8_t digest_set;

enum { DIGEST_MAX_SIZE = SHA256_DIGEST_SIZE, DIGEST_HEX_SIZE = 2 * DIGEST_MAX_SIZE + 1 };

struct digest {
    uint8_t bytes[DIGEST_MAX_SIZE]; /* zeros after `size`; a CRC has its high byte first */
    uint8_t size;
};

/* For bytes that come in pieces. */
struct hasher {
    enum digest_kind kind;
    union {
        struct sha256_ctx sha256;
        struct sha1_ctx sha1;
        struct md5_ctx md5;
        uint32_t crc32;
    };
};

void hasher_start(struct hasher *hasher, enum digest_kind kind);
void hasher_add(struct hasher *hasher, struct view bytes);
struct digest hasher_finish(struct hasher *hasher);

struct digest digest_of(enum digest_kind kind, struct view bytes);

/* Lower-case digits and a NUL. Returns `hex`. */
const char *digest_hex(const struct digest *digest, char hex[DIGEST_HEX_SIZE]);
/* False unless `hex` is exactly that kind's number of digits, in either case. */
bool digest_from_hex(enum digest_kind kind, const char *hex, struct digest *digest);

/* sha256, sha1, md5, crc32: as records and BagIt manifests name them. */
const char *digest_name(enum digest_kind kind);
/* Adds what --hash takes, such as "md5,sha1", to the set. False if a name is unknown. */
bool digest_set_parse(const char *names, digest_set *set);

static inline bool digest_set_has(digest_set set, enum digest_kind kind)
{
    return set >> kind & 1;
}

#endif
