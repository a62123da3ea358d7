#include "analyzer/content/decimal.h"

#include <stdio.h>
#include <stdlib.h>

bool decimal_from_bcd(struct decimal *number, struct view bcd)
{
    bool digits = true;
    for (size_t i = 0; i < 2 * bcd.size; i++) {
        const int digit = i % 2 ? bcd.data[i / 2] & 0xF : bcd.data[i / 2] >> 4;
        number->digits[i] = (char)('0' + digit);
        digits &= digit <= 9;
    }
    number->digits[2 * bcd.size] = '\0';
    return digits;
}

struct decimal decimal_from_mbf(struct view bytes)
{
    enum { BIAS = 128, SIGN = 0x80, SINGLE_DIGITS = 7, DOUBLE_DIGITS = 16 };
    const size_t last = bytes.size - 1;
    struct decimal number = { .negative = bytes.data[last - 1] & SIGN };
    if (bytes.data[last] == 0)
        return number;
    long double value = 0; /* a double has three bits too few */
    for (size_t i = 0; i < last; i++)
        value = (value + (bytes.data[i] | (i + 1 == last ? SIGN : 0))) / 256;
    for (int exponent = bytes.data[last] - BIAS; exponent != 0; exponent += exponent < 0 ? 1 : -1)
        value *= exponent < 0 ? 0.5L : 2;

    char text[40];
    snprintf(text, sizeof text, "%.*Le", (bytes.size == 4 ? SINGLE_DIGITS : DOUBLE_DIGITS) - 1, value);
    const char *at = text;
    for (size_t count = 0; *at != 'e'; at++)
        if (*at >= '0' && *at <= '9')
            number.digits[count++] = *at;
    number.point = (int)strtol(at + 1, NULL, 10) + 1;
    return number;
}

enum decimal_shape decimal_write(struct transcript *out, const struct decimal *number,
                                 struct decimal_style style)
{
    const char *digits = number->digits;
    int point = number->point;
    for (; *digits == '0'; digits++)
        point--;
    int count = (int)strlen(digits);
    while (count > 0 && digits[count - 1] == '0')
        count--;
    if (count == 0) {
        transcript_sign(out, '0');
        return DECIMAL_WHOLE;
    }
    const bool in_full = point >= style.least_point && point <= style.most_point;
    const int before_point = in_full ? point : 1;
    if (number->negative)
        transcript_sign(out, '-');
    if (before_point <= 0 && style.leading_zero)
        transcript_sign(out, '0');
    for (int i = MIN(before_point, 0); i < MAX(count, before_point); i++) {
        if (i == before_point)
            transcript_sign(out, '.');
        transcript_sign(out, (char)(i >= 0 && i < count ? digits[i] : '0'));
    }
    if (in_full)
        return count > point ? DECIMAL_FRACTION : DECIMAL_WHOLE;
    transcript_printf(out, "%c%+03d", style.exponent, point - 1);
    return DECIMAL_EXPONENT;
}
