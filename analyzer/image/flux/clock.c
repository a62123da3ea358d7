#include "analyzer/image/flux/clock.h"

/* Every field follows a row of at least twice so many equal intervals. */
enum { WINDOW = 16, LEAST_WINDOWS = 3 };
enum { BINS = 2048, BIN_TICKS = 4 /* of a whole window */ };
/* The rate stays within an eighth of the nominal one. */
enum { RATE_RANGE = 8 };
enum { STEADY_ERROR = ONE_CELL * 3 / 10 };
/* A machine from the Soviet Union writes the third A1 of its data fields with all its clocks. */
enum { MFM_PLAIN_THIRD_SYNC = 0x448944A9 };

struct clock clock_start(double cell_ticks)
{
    const int64_t rate = (int64_t)((double)ONE_CELL * ONE_CELL / cell_ticks);
    return (struct clock){ .rate = rate, .nominal = rate };
}

/* Counts the windows of nearly equal intervals by their length. Noise has none. */
static void count_even_windows(const struct flux *flux, uint32_t end, uint32_t bins[BINS])
{
    for (uint32_t at = 0; at + WINDOW <= end; at += WINDOW) {
        uint32_t sum = 0, least = LONGEST_INTERVAL, most = 0;
        for (uint32_t i = at; i < at + WINDOW; i++) {
            sum += flux->intervals[i];
            least = MIN(least, flux->intervals[i]);
            most = MAX(most, flux->intervals[i]);
        }
        if ((most - least) * 2 * WINDOW <= sum && sum / BIN_TICKS < BINS)
            bins[sum / BIN_TICKS]++;
    }
}

uint32_t guess_even_runs(const struct flux *flux, uint32_t end, double guesses[MOST_GUESSES])
{
    uint32_t bins[BINS] = { 0 }, count = 0;
    count_even_windows(flux, end, bins);
    for (uint32_t bin = WINDOW; bin < BINS && count < MOST_GUESSES; bin++) {
        const uint32_t last = MIN(bin + bin / 12, BINS - 1U);
        uint64_t windows = 0, sum = 0;
        for (uint32_t i = bin; bins[bin] > 0 && i <= last; i++) {
            windows += bins[i];
            sum += (uint64_t)bins[i] * i;
        }
        if (windows >= LEAST_WINDOWS) {
            guesses[count++] = (double)sum / (double)windows * BIN_TICKS / WINDOW;
            bin = last;
        }
    }
    return count;
}

/* The gains in the form that the inner loops want. */
struct loop {
    int64_t phase_kept, rate_gain, slowest;
    uint64_t range;
};

static struct loop loop_of(const struct clock *clock, const struct flux *flux, struct gains gains)
{
    const int64_t range = clock->nominal / RATE_RANGE;
    if (flux->exact)
        return (struct loop){ 0, 0, clock->nominal - range, 2 * (uint64_t)range };
    return (struct loop){ 1024 - gains.phase, clock->nominal * gains.rate / 1024, clock->nominal - range,
                          2 * (uint64_t)range };
}

/* Takes one interval, and returns its cells. One of no cells is a glitch, and is added to the next. */
static inline uint32_t step(struct clock *clock, const struct loop *loop, uint32_t ticks, int64_t *error)
{
    const int64_t place = (ticks * clock->rate >> 16) + clock->phase;
    clock->time += ticks;
    if (place < ONE_CELL / 2) {
        clock->phase = place;
        *error = ONE_CELL / 2;
        return 0;
    }
    *error = (int16_t)(uint16_t)place;
    clock->phase = *error * loop->phase_kept >> 10;
    clock->rate -= *error * loop->rate_gain >> 16;
    if (__builtin_expect((uint64_t)(clock->rate - loop->slowest) > loop->range, 0))
        clock->rate = clock->nominal;
    return (uint32_t)((place + ONE_CELL / 2) >> 16);
}

bool clock_find_sync(struct clock *clock, const struct flux *flux, uint32_t end, const struct coding *coding,
                     struct gains gains)
{
    const struct loop loop = loop_of(clock, flux, gains);
    const uint32_t sync = coding->sync, mask = coding->sync_mask;
    const uint32_t other = coding->id == CODING_MFM ? MFM_PLAIN_THIRD_SYNC : 0;
    struct clock now = *clock;
    bool found = false;
    while (!found && now.at < end) {
        int64_t error;
        const uint32_t run = step(&now, &loop, flux->intervals[now.at++], &error);
        now.cells = (uint32_t)((uint64_t)now.cells << MIN(run, 32U)) | 1;
        found = run > 0 && ((now.cells & mask) == sync || now.cells == other);
    }
    *clock = now;
    return found;
}

uint32_t start_cells(const struct clock *clock, const struct coding *coding, uint8_t *cells, uint32_t size)
{
    memset(cells, 0, cells_size(coding, size));
    for (uint32_t cell = 0; cell < coding->lead_cells; cell++)
        if (clock->cells >> (coding->lead_cells - 1 - cell) & 1)
            set_cell(cells, cell);
    return coding->lead_cells;
}

struct cells_read clock_read_cells(struct clock *clock, const struct flux *flux, const struct coding *coding,
                                   struct gains gains, uint8_t *cells, uint32_t size)
{
    const struct loop loop = loop_of(clock, flux, gains);
    const uint16_t *next = flux->intervals + clock->at, *end = flux->intervals + flux->count;
    const uint32_t wanted = size * coding->byte_cells;
    uint32_t count = start_cells(clock, coding, cells, size);
    struct clock now = *clock;
    bool shaky = false, weak = false;
    while (count < wanted && next < end) {
        int64_t error;
        const uint32_t ticks = *next++, run = step(&now, &loop, ticks, &error);
        weak |= run == 0;
        count += run;
        if (run > 0 && count <= wanted) {
            set_cell(cells, count - 1);
            shaky |= (uint64_t)(error + STEADY_ERROR) > 2 * (uint64_t)STEADY_ERROR;
        }
    }
    now.at = (uint32_t)(next - flux->intervals);
    now.cells = 0;
    *clock = now;
    return (struct cells_read){ count >= wanted, !shaky && !weak, weak && flux->exact };
}

void clock_skip(struct clock *clock, const struct flux *flux, uint32_t cells)
{
    const uint64_t end = clock->time + (uint64_t)(cells * clock_cell_ticks(clock));
    uint64_t time = clock->time;
    uint32_t at = clock->at;
    while (at < flux->count && time < end)
        time += flux->intervals[at++];
    *clock = (struct clock){ .at = at, .time = time, .rate = clock->rate, .nominal = clock->nominal };
}
