/* bench/driver/engines/answer.h: a fingerprint of a result, of fixed size, that ignores the order of rows and the
 * rounding of floating-point numbers. It is made from values as text, so that another engine's output gives the same
 * one. */
#pragma once

#include "api/graindb.h"
#include "bench/driver/support/support.h"

/* Exact values are hashed. Rounding floating-point ones before hashing would tell apart two that lie close to either
 * side of a boundary, so they turn an angle instead: each row is a unit vector, whose direction starts at the row's
 * hash and moves continuously with its numbers, and the vectors are summed. */
typedef struct {
    size_t column_count;
    const graindb_type *types;
    uint64_t row_count;
    uint64_t hash_sum;
    long double x_sum, y_sum;
    double tolerance; /* how far rounding alone can have moved the sum */
    /* The row being added. */
    size_t column;
    uint64_t row_hash;
    double row_angle;
    bool row_has_angle;
} Answer;

/* `value.bytes` is NULL for a NULL. */
void answer_add_value(Answer *answer, graindb_text value);
void answer_end_row(Answer *answer);
bool answers_agree(const Answer *left, const Answer *right);
