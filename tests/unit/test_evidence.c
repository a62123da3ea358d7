/*
 * The table of evidence: its rule for confidence, and its weights against counts on built histories.
 *
 *     FLOPSY_SEEDS=2000   counts on so many disks of each format, and prints the counts
 */
#include "recover/strategy/ends.h"
#include "tests/support/cases.h"

#include <stdio.h>

static enum confidence confidence_of(enum sign first, enum sign second)
{
    struct evidence evidence = { 0 };
    weigh(&evidence, first);
    weigh(&evidence, second);
    return evidence_confidence(&evidence);
}

TEST(a_promise_needs_grounds_and_no_objection)
{
    assert_int_equal(evidence_confidence(&(struct evidence){ 0 }), CONFIDENCE_GUESSED);
    assert_int_equal(confidence_of(E_PARSES, E_ENDS_ON_THE_BYTE), CONFIDENCE_GUESSED);
    assert_int_equal(confidence_of(E_WHOLE, E_PLAUSIBLE), CONFIDENCE_INTACT);
    assert_int_equal(confidence_of(E_WHOLE, E_OTHER_COPY), CONFIDENCE_REBUILT);
    assert_int_equal(confidence_of(E_ONLY_READING, E_WRONG_LINK), CONFIDENCE_REBUILT);
    assert_int_equal(confidence_of(E_WHOLE, E_CLOSE_RIVAL), CONFIDENCE_GUESSED);
}

TEST(checksums_overrule_a_doubt_but_no_more)
{
    assert_int_equal(confidence_of(E_CHECKSUMS_HOLD, E_CLOSE_RIVAL), CONFIDENCE_REBUILT);
    assert_int_equal(confidence_of(E_CHECKSUMS_HOLD, E_SHARED_START), CONFIDENCE_GUESSED);
    assert_int_equal(confidence_of(E_CHECKSUMS_HOLD, E_BAD_SECTORS), CONFIDENCE_PARTIAL);
}

TEST(rows_are_well_formed)
{
    for (enum sign sign = 0; sign < SIGN_COUNT; sign++) {
        const struct evidence_row *row = &evidence_rows[sign];
        assert_in_range(row->sentence[0], 'a', 'z');
        assert_null(strpbrk(row->sentence, ".%"));
        assert_true(row->weight <= 0 || row->bearing <= PROVES || sign == E_FOREIGN_LINKS);
        assert_true(row->weight >= 0 || row->bearing == RANKS || row->bearing >= ALTERS);
        for (enum sign other = 0; other < sign; other++)
            assert_string_not_equal(row->sentence, evidence_rows[other].sentence);
    }
}

/* Of right readings and of wrong ones: how many were looked at, and of how many each row held. */
struct counts {
    uint32_t joins[2], ends[2];
    uint32_t steps[STEP_FAR + 1][2], seams[SEAM_RUNS_ON + 1][2], endings[ENDING_EXACT + 1][2], begins[2];
};

static void count_join(struct counts *counts, const struct volume *volume, unit_list units, bool wrong)
{
    const unit_id from = units.at[units.count - 2], to = units.at[units.count - 1];
    counts->joins[wrong]++;
    counts->steps[step_within(volume, units, units.count - 1)][wrong]++;
    counts->seams[seam_between(volume->fs->machine, unit_payload(volume, volume->style, from),
                               unit_payload(volume, volume->style, to))][wrong]++;
    counts->begins[wrong] += unit_begins_file(volume, to);
}

/* A wrong reading has a unit of another file in the place of its last. */
static void count_file(struct counts *counts, const struct volume *volume, const struct saved *file,
                       const struct saved *other, struct dice *dice)
{
    for (int wrong = 0; wrong <= 1; wrong++) {
        const size_t size = file->units.count * sizeof(unit_id);
        unit_list units = { arena_copy(volume->arena, file->units.at, size), file->units.count, 0 };
        if (wrong)
            units.at[units.count - 1] = other->units.at[roll(dice, other->units.count)];
        count_join(counts, volume, units, wrong);
        if (volume->fs->links_in_units)
            continue;
        counts->ends[wrong]++;
        /* An ending also counts as each of the looser kinds. */
        for (enum ending ending = ending_of(volume, units, file->data.size); ending > ENDING_UNSEEN; ending--)
            counts->endings[ending][wrong]++;
    }
}

