/* A faulty cable or buffer can set one byte of every sector to the same value. */
#include "recover/verify/survey.h"

enum { LEAST_SECTORS = 32, SAMPLES = 8, LEAST_VALUES = 16, EXCEPTIONS = 50 /* one sector in so many */ };

/* Sectors that are mostly zeros agree in any number of places. */
static bool is_varied(const uint8_t *bytes, uint32_t size)
{
    bool seen[UINT8_MAX + 1] = { 0 };
    uint32_t values = 0;
    for (uint32_t i = 0; i < size && values < LEAST_VALUES; i++) {
        values += !seen[bytes[i]];
        seen[bytes[i]] = true;
    }
    return values == LEAST_VALUES;
}

/* Records of a fixed length agree too, but only with each other: the directory is no such record. */
static bool is_everywhere(const struct survey *survey, uint32_t place, uint8_t value)
{
    uint32_t with = 0, without = 0;
    EACH (subject, survey->subjects) {
        const struct entry *entry = subject->file->entry;
        if (!subject_is_witness(subject) || !entry)
            continue;
        const uint8_t *slot = survey_payload(survey, (uint32_t)(entry->slot_at / survey->image->sector_size));
        if ((slot && slot[place] != value) || subject_sealed(subject) > 2 * (uint64_t)survey->payload)
            return false;
        EACH (slice, subject->slices) {
            const uint8_t *bytes = survey_payload(survey, slice->sector);
            without += bytes && bytes[place] != value;
            with += bytes && bytes[place] == value && is_varied(bytes, survey->payload);
        }
    }
    return with >= LEAST_SECTORS && without * EXCEPTIONS <= with;
}

static uint32_t take_samples(const struct survey *survey, const uint8_t **samples)
{
    uint64_t total = 0, passed = 0, next = 0;
    uint32_t count = 0;
    EACH (subject, survey->subjects)
        total += subject_is_witness(subject) ? subject->slices.count : 0;
    const uint64_t step = total / (UINT64_C(2) * SAMPLES) + 1;
    EACH (subject, survey->subjects) {
        if (!subject_is_witness(subject) || total < LEAST_SECTORS)
            continue;
        for (; next < passed + subject->slices.count && count < 2 * SAMPLES; next += step) {
            const uint8_t *bytes = survey_payload(survey, subject->slices.at[next - passed].sector);
            if (bytes && is_varied(bytes, survey->payload))
                samples[count++] = bytes;
        }
        passed += subject->slices.count;
    }
    return count;
}

void find_stuck_bytes(struct survey *survey)
{
    const uint8_t *samples[2 * SAMPLES];
    const uint32_t count = take_samples(survey, samples);
    uint32_t places[MOST_STUCK_BYTES], found = 0;
    for (uint32_t place = 0; place < survey->payload && count >= SAMPLES / 2; place++) {
        uint32_t agreeing = 1;
        while (agreeing < count && samples[agreeing][place] == samples[0][place])
            agreeing++;
        if (agreeing < count)
            continue;
        if (found == MOST_STUCK_BYTES) /* so many are a layout, not a fault */
            return;
        places[found++] = place;
    }
    for (uint32_t i = 0; i < found; i++)
        if (is_everywhere(survey, places[i], samples[0][places[i]]))
            survey->stuck[survey->stuck_count++] = places[i];
}
