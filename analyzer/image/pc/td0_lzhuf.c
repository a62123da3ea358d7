/* LZSS whose literals and lengths are coded by a Huffman tree that adapts as it goes. */
#include "analyzer/image/pc/td0_stream.h"

enum { LITERALS = 256, SHORTEST_COPY = 3, SYMBOLS = 314, NODES = 2 * SYMBOLS - 1, ROOT = NODES - 1 };
enum { HEAVIEST = 0x8000, LOW_DISTANCE_BITS = 6 };

struct node {
    uint32_t weight;
    uint32_t below; /* the first of two neighbouring children, or NODES + a symbol */
};

/* Nodes lie in order of weight. */
struct tree {
    struct node nodes[NODES];
    uint16_t parent[NODES];
};

struct bits {
    struct view bytes;
    size_t at; /* may pass the end, where all bits are 0 */
};

static uint32_t take_bit(struct bits *in)
{
    const size_t at = in->at++;
    return at / 8 < in->bytes.size ? in->bytes.data[at / 8] >> (7 - at % 8) & 1U : 0;
}

static void adopt(struct tree *tree, uint32_t place)
{
    const uint32_t below = tree->nodes[place].below;
    if (below < NODES)
        tree->parent[below] = tree->parent[below + 1] = (uint16_t)place;
}

/* Builds the inner nodes over the leaves, which fill the first places. */
static void join_leaves(struct tree *tree)
{
    struct node *nodes = tree->nodes;
    for (uint32_t child = 0, end = SYMBOLS; end < NODES; child += 2, end++) {
        const struct node joined = { nodes[child].weight + nodes[child + 1].weight, child };
        uint32_t place = end;
        for (; nodes[place - 1].weight > joined.weight; place--)
            nodes[place] = nodes[place - 1];
        nodes[place] = joined;
    }
    for (uint32_t place = 0; place < NODES; place++)
        adopt(tree, place);
}

/* Returns the new place of the leaf that was at `followed`. */
static uint32_t halve_weights(struct tree *tree, uint32_t followed)
{
    const uint32_t symbol = tree->nodes[followed].below;
    uint32_t leaves = 0;
    for (const struct node *node = tree->nodes; node < tree->nodes + NODES; node++)
        if (node->below >= NODES)
            tree->nodes[leaves++] = (struct node){ (node->weight + 1) / 2, node->below };
    join_leaves(tree);
    uint32_t place = 0;
    while (tree->nodes[place].below != symbol)
        place++;
    return place;
}

static void add_weight(struct tree *tree, uint32_t place)
{
    struct node *nodes = tree->nodes;
    for (; place != ROOT; place = tree->parent[place]) {
        const struct node node = { ++nodes[place].weight, nodes[place].below };
        uint32_t last_lighter = place;
        while (last_lighter + 1 < ROOT && nodes[last_lighter + 1].weight < node.weight)
            last_lighter++;
        if (last_lighter == place)
            continue;
        nodes[place] = nodes[last_lighter];
        nodes[last_lighter] = node;
        adopt(tree, place);
        adopt(tree, last_lighter);
        place = last_lighter;
    }
    nodes[ROOT].weight++;
}

static uint32_t take_symbol(struct tree *tree, struct bits *in)
{
    uint32_t place = ROOT;
    while (tree->nodes[place].below < NODES)
        place = tree->nodes[place].below + take_bit(in);
    const uint32_t symbol = tree->nodes[place].below - NODES;
    if (tree->nodes[ROOT].weight == HEAVIEST)
        place = halve_weights(tree, place);
    add_weight(tree, place);
    return symbol;
}

/* The high bits have a fixed canonical code. */
static uint32_t take_distance(struct bits *in)
{
    static const uint8_t codes_of_length[] = { 0, 0, 1, 3, 8, 12, 24, 16 };
    uint32_t value = 0, excess = 0;
    for (size_t i = 0; i < COUNT_OF(codes_of_length); i++) {
        excess = excess << 1 | take_bit(in);
        if (excess < codes_of_length[i])
            break;
        excess -= codes_of_length[i];
        value += codes_of_length[i];
    }
    value += excess;
    for (uint32_t i = 0; i < LOW_DISTANCE_BITS; i++)
        value = value << 1 | take_bit(in);
    return value + 1;
}

void td0_unpack_lzhuf(struct view packed, struct unpacked *out)
{
    struct tree tree = { 0 };
    for (uint32_t symbol = 0; symbol < SYMBOLS; symbol++)
        tree.nodes[symbol] = (struct node){ 1, NODES + symbol };
    join_leaves(&tree);

    for (struct bits in = { packed, 0 };;) {
        const uint32_t symbol = take_symbol(&tree, &in);
        const size_t count = symbol < LITERALS ? 1 : symbol - LITERALS + SHORTEST_COPY;
        const size_t distance = symbol < LITERALS ? 0 : take_distance(&in);
        if (in.at > packed.size * 8 || !unpacked_extend(out, count))
            return;
        /* Before its start, the stream is taken to be spaces. */
        for (size_t at = out->size - count; at < out->size; at++)
            out->bytes[at] = symbol < LITERALS ? (uint8_t)symbol
                             : at < distance   ? ' '
                                               : out->bytes[at - distance];
    }
}
