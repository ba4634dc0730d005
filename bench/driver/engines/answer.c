#include "bench/driver/engines/answer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The relative error that summing in another order may leave. */
static const double DOUBLE_TOLERANCE = 1e-9, REAL_TOLERANCE = 1e-5;

enum { MARK_NULL = 1, MARK_NUMBER, MARK_NAN, MARK_INFINITY, MARK_NEGATIVE_INFINITY, MARK_TEXT };

static void add_word(Answer *answer, uint64_t word) { answer->row_hash = mix_bits(answer->row_hash ^ word); }

static void add_text(Answer *answer, graindb_text text) {
    add_word(answer, MARK_TEXT + text.length);
    for (size_t at = 0; at < text.length; at += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, text.bytes + at, text.length - at < sizeof word ? text.length - at : sizeof word);
        add_word(answer, word);
    }
}

/* Engines differ in the scale of a computed decimal: 1.50 is 1.5, and 2.0 is 2. */
static graindb_text without_trailing_zeros(graindb_text number) {
    if (memchr(number.bytes, '.', number.length) == NULL) return number;
    while (number.bytes[number.length - 1] == '0') number.length--;
    if (number.bytes[number.length - 1] == '.') number.length--;
    return number;
}

static bool parse_number(graindb_text text, double *out) {
    char digits[128], *end;
    if (text.length == 0 || text.length >= sizeof digits) return false;
    memcpy(digits, text.bytes, text.length);
    digits[text.length] = '\0';
    *out = strtod(digits, &end);
    return *end == '\0';
}

static void add_approximate(Answer *answer, graindb_text text, double tolerance) {
    double number;
    if (!parse_number(text, &number)) {
        add_text(answer, text);
    } else if (!isfinite(number)) {
        add_word(answer, isnan(number) ? MARK_NAN : number > 0 ? MARK_INFINITY : MARK_NEGATIVE_INFINITY);
    } else {
        /* asinh makes the error relative for large numbers and absolute near zero, where sums cancel. Each column has
         * a weight of its own, so that swapped columns differ. */
        double weight = 1 + (double)mix_bits(answer->column) * 0x1p-64;
        add_word(answer, MARK_NUMBER);
        answer->row_angle += weight * asinh(number);
        answer->row_has_angle = true;
        answer->tolerance += weight * tolerance;
    }
}

void answer_add_value(Answer *answer, graindb_text value) {
    graindb_type type = answer->column < answer->column_count ? answer->types[answer->column] : GRAINDB_TYPE_VARCHAR;
    if (value.bytes == NULL)
        add_word(answer, MARK_NULL);
    else if (type == GRAINDB_TYPE_REAL || type == GRAINDB_TYPE_DOUBLE)
        add_approximate(answer, value, type == GRAINDB_TYPE_REAL ? REAL_TOLERANCE : DOUBLE_TOLERANCE);
    else if (type >= GRAINDB_TYPE_SMALLINT && type <= GRAINDB_TYPE_DECIMAL)
        add_text(answer, without_trailing_zeros(value));
    else
        add_text(answer, value);
    answer->column++;
}

void answer_end_row(Answer *answer) {
    answer->row_count++;
    answer->hash_sum += answer->row_hash;
    if (answer->row_has_angle) {
        double angle = 2 * M_PI * (double)answer->row_hash * 0x1p-64 + answer->row_angle;
        answer->x_sum += cos(angle);
        answer->y_sum += sin(angle);
    }
    answer->column = 0;
    answer->row_hash = 0;
    answer->row_angle = 0;
    answer->row_has_angle = false;
}

bool answers_agree(const Answer *left, const Answer *right) {
    return left->row_count == right->row_count && left->hash_sum == right->hash_sum &&
           hypotl(left->x_sum - right->x_sum, left->y_sum - right->y_sum) <= left->tolerance;
}
