#include "analyzer/image/flux/coding.h"

enum { CLOCK_CELLS = 0xAAAA, DATA_CELLS = 0x5555, CRC_START = 0xFFFF, CRC_AFTER_MFM_SYNC = 0xCDB4 };
enum { NO_NIBBLE = 0x10 };

const struct coding codings[CODINGS] = {
    /* One A1 with a clock left out is enough, since no data can imitate it. */
    [CODING_MFM] = { .id = CODING_MFM,
                     .name = "MFM",
                     .word_cells = 2,
                     .word_count = 3,
                     .words = { 0x1, 0x2, 0x0 },
                     .follow = { 0x3, 0x5 },
                     .byte_cells = 16,
                     .shortest_run = 2,
                     .preamble_run = 2,
                     .sync = 0x4489,
                     .sync_mask = 0xFFFF,
                     .id_mark = IBM_ID_MARK,
                     .first_data_mark = IBM_DELETED_MARK,
                     .last_data_mark = IBM_DATA_MARK,
                     .id_size = 1 + IBM_ID_BYTES + CRC_BYTES,
                     .check_bytes = CRC_BYTES,
                     .usual_data_cells = 44 * 16,
                     .furthest_data_cells = 72 * 16 /* 2.88M disks have 63 bytes */ },
    /* Half a zero byte, the clocks C7 and the bits that all marks share, and the next clock. */
    [CODING_FM] = { .id = CODING_FM,
                    .name = "FM",
                    .word_cells = 2,
                    .word_count = 2,
                    .words = { 0x2, 0x3 },
                    .follow = { 0x3, 0x3 },
                    .byte_cells = 16,
                    .shortest_run = 1,
                    .preamble_run = 2,
                    .sync = 0xAAF56A << 1 | 1,
                    .sync_mask = 0xFFFFEA << 1 | 1,
                    .lead_cells = 17,
                    .id_mark = IBM_ID_MARK,
                    .first_data_mark = IBM_DELETED_MARK,
                    .last_data_mark = IBM_DATA_MARK,
                    .id_size = 1 + IBM_ID_BYTES + CRC_BYTES,
                    .check_bytes = CRC_BYTES,
                    .usual_data_cells = 24 * 16,
                    .furthest_data_cells = 40 * 16 },
    /* A sync has ten 1s, but a nibbler may keep only nine. Data never has more than eight. */
    [CODING_GCR] = { .id = CODING_GCR,
                     .name = "GCR",
                     .word_cells = 5,
                     .word_count = 16,
                     .words = { 0x0A, 0x0B, 0x12, 0x13, 0x0E, 0x0F, 0x16, 0x17, 0x09, 0x19, 0x1A, 0x1B, 0x0D,
                                0x1D, 0x1E, 0x15 },
                     .follow = { 0xFFFF, 0xFFFF },
                     .byte_cells = 10,
                     .shortest_run = 1,
                     .preamble_run = 1,
                     .sync = 0x7FD,
                     .sync_mask = 0x7FF,
                     .lead_cells = 2,
                     .id_mark = 0x08,
                     .first_data_mark = 0x07,
                     .last_data_mark = 0x07,
                     .id_size = 1 + GCR_ID_BYTES,
                     .check_bytes = 1,
                     .usual_data_cells = 24 * 8,
                     .furthest_data_cells = 200 * 8,
                     .weak_check = true },
};

static uint8_t data_bits(uint32_t cells)
{
    cells &= DATA_CELLS;
    cells = (cells | cells >> 1) & 0x3333;
    cells = (cells | cells >> 2) & 0x0F0F;
    return (uint8_t)(cells | cells >> 4);
}

static uint32_t decode_ibm(bool mfm, const uint8_t *cells, uint8_t *bytes, uint32_t size)
{
    uint32_t faults = 0, data = 0;
    for (size_t i = 0; i < size; i++) {
        const uint32_t word = be16(cells + 2 * i);
        data = data << 16 | (word & DATA_CELLS);
        const uint32_t clocks = mfm ? ~(data << 1 | data >> 1) : CLOCK_CELLS;
        faults += i > 0 && ((word ^ clocks) & CLOCK_CELLS) != 0;
        bytes[i] = data_bits(word);
    }
    return faults;
}

static uint32_t decode_gcr(const struct coding *coding, const uint8_t *cells, uint8_t *bytes, uint32_t size)
{
    uint8_t nibbles[32];
    memset(nibbles, NO_NIBBLE, sizeof nibbles);
    for (uint32_t nibble = 0; nibble < MOST_WORDS; nibble++)
        nibbles[coding->words[nibble]] = (uint8_t)nibble;
    uint32_t faults = 0;
    for (uint32_t i = 0, cell = 0; i < size; i++, cell += 10) {
        const uint32_t words = (uint32_t)be16(cells + cell / 8) >> (6 - cell % 8);
        const uint32_t high = nibbles[words >> 5 & 0x1F], low = nibbles[words & 0x1F];
        faults += (high | low) >= NO_NIBBLE;
        bytes[i] = (uint8_t)(high << 4 | (low & 0x0F));
    }
    return faults;
}

uint32_t coding_decode(const struct coding *coding, const uint8_t *cells, uint8_t *bytes, uint32_t size)
{
    return coding->id == CODING_GCR ? decode_gcr(coding, cells, bytes, size)
                                    : decode_ibm(coding->id == CODING_MFM, cells, bytes, size);
}

uint16_t coding_syndrome(const struct coding *coding, const uint8_t *field, uint32_t size)
{
    uint32_t sum = 0;
    if (coding->id == CODING_GCR) {
        for (uint32_t i = 1; i < size; i++)
            sum ^= field[i];
        return (uint16_t)sum;
    }
    sum = coding->id == CODING_MFM ? CRC_AFTER_MFM_SYNC : CRC_START;
    for (uint32_t i = 0; i < size; i++) {
        uint32_t top = (sum >> 8 ^ field[i]) & 0xFF;
        top ^= top >> 4;
        sum = sum << 8 ^ top << 12 ^ top << 5 ^ top;
    }
    return (uint16_t)sum;
}
