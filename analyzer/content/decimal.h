/* Floating-point constants, as the BASICs list them. */
#ifndef FLOPSY_DECIMAL_H
#define FLOPSY_DECIMAL_H

#include "analyzer/content/transcript.h"

/* 0.DIGITS times ten to the power of `point`. */
struct decimal {
    char digits[20];
    int point;
    bool negative;
};

struct decimal_style {
    int least_point, most_point; /* beyond these, a number has an exponent */
    bool leading_zero;
    char exponent;
};

/* Sets the digits, two from each of at most 9 bytes. False if they are not digits. */
bool decimal_from_bcd(struct decimal *number, struct view bcd);

/* Microsoft Binary Format, of 4 or 8 bytes, rounded to the 7 or 16 digits that LIST shows. */
struct decimal decimal_from_mbf(struct view bytes);

enum decimal_shape { DECIMAL_WHOLE, DECIMAL_FRACTION, DECIMAL_EXPONENT };

enum decimal_shape decimal_write(struct transcript *out, const struct decimal *number,
                                 struct decimal_style style);

#endif
