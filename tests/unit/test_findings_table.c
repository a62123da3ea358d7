/* Codes are promises to scripts, and every row must be fit to show to a user. */
#include "tests/support/cases.h"

static const struct finding_type *type_with(const char *code)
{
    for (size_t id = 0; id < FINDING_COUNT; id++)
        if (strcmp(finding_types[id].code, code) == 0)
            return &finding_types[id];
    return NULL;
}

TEST(no_promised_code_goes_away)
{
    static const char *const promised[] = {
        "image.truncated",      "image.bad-header",    "image.bad-sector",        "image.unreadable",
        "image.unsupported",    "image.no-filesystem", "boot.bad-parameters",     "dir.deleted-file",
        "dir.open-file",        "dir.hidden-entry",    "dir.bad-entry",           "dir.duplicate-name",
        "dir.broken",           "dir.orphan",          "chain.bad-link",          "chain.loop",
        "chain.cross-link",     "chain.shared-start",  "chain.wrong-file-number", "chain.length-mismatch",
        "chain.bad-byte-count", "chain.orphan",        "alloc.free-count",        "alloc.used-marked-free",
        "alloc.lost",           "alloc.bad-map",       "alloc.copies-differ",     "rel.bad-side-sector",
    };
    for (size_t i = 0; i < COUNT_OF(promised); i++)
        if (!type_with(promised[i]))
            fail_msg("%s is gone", promised[i]);
}

TEST(each_code_is_a_unique_group_and_name)
{
    for (const struct finding_type *type = finding_types; type < finding_types + FINDING_COUNT; type++) {
        assert_ptr_equal(type_with(type->code), type);
        assert_int_equal(strspn(type->code, "abcdefghijklmnopqrstuvwxyz.-"), strlen(type->code));
        assert_non_null(strchr(type->code, '.'));
        assert_ptr_equal(strchr(type->code, '.'), strrchr(type->code, '.'));
    }
}

TEST(each_row_has_severities_a_meaning_and_advice)
{
    for (const struct finding_type *type = finding_types; type < finding_types + FINDING_COUNT; type++) {
        assert_true(type->mildest <= type->worst);
        assert_in_range(type->meaning[0], 'A', 'Z');
        assert_int_equal(type->meaning[strlen(type->meaning) - 1], '.');
        assert_int_equal(type->advice[strlen(type->advice) - 1], '.');
    }
}

TEST(what_is_normal_never_counts_against_a_disk)
{
    assert_int_equal(finding_types[F_DELETED_FILE].worst, SEV_NOTE);
    assert_int_equal(finding_types[F_NO_FILESYSTEM].worst, SEV_NOTE);
    assert_int_equal(finding_types[F_FREE_COUNT].worst, SEV_WARNING);
}

TEST(ranges_widen_only_where_units_follow_on)
{
    static const unit_id units[] = { 4, 5, 6, 9, 3 };
    static const struct unit_range expected[] = { { 4, 6 }, { 9, 9 }, { 3, 3 } };
    struct arena arena;
    range_list ranges = { 0 };
    arena_init(&arena, SIZE_MAX);
    for (size_t i = 0; i < COUNT_OF(units); i++)
        range_add(&arena, &ranges, units[i]);
    assert_int_equal(ranges.count, COUNT_OF(expected));
    assert_memory_equal(ranges.at, expected, sizeof expected);
    arena_free(&arena);
}

int main(void)
{
    return run_cases();
}
