#include "analyzer/base/buffer.h"
#include "analyzer/base/digest.h"

#include <setjmp.h>

#include <cmocka.h>

static void digests_of_abc_are_the_published_ones(void **state)
{
    (void)state;
    static const char *const expected[DIGEST_KINDS] = {
        [DIGEST_SHA256] = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
        [DIGEST_SHA1] = "a9993e364706816aba3e25717850c26c9cd0d89d",
        [DIGEST_MD5] = "900150983cd24fb0d6963f7d28e17f72",
        [DIGEST_CRC32] = "352441c2",
    };
    for (enum digest_kind kind = 0; kind < DIGEST_KINDS; kind++) {
        char hex[DIGEST_HEX_SIZE];
        struct hasher hasher;
        hasher_start(&hasher, kind);
        hasher_add(&hasher, view_of_text("a"));
        hasher_add(&hasher, (struct view){ 0 });
        hasher_add(&hasher, view_of_text("bc"));
        const struct digest pieces = hasher_finish(&hasher), whole = digest_of(kind, view_of_text("abc"));
        struct digest parsed;
        assert_string_equal(digest_hex(&pieces, hex), expected[kind]);
        assert_true(digest_from_hex(kind, expected[kind], &parsed));
        assert_memory_equal(&parsed, &whole, sizeof whole);
    }
}

static void hex_must_be_exact(void **state)
{
    (void)state;
    struct digest digest;
    assert_true(digest_from_hex(DIGEST_CRC32, "352441C2", &digest));
    static const char *const wrong[] = { "", "352441c", "352441c2a", "352441cg", "35 24 41" };
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        assert_false(digest_from_hex(DIGEST_CRC32, wrong[i], &digest));
}

static void a_buffer_grows(void **state)
{
    (void)state;
    struct buffer buffer = { 0 };
    assert_string_equal(buffer_string(&buffer), "");
    buffer_number(&buffer, 0);
    buffer_char(&buffer, ' ');
    buffer_number(&buffer, UINT64_MAX);
    buffer_hex(&buffer, view_of_text("\xAB\n"));
    assert_string_equal(buffer_string(&buffer), "0 18446744073709551615ab0a");
    buffer_clear(&buffer);
    buffer_printf(&buffer, "%1000d", 7);
    assert_int_equal(buffer.size, 1000);
    assert_string_equal(buffer_string(&buffer) + 998, " 7");
    buffer_free(&buffer);
}

static void a_failure_sticks(void **state)
{
    (void)state;
    struct buffer buffer = { 0 };
    buffer_text(&buffer, "kept");
    assert_false(buffer_reserve(&buffer, SIZE_MAX));
    buffer_text(&buffer, "lost");
    assert_int_equal(buffer.size, 4);
    buffer_clear(&buffer);
    buffer_char(&buffer, 'x');
    assert_true(buffer.failed);
    assert_int_equal(buffer.size, 0);
    buffer_free(&buffer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(digests_of_abc_are_the_published_ones),
        cmocka_unit_test(hex_must_be_exact),
        cmocka_unit_test(a_buffer_grows),
        cmocka_unit_test(a_failure_sticks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
