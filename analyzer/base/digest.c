#include "analyzer/base/digest.h"

#include <nettle/base16.h>
#include <strings.h>
#include <zlib.h>

static const struct {
    const char *name, *standard_name;
    uint8_t size;
} kinds[DIGEST_KINDS] = {
    [DIGEST_SHA256] = { "sha256", "sha-256", SHA256_DIGEST_SIZE },
    [DIGEST_SHA1] = { "sha1", "sha-1", SHA1_DIGEST_SIZE },
    [DIGEST_MD5] = { "md5", "md5", MD5_DIGEST_SIZE },
    [DIGEST_CRC32] = { "crc32", "crc-32", sizeof(uint32_t) },
};

void hasher_start(struct hasher *hasher, enum digest_kind kind)
{
    hasher->kind = kind;
    if (kind == DIGEST_SHA256)
        sha256_init(&hasher->sha256);
    else if (kind == DIGEST_SHA1)
        sha1_init(&hasher->sha1);
    else if (kind == DIGEST_MD5)
        md5_init(&hasher->md5);
    else
        hasher->crc32 = 0;
}

void hasher_add(struct hasher *hasher, struct view bytes)
{
    if (bytes.size == 0) /* its data may be NULL, which zlib takes for a restart */
        return;
    if (hasher->kind == DIGEST_SHA256)
        sha256_update(&hasher->sha256, bytes.size, bytes.data);
    else if (hasher->kind == DIGEST_SHA1)
        sha1_update(&hasher->sha1, bytes.size, bytes.data);
    else if (hasher->kind == DIGEST_MD5)
        md5_update(&hasher->md5, bytes.size, bytes.data);
    else
        hasher->crc32 = (uint32_t)crc32_z(hasher->crc32, bytes.data, bytes.size);
}

struct digest hasher_finish(struct hasher *hasher)
{
    struct digest digest = { .size = kinds[hasher->kind].size };
    if (hasher->kind == DIGEST_SHA256)
        sha256_digest(&hasher->sha256, digest.size, digest.bytes);
    else if (hasher->kind == DIGEST_SHA1)
        sha1_digest(&hasher->sha1, digest.size, digest.bytes);
    else if (hasher->kind == DIGEST_MD5)
        md5_digest(&hasher->md5, digest.size, digest.bytes);
    else
        put_le32(digest.bytes, __builtin_bswap32(hasher->crc32));
    return digest;
}

struct digest digest_of(enum digest_kind kind, struct view bytes)
{
    struct hasher hasher;
    hasher_start(&hasher, kind);
    hasher_add(&hasher, bytes);
    return hasher_finish(&hasher);
}

const char *digest_hex(const struct digest *digest, char hex[DIGEST_HEX_SIZE])
{
    base16_encode_update(hex, digest->size, digest->bytes);
    hex[BASE16_ENCODE_LENGTH((size_t)digest->size)] = '\0';
    return hex;
}

bool digest_from_hex(enum digest_kind kind, const char *hex, struct digest *digest)
{
    *digest = (struct digest){ .size = kinds[kind].size };
    const size_t length = BASE16_ENCODE_LENGTH((size_t)digest->size);
    struct base16_decode_ctx decoder;
    size_t size = 0;
    base16_decode_init(&decoder);
    return strlen(hex) == length && base16_decode_update(&decoder, &size, digest->bytes, length, hex) &&
           size == digest->size;
}

const char *digest_name(enum digest_kind kind)
{
    return kinds[kind].name;
}

static bool is_word(const char *text, size_t length, const char *word)
{
    return strlen(word) == length && strncasecmp(text, word, length) == 0;
}

bool digest_set_parse(const char *names, digest_set *set)
{
    do {
        names += strspn(names, " ");
        const size_t length = strcspn(names, ", ");
        enum digest_kind kind = 0;
        while (kind < DIGEST_KINDS && !is_word(names, length, kinds[kind].name) &&
               !is_word(names, length, kinds[kind].standard_name))
            kind++;
        if (kind == DIGEST_KINDS)
            return false;
        *set |= (digest_set)(1 << kind);
        names += length;
    } while (*names++ != '\0');
    return true;
}
