/* base/values/vector.h: arrays of values of one form. They are flat: no selection and no compression. */
#pragma once

#include "base/arena.h"
#include "base/values/value.h"

enum { BATCH_ROWS = 1024 };

/* The value under a NULL means nothing, but is initialised and safe to read, compare and hash. */
typedef struct {
    union {
        void *data;
        int64_t *integers;
        double *reals;
        Wide *wides;
        Text *texts;
    };
    uint8_t *nulls; /* 1 or 0 for each row; may be NULL when no row is NULL */
    Form form;
    bool is_constant;  /* a hint: every row is filled, with the same value in each batch of this execution */
    bool is_transient; /* the bytes of its texts last only for this batch, so whoever keeps one copies it */
} Vector;

/* Any number of rows, as one vector for each column. */
typedef struct {
    Vector *columns;
    uint32_t column_count;
    size_t row_count;
} Rows;

static inline bool vector_is_null(const Vector *vector, size_t row) { return vector->nulls && vector->nulls[row]; }

/* Leaves the values, and the NULL flags if asked for, uninitialised. */
MUST_CHECK Status vector_allocate(Arena *arena, Form form, size_t row_count, bool with_nulls, Vector *out);
Vector vector_slice(const Vector *vector, size_t first_row); /* shares the arrays */
Value vector_get(const Vector *vector, size_t row);
void vector_set(Vector *vector, size_t row, const Value *value); /* a NULL needs vector->nulls */

/* target[i] = source[rows[i]]. If the source has NULL flags the target must too. Texts are shared, not copied. */
void vector_gather(const Vector *source, const uint32_t *rows, size_t row_count, Vector *target);
/* Copies row_count rows to the target's start, under the same rules. */
void vector_copy(const Vector *source, size_t row_count, Vector *target);
/* Moves the bytes of the texts into the arena, in place, and clears is_transient. Other forms are left alone. */
MUST_CHECK Status vector_own_texts(Arena *arena, Vector *vector, size_t row_count);

/* Copies some of the rows into the arena, with their texts, and adds what that takes to *total_bytes. */
MUST_CHECK Status rows_copy(Arena *arena, const Rows *rows, size_t first_row, size_t row_count, Rows *out,
                            size_t *total_bytes);

/* hashes[i] = hash(vector[i], seed hashes[i]). NULLs hash alike. */
void vector_hash(const Vector *vector, size_t row_count, uint64_t *hashes);
/* Whether two values of one form are not distinct: two NULLs are equal. */
bool vector_rows_equal(const Vector *left, size_t left_row, const Vector *right, size_t right_row);
