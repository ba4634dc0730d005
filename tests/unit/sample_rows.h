/* tests/unit/sample_rows.h: seeded random columns, and ways to feed them to a sink and compare what comes out. */
#pragma once

#include "base/values/hash.h"
#include "exec/sink.h"
#include "tests/unit/fixture.h"

#include <math.h>
#include <stdio.h>

#define BIGINT ((Type){.id = TYPE_BIGINT})
#define DOUBLE ((Type){.id = TYPE_DOUBLE})
#define VARCHAR ((Type){.id = TYPE_VARCHAR})

typedef struct {
    Type type;
    uint32_t distinct_count;
    bool has_nulls;
    bool is_extreme;     /* spans the whole type; otherwise integers lie from 0 to distinct_count - 1 */
    uint32_t run_length; /* of equal values */
} SampleColumn;

static inline void *sample_allocate(Worker *worker, size_t size_bytes) {
    void *bytes = arena_allocate_zeroed(worker->arena, size_bytes);
    cr_assert_not_null(bytes);
    return bytes;
}

/* Extreme texts share long prefixes, hold zero bytes, and are prefixes of each other. */
static inline Text sample_text(Worker *worker, uint64_t code, bool is_extreme) {
    char *bytes = sample_allocate(worker, 48);
    if (!is_extreme) return (Text){bytes, (size_t)snprintf(bytes, 48, "%u", (unsigned)code)};
    size_t length = code % 3 * 7;
    memset(bytes, 'p', length);
    for (code /= 3; code > 0; code /= 3) bytes[length++] = "\0a\xC3"[code % 3];
    return (Text){bytes, length};
}

static inline Value sample_value(Worker *worker, SampleColumn column, uint64_t code) {
    static const double special_reals[] = {0.0, -0.0, NAN, -NAN, INFINITY, -INFINITY};
    int64_t scattered = code == 0 ? INT64_MIN : code == 1 ? INT64_MAX : (int64_t)hash_integer((int64_t)code, 1);
    switch (type_form(column.type)) {
    case FORM_INTEGER: return (Value){.integer = column.is_extreme ? scattered : (int64_t)code};
    case FORM_DOUBLE:
        if (!column.is_extreme) return (Value){.real = (double)code / 4 - 2};
        return (Value){.real = code < COUNT_OF(special_reals) ? special_reals[code] : (double)scattered / (double)code};
    case FORM_WIDE: return (Value){.wide = column.is_extreme ? (Wide)scattered * (Wide)(code % 1000) : (Wide)code - 5};
    default: return (Value){.text = sample_text(worker, code, column.is_extreme)};
    }
}

/* The values under NULLs are random too. */
static inline Vector sample_vector(Worker *worker, SampleColumn column, size_t row_count, uint64_t seed) {
    Vector vector;
    cr_assert(vector_allocate(worker->arena, type_form(column.type), row_count, column.has_nulls, &vector) ==
              STATUS_OK);
    for (size_t row = 0; row < row_count; row++) {
        uint64_t random = hash_integer((int64_t)(row / MAX(column.run_length, 1U)), seed * 0x1234567 << 24);
        Value value = sample_value(worker, column, (uint32_t)random % column.distinct_count);
        vector_set(&vector, row, &value);
        if (column.has_nulls) vector.nulls[row] = (random >> 32) % 5 == 0;
    }
    return vector;
}

static inline Rows sample_rows(Worker *worker, const SampleColumn *columns, uint32_t column_count, size_t row_count) {
    Rows rows = {sample_allocate(worker, column_count * sizeof(Vector)), column_count, row_count};
    for (uint32_t i = 0; i < column_count; i++) rows.columns[i] = sample_vector(worker, columns[i], row_count, i + 1);
    return rows;
}

/* Texts are made transient, and spoilt after the push. */
static inline Status push_transient_chunk(Sink *sink, Worker *worker, const Rows *input, size_t start, Chunk chunk) {
    Vector *columns;
    TRY(ARENA_BUFFER(worker->scratch, columns, input->column_count));
    for (uint32_t i = 0; i < input->column_count; i++) {
        Vector slice = columns[i] = vector_slice(&input->columns[i], start);
        if (slice.form != FORM_TEXT) continue;
        TRY(ALLOCATED(columns[i].data = arena_copy(worker->scratch, slice.data, chunk.row_count * sizeof(Text))));
        TRY(vector_own_texts(worker->scratch, &columns[i], chunk.row_count));
        columns[i].is_transient = true;
    }
    chunk.columns = columns;
    TRY(sink->push(sink, worker, &chunk));
    for (uint32_t i = 0; i < input->column_count; i++)
        for (uint32_t row = 0; columns[i].form == FORM_TEXT && row < chunk.row_count; row++)
            memset((char *)columns[i].texts[row].bytes, '#', columns[i].texts[row].length);
    arena_reset(worker->scratch);
    return STATUS_OK;
}

/* Deals chunks of uneven sizes to all the workers in turn, so that each has a share whatever the timing. */
static inline Status run_sink(Sink *sink, Worker *caller, const Rows *input, const int64_t *weights, Rows *out) {
    static const uint32_t sizes[] = {3, BATCH_ROWS, 40, BATCH_ROWS, 700, BATCH_ROWS, 1};
    Chunk chunk = {0};
    for (size_t start = 0; start < input->row_count; start += chunk.row_count, chunk.sequence++) {
        Worker *worker = worker_at(caller, (uint32_t)((chunk.sequence + 1) % worker_count(caller)));
        chunk.row_count = (uint32_t)MIN(sizes[chunk.sequence % COUNT_OF(sizes)], input->row_count - start);
        chunk.weights = weights == NULL ? NULL : weights + start;
        if (push_transient_chunk(sink, worker, input, start, chunk) == STATUS_OK) continue;
        *caller->error = *worker->error;
        return STATUS_ERROR;
    }
    return sink->finish(sink, caller, out);
}

/* Doubles may differ by rounding. */
static inline bool values_agree(const Vector *left, size_t left_row, const Vector *right, size_t right_row) {
    if (vector_rows_equal(left, left_row, right, right_row)) return true;
    if (left->form != FORM_DOUBLE || vector_is_null(left, left_row) || vector_is_null(right, right_row)) return false;
    return fabs(left->reals[left_row] - right->reals[right_row]) < 1e-9 * (1 + fabs(left->reals[left_row]));
}

/* Fails the first, second, ... allocation of `run` until it succeeds. It gets a fresh workspace each time. */
static inline void fail_each_allocation(uint32_t thread_count, Status (*run)(Worker *, const void *),
                                        const void *input) {
    for (size_t failing = 1;; failing++) {
        Fixture fixture;
        Worker *worker = fixture_open(&fixture, thread_count);
        fixture.budget.failing_allocation = failing;
        Status status = run(worker, input);
        if (status == STATUS_OK)
            cr_assert_gt(fixture.budget.failing_allocation, 0, "the failure of allocation %zu was ignored", failing);
        else
            cr_assert_str_eq(fixture.error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
        fixture_close(&fixture);
        if (status == STATUS_OK) return;
    }
}