static bool is_live_file(const struct saved *file)
{
    return file->state == SAVED_LIVE && !file->is_directory && file->units.count > 1;
}

static void count_disk(struct counts *counts, const char *format, uint32_t seed)
{
    struct dice dice = { seed };
    struct floppy *floppy = floppy_new(format, "COUNTED");
    live_through(floppy, &dice, 120);
    struct exam *exam = exam_of_floppy(floppy);
    EACH (file, floppy->files) {
        const struct saved *other = floppy->files.at[roll(&dice, floppy->files.count)];
        if (is_live_file(*file) && is_live_file(other) && other != *file)
            count_file(counts, exam->autopsy.disk.volume, *file, other, &dice);
    }
    exam_free(exam);
    floppy_free(floppy);
}

/* How much more often something holds of right readings than of wrong ones. */
static double odds_of(const uint32_t *held, const uint32_t *all)
{
    return (held[0] + 1.0) / all[0] / ((held[1] + 1.0) / all[1]);
}

/* A row must lean the way that the counts do, and claim at most two bits more than they bear out. */
static void hold_against(enum sign sign, double odds)
{
    int32_t bits = 0;
    while (odds > 1.414) {
        odds /= 2;
        bits++;
    }
    while (odds < 0.707) {
        odds *= 2;
        bits--;
    }
    if (setting("FLOPSY_SEEDS", 0) > 0)
        printf("%-18s weighs %3d, counted %3d\n", evidence_rows[sign].name, weight_of(sign), bits);
    assert_true(weight_of(sign) > 0 ? weight_of(sign) <= bits + 2 : weight_of(sign) >= bits - 2);
    assert_true(weight_of(sign) * bits > 0);
}

TEST(weights_agree_with_counts_on_built_histories)
{
    static const char *const formats[] = { "atari-dos20s", "cbm-1541", "fat-360k", "fat-360k-dos2" };
    struct counts counts = { 0 };
    for (uint32_t seed = 1; seed <= setting("FLOPSY_SEEDS", 25); seed++)
        for (size_t i = 0; i < COUNT_OF(formats); i++)
            count_disk(&counts, formats[i], seed);
    /* Steps and seams are weighed against the best of their kind, which weighs nothing. */
    const double expected = odds_of(counts.steps[STEP_EXPECTED], counts.joins);
    const double runs_on = odds_of(counts.seams[SEAM_RUNS_ON], counts.joins);
    hold_against(E_STEP_NEAR, odds_of(counts.steps[STEP_NEAR], counts.joins) / expected);
    hold_against(E_STEP_FAR, odds_of(counts.steps[STEP_FAR], counts.joins) / expected);
    hold_against(E_SEAM_FITS, odds_of(counts.seams[SEAM_FITS], counts.joins) / runs_on);
    hold_against(E_SEAM_SILENT, odds_of(counts.seams[SEAM_SILENT], counts.joins) / runs_on);
    hold_against(E_SEAM_JARS, odds_of(counts.seams[SEAM_JARS], counts.joins) / runs_on);
    hold_against(E_SEAM_CLASHES, odds_of(counts.seams[SEAM_CLASHES], counts.joins) / runs_on);
    hold_against(E_FILE_BEGINS, odds_of(counts.begins, counts.joins));
    hold_against(E_ENDS_ON_THE_BYTE, odds_of(counts.endings[ENDING_EXACT], counts.ends));
    hold_against(E_ENDS_NEAR, odds_of(counts.endings[ENDING_NEAR], counts.ends));
    hold_against(E_ENDS_ABOUT_THERE, odds_of(counts.endings[ENDING_LOOSE], counts.ends));
}

int main(void)
{
    return run_cases();
}
