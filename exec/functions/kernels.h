/* exec/functions/kernels.h: the implementations that tables/ lists, by file, with the variants that each knows. */
#pragma once

#include "exec/functions/registry.h"

/* arithmetic.c */
typedef enum {
    ARITHMETIC_ADD,
    ARITHMETIC_SUBTRACT,
    ARITHMETIC_MULTIPLY,
    ARITHMETIC_DIVIDE,
    ARITHMETIC_MODULO
} Arithmetic;
BindHook arithmetic_bind, arithmetic_bind_div, arithmetic_bind_integer_division;

/* math.c and round.c */
enum { ROUND_NEAREST, ROUND_TOWARD_ZERO, ROUND_DOWN, ROUND_UP };
enum { BITS_AND, BITS_OR, BITS_XOR, BITS_NOT, BITS_SHIFT_LEFT, BITS_SHIFT_RIGHT };
BindHook math_bind_identity, math_bind_like_first, math_bind_widest, math_bind_sign, math_bind_rounding,
    math_bind_width_bucket;
RowKernel math_log_base, math_atan2, math_pi, math_gcd, math_lcm, math_factorial, math_width_bucket, math_is_nan,
    math_is_finite, math_is_infinite;
Kernel math_negate, math_abs, math_sign, math_bits, math_power, math_apply, math_round;
/* Whether the expression calls `round` with a constant number of places, or with none. */
bool math_rounds_to_places(const Expression *expression, int64_t *places);
double math_cot(double radians), math_degrees(double radians), math_radians(double degrees);

/* general.c */
enum { PICK_LEAST = -1, PICK_GREATEST = 1 };
BindHook general_bind_coalesce, general_bind_if, general_bind_common_type, general_bind_date, general_bind_hash;
Kernel general_pick, general_hash, general_random, general_random_uuid;
RowKernel general_typeof, general_version;

/* text/slice.c */
enum { SIDE_LEFT = 1, SIDE_RIGHT = 2, SIDE_BOTH = 3 };
RowKernel text_bit_length, text_ascii;
Kernel text_octet_length, text_position, text_contains, text_starts_with, text_ends_with, text_substring, text_left,
    text_right, text_trim, text_split_part, text_length;
BindHook text_bind_substring;

/* text/build.c */
typedef enum { CASE_LOWER, CASE_UPPER, CASE_INITIAL, CASE_FOLDED } LetterCase;
RowKernel text_concat_separated, text_repeat, text_pad, text_reverse, text_replace, text_overlay, text_chr, text_to_hex,
    text_md5, text_sha256;
Kernel text_map_case, text_concat, text_translate;
/* Makes texts equal that differ only in case. */
MUST_CHECK Status text_fold_case(Arena *arena, Text text, Text *out);

/* text/format.c and text/number_format.c */
RowKernel text_format, text_quote_literal, text_quote_identifier, text_format_number;

/* text/like.c and text/regex.c */
enum { CASE_MATTERS, CASE_IGNORED, REGEX_WHOLE, REGEX_SIMILAR };
BindHook like_bind;
MUST_CHECK Status like_check_pattern(Call *call, Text pattern, Text escape);
RowKernel regex_test, regex_substring, regex_extract, regex_substr, regex_instr, regex_count, regex_replace,
    regex_split, regex_list_groups, regex_list_matches;

/* date/arithmetic.c */
enum { FORWARD, BACKWARD };
enum { JUSTIFY_HOURS = 1, JUSTIFY_DAYS = 2 };
BindHook date_bind_swapped, date_bind_local_age, date_bind_age_today;
RowKernel date_add_time, date_move_time, date_add_intervals, date_negate_interval, date_divide_interval, date_justify,
    date_age, date_make_date, date_make_time, date_make_timestamp, date_make_interval, date_from_seconds,
    date_from_milliseconds, date_to_milliseconds;
Kernel date_move_timestamp, date_add_days, date_subtract, date_subtract_timestamps, date_last_day,
    date_multiply_interval;

/* date/zone.c and date/bucket.c */
enum { TEST_FINITE, TEST_INFINITE };
enum { BUCKETS_OF_ANY_WIDTH, BUCKETS_OF_FIXED_WIDTH };
BindHook date_bind_at_zone, date_bind_now;
RowKernel date_at_offset, date_make_instant, date_now, date_read_clock, date_test_infinity, date_bucket_integer;
Kernel date_move_instant, date_bucket;
bool date_find_bucket_range(const Expression *call, struct ValueRange *out);

/* date/extract.c and date/truncate.c */
BindHook date_bind_part, date_bind_named_part, date_bind_truncate, date_bind_difference;
Kernel date_day_name, date_month_name;

/* date/print.c and date/parse.c */
enum { DIALECT_TEMPLATE, DIALECT_PERCENT, DIALECT_PERCENT_OR_NULL };
Kernel date_format, date_parse;
