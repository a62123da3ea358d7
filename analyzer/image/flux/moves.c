#include "analyzer/image/flux/moves.h"

/* No words are left if the code forbids this cell. */
static struct state advance(const struct coding *coding, struct state state, uint32_t cell)
{
    uint16_t words = 0;
    for (uint32_t word = 0; word < coding->word_count; word++)
        if ((coding->words[word] >> (coding->word_cells - 1 - state.phase) & 1) == cell)
            words |= (uint16_t)(state.words & 1U << word);
    if (words != 0 && state.phase + 1 == coding->word_cells)
        return (struct state){ 0, coding->follow[cell] };
    return (struct state){ (uint8_t)(state.phase + 1), words };
}

static uint8_t number_state(struct moves *moves, struct state state)
{
    uint8_t i = 0;
    while (i < moves->state_count &&
           (moves->states[i].phase != state.phase || moves->states[i].words != state.words))
        i++;
    if (i == moves->state_count)
        moves->states[moves->state_count++] = state;
    return i;
}

/* Lists the moves from state `from` that begin with `move`, of `run` cells, and lose `lost` transitions. */
static void list_moves(struct moves *moves, uint8_t from, struct state state, struct move move, uint32_t run,
                       uint32_t lost)
{
    for (move.last_run = 1; state.words != 0 && ++run <= LONGEST_MOVE; move.last_run++) {
        const struct state after = advance(moves->coding, state, 1);
        struct move longer = { (uint16_t)(move.cells << move.last_run | 1), 0, move.lost, move.last_run };
        if (after.words != 0 && move.lost < lost) {
            longer.lost++;
            list_moves(moves, from, after, longer, run, lost);
        } else if (after.words != 0 && moves->counts[from][run] < MOST_MOVES) {
            longer.state = number_state(moves, after);
            moves->from[from][run][moves->counts[from][run]++] = longer;
        }
        state = advance(moves->coding, state, 0);
    }
}

void moves_list(struct moves *moves, const struct coding *coding)
{
    moves->coding = coding;
    struct state first = { 0, coding->follow[1] };
    for (uint32_t left = coding->lead_cells % coding->word_cells; left > 0; left--)
        first = advance(coding, first, coding->sync >> (left - 1) & 1);
    moves->first_state = number_state(moves, first);
    for (uint8_t phase = 0; phase < coding->word_cells; phase++)
        moves->after_hole[phase] =
            number_state(moves, advance(coding, (struct state){ phase, UINT16_MAX }, 1));
    for (uint8_t state = 0; state < moves->state_count; state++)
        for (uint32_t lost = 0; lost <= MOST_LOST; lost++)
            list_moves(moves, state, moves->states[state], (struct move){ 0 }, 0, lost);
}
