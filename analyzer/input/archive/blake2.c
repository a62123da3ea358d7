/* Eight BLAKE2s leaves (RFC 7693) take the blocks in turn, and a root takes their digests. */
#include "analyzer/input/archive/blake2.h"

enum { BLOCK = 64, WORDS = 8, ROUNDS = 10, LANES = 8, TREE_DEPTH = 2 };

static const uint32_t initial[WORDS] = { 0x6A09E667, 0xBB67AE85, 0x3C6EF372, 0xA54FF53A,
                                         0x510E527F, 0x9B05688C, 0x1F83D9AB, 0x5BE0CD19 };

/* The order of the message's words in each round, from the highest nibble down. */
static const uint64_t schedule[ROUNDS] = {
    0x0123456789ABCDEF, 0xEA489FD61C02B753, 0xB8C052FDAE367194, 0x7931DCBE265A40F8, 0x905724AFE1BC683D,
    0x2C6A0B834D75FE19, 0xC51FED4A0763928B, 0xDB7EC13950F4862A, 0x6FE9B308C2D714A5, 0xA2847615FB9E3CD0,
};

static uint32_t turn(uint32_t word, unsigned bits)
{
    return word >> bits | word << (32 - bits);
}

/* Steps 0 to 3 mix the columns of a 4 by 4 matrix, and 4 to 7 its diagonals. */
static void mix(uint32_t matrix[static 2 * WORDS], unsigned step, uint32_t first, uint32_t second)
{
    const unsigned slant = step / 4;
    uint32_t *a = &matrix[step % 4], *b = &matrix[4 + (step + slant) % 4];
    uint32_t *c = &matrix[8 + (step + 2 * slant) % 4], *d = &matrix[12 + (step + 3 * slant) % 4];
    *a += *b + first;
    *d = turn(*d ^ *a, 16);
    *c += *d;
    *b = turn(*b ^ *c, 12);
    *a += *b + second;
    *d = turn(*d ^ *a, 8);
    *c += *d;
    *b = turn(*b ^ *c, 7);
}

static void compress(uint32_t state[static WORDS], const uint8_t block[static BLOCK], uint64_t total,
                     bool last_block, bool last_node)
{
    uint32_t matrix[2 * WORDS];
    memcpy(matrix, state, sizeof initial);
    memcpy(matrix + WORDS, initial, sizeof initial);
    matrix[12] ^= (uint32_t)total;
    matrix[13] ^= (uint32_t)(total >> 32);
    matrix[14] ^= last_block ? UINT32_MAX : 0;
    matrix[15] ^= last_block && last_node ? UINT32_MAX : 0;
    for (unsigned round = 0; round < ROUNDS; round++)
        for (unsigned step = 0; step < WORDS; step++) {
            const size_t pair = schedule[round] >> (56 - 8 * step) & 0xFF;
            mix(matrix, step, le32(block + 4 * (pair >> 4)), le32(block + 4 * (pair & 0xF)));
        }
    for (unsigned i = 0; i < WORDS; i++)
        state[i] ^= matrix[i] ^ matrix[WORDS + i];
}

static void hash_node(struct view bytes, uint32_t lane, bool root, uint8_t digest[static BLAKE2_SIZE])
{
    uint32_t state[WORDS];
    memcpy(state, initial, sizeof initial);
    state[0] ^= BLAKE2_SIZE | LANES << 16 | TREE_DEPTH << 24;
    state[2] ^= lane;
    state[3] ^= (uint32_t)root << 16 | BLAKE2_SIZE << 24;
    const size_t stride = root ? BLOCK : LANES * BLOCK;
    size_t total = 0, at = (size_t)lane * BLOCK;
    do {
        uint8_t block[BLOCK] = { 0 };
        const size_t size = MIN(bytes.size - MIN(at, bytes.size), sizeof block);
        if (size != 0)
            memcpy(block, bytes.data + at, size);
        total += size;
        at += stride;
        compress(state, block, total, at >= bytes.size, root || lane == LANES - 1);
    } while (at < bytes.size);
    for (size_t i = 0; i < WORDS; i++)
        put_le32(digest + 4 * i, state[i]);
}

void blake2sp(struct view bytes, uint8_t digest[static BLAKE2_SIZE])
{
    uint8_t leaves[LANES * BLAKE2_SIZE];
    for (uint32_t lane = 0; lane < LANES; lane++)
        hash_node(bytes, lane, false, leaves + (size_t)lane * BLAKE2_SIZE);
    hash_node((struct view){ leaves, sizeof leaves }, 0, true, digest);
}
