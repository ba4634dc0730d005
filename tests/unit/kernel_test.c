/* tests/unit/kernel_test.c: each test checks against a plain loop, once with the portable kernels and once with AVX2
 * where the CPU has it. */
#include "base/values/hash.h"
#include "exec/evaluate/evaluator.h"
#include "exec/evaluate/value_set.h"
#include "rid/rid_set.h"
#include "tests/unit/sample_table.h"

#include <math.h>

enum { LIMIT = 100 * ZONE_ROWS };

static Fixture fixture;
static Worker *worker;
static _Atomic uint64_t random_state;
static const uint32_t row_counts[] = {0, 1, 7, 8, 9, 31, 32, 33, 1000, BATCH_ROWS}; /* around the registers' sizes */

static void open_fixture(void) { worker = fixture_open(&fixture, 1); }
static void close_fixture(void) { fixture_close(&fixture); }

TestSuite(kernel, .init = open_fixture, .fini = close_fixture);
TestSuite(rid_set, .init = open_fixture, .fini = close_fixture);
TestSuite(value_set, .init = open_fixture, .fini = close_fixture);

static uint32_t draw(uint32_t limit) { return (uint32_t)(hash_next_random(&random_state) % limit); }

static void for_each_variant(void (*check)(uint32_t row_count)) {
    for (int variant = 0; variant <= cpu_has_avx2(); variant++) {
        fixture.context->use_avx2 = variant;
        for (size_t i = 0; i < COUNT_OF(row_counts); i++) check(row_counts[i]);
    }
}

#define EXPECT_ROW(condition, row) \
    if (!(condition)) cr_assert_fail("%s at %u, with AVX2 %d", #condition, (unsigned)(row), fixture.context->use_avx2)

static void check_selection(uint32_t row_count) {
    for (uint32_t quarters = 0; quarters <= 4; quarters++) {
        uint8_t flags[BATCH_ROOM] = {0};
        uint32_t items[BATCH_ROOM], positions[BATCH_ROOM], expected_count = 0;
        for (uint32_t i = 0; i < BATCH_ROOM; i++) {
            flags[i] = draw(4) < quarters;
            items[i] = i * 3;
        }
        uint32_t count = select_flagged(worker, flags, NULL, row_count, positions);
        cr_assert_eq(select_flagged(worker, flags, items, row_count, items), count);
        for (uint32_t i = 0; i < row_count; i++) {
            EXPECT_ROW(!flags[i] || (positions[expected_count] == i && items[expected_count] == i * 3), i);
            expected_count += flags[i];
        }
        cr_assert_eq(count, expected_count);
    }
}

Test(kernel, selection_keeps_the_flagged_items) { for_each_variant(check_selection); }

static void check_expansion(uint32_t row_count) {
    static Expansion expansion;
    uint32_t degrees[BATCH_ROWS], rows[BATCH_ROOM], entries[BATCH_ROOM], count = 0, taken = 0;
    expansion = (Expansion){.row_count = row_count};
    for (uint32_t row = 0; row < row_count; row++) {
        degrees[row] = row % 100 == 5 ? 2500 : draw(2) * draw(20);
        expansion.begins[row] = row * 10;
        expansion.ends[row] = row * 10 + degrees[row];
    }
    for (uint32_t row = 0; row < row_count; row++) {
        for (uint32_t i = 0; i < degrees[row]; i++, taken++) {
            for (; taken == count; taken = 0) count = expansion_next(worker, &expansion, rows, entries);
            EXPECT_ROW(count <= BATCH_ROWS && rows[taken] == row && entries[taken] == row * 10 + i, row);
        }
    }
    cr_assert_eq(taken, count);
    if (expansion.row < row_count) cr_assert_eq(expansion_next(worker, &expansion, rows, entries), 0);
}

Test(kernel, expansion_resumes_in_the_middle_of_a_list) { for_each_variant(check_expansion); }

static void check_comparison(Comparison comparison, const Vector *left, const Vector *right, uint32_t row_count) {
    uint8_t flags[BATCH_ROOM], *nulls;
    ASSERT_OK(&fixture, compare_vectors(worker, comparison, left, right, row_count, flags, &nulls));
    for (uint32_t i = 0; i < row_count; i++) {
        Value first = vector_get(left, i), second = vector_get(right, i);
        int order = first.is_null ? 0 : value_compare(left->form, &first, &second);
        const bool outcomes[] = {
            [COMPARE_EQUAL] = order == 0,      [COMPARE_NOT_EQUAL] = order != 0, [COMPARE_LESS] = (order < 0),
            [COMPARE_LESS_EQUAL] = order <= 0, [COMPARE_GREATER] = (order > 0),  [COMPARE_GREATER_EQUAL] = order >= 0};
        EXPECT_ROW(flags[i] == (!first.is_null && outcomes[comparison]) && nulls[i] == first.is_null, i);
    }
}

static void check_comparisons(uint32_t row_count) {
    static const int64_t edge_integers[] = {INT64_MIN, -1, 0, 1, 1LL << 32, INT64_MAX};
    static const double edge_reals[] = {-INFINITY, -0.0, 0.0, 1.5, INFINITY, NAN};
    static const Comparison comparisons[] = {COMPARE_EQUAL,      COMPARE_NOT_EQUAL, COMPARE_LESS,
                                             COMPARE_LESS_EQUAL, COMPARE_GREATER,   COMPARE_GREATER_EQUAL};
    int64_t integers[BATCH_ROOM];
    double reals[BATCH_ROOM];
    uint8_t nulls[BATCH_ROOM];
    for (uint32_t i = 0; i < BATCH_ROOM; i++) {
        integers[i] = edge_integers[draw(COUNT_OF(edge_integers))];
        reals[i] = edge_reals[draw(COUNT_OF(edge_reals))];
        nulls[i] = draw(10) == 0;
    }
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        check_comparison(comparisons[i], &(Vector){.integers = integers, .nulls = nulls, .form = FORM_INTEGER},
                         &(Vector){.integers = integers + 1, .form = FORM_INTEGER}, row_count);
        check_comparison(comparisons[i], &(Vector){.reals = reals, .nulls = nulls, .form = FORM_DOUBLE},
                         &(Vector){.reals = reals + 1, .form = FORM_DOUBLE}, row_count);
    }
}

Test(kernel, comparisons_order_extremes_zeros_and_nan) { for_each_variant(check_comparisons); }

static void check_read(const Column *column, RidSpan rows) {
    int64_t integers[BATCH_ROOM] = {0};
    uint8_t nulls[BATCH_ROOM];
    Vector read = {.integers = integers, .nulls = nulls};
    column_read(worker, column, rows, &read);
    for (uint32_t i = 0; i < rows.count; i++) {
        Value stored = column_get(column, span_rid(rows, i));
        EXPECT_ROW(vector_is_null(&read, i) == stored.is_null && (stored.is_null || integers[i] == stored.integer), i);
    }
}

static void check_reads(uint32_t row_count) {
    enum { STORED_ROWS = 1100 };
    for (int bits = 8; bits <= 64; bits *= 2) {
        Column *column;
        Rid rids[BATCH_ROWS];
        ASSERT_OK(&fixture, column_create(worker, "sample", type_of(TYPE_BIGINT), &column));
        for (int i = 0; i < STORED_ROWS; i++) {
            Value value = {.integer = (int64_t)hash_next_random(&random_state) >> (64 - bits), .is_null = i % 9 == 4};
            EXPECT_ROW(append_value(worker, column, value) == STATUS_OK, i);
        }
        cr_assert_eq(column->width_bytes, bits / 8);
        for (uint32_t i = 0; i < row_count; i++) rids[i] = draw(STORED_ROWS);
        check_read(column, (RidSpan){.rids = rids, .count = row_count});
        check_read(column, (RidSpan){.first = STORED_ROWS - row_count, .count = row_count});
        column_free(&fixture.budget, column);
    }
}

Test(kernel, columns_of_each_width_are_read_in_runs_and_scattered) { for_each_variant(check_reads); }

static bool is_member[LIMIT];

static RidSet *make_set(const Rid *rids, size_t count) {
    RidSet *set;
    ASSERT_OK(&fixture, rid_set_create(worker->arena, LIMIT, 0, &set));
    memset(set->rows + 1, 0xA5, LIMIT / 8); /* the rows of a zone without members may hold anything */
    rid_set_add(worker, set, rids, count);
    for (size_t i = 0; i < count; i++)
        if (rids[i] != RID_NONE) is_member[rids[i]] = true;
    return set;
}

static void check_members(const RidSet *set) {
    Rid *listed, count = 0;
    ASSERT_OK(&fixture, rid_set_list(worker, set, &listed));
    for (size_t zone = 0; zone < LIMIT / ZONE_ROWS; zone++) {
        Rid rids[ZONE_ROWS], earlier_count = count;
        uint8_t flags[BATCH_ROOM];
        fill_ascending((Rid)zone * ZONE_ROWS, ZONE_ROWS, rids);
        rid_set_test(worker, set, rids, ZONE_ROWS, flags);
        for (size_t i = 0; i < ZONE_ROWS; i++) {
            EXPECT_ROW(flags[i] == is_member[rids[i]], rids[i]);
            if (flags[i]) EXPECT_ROW(count < set->count && listed[count++] == rids[i], rids[i]);
        }
        EXPECT_ROW((rid_set_next_zone(set, zone, zone + 1) == zone) == (count > earlier_count), zone);
    }
    cr_assert_eq(set->count, count);
    uint8_t flags[BATCH_ROOM];
    rid_set_test(worker, set, (Rid[]){RID_NONE}, 1, flags);
    cr_assert_eq(flags[0], 0);
}

static void check_rid_sets(uint32_t row_count) {
    Rid scattered[BATCH_ROWS], close[BATCH_ROWS];
    for (uint32_t i = 0; i < row_count; i++) {
        scattered[i] = i % 10 == 3 ? RID_NONE : draw(LIMIT / 2);
        close[i] = LIMIT - 1 - draw(row_count * 3);
    }
    memset(is_member, 0, sizeof is_member);
    RidSet *alone = make_set(scattered, row_count);
    rid_set_seal(worker, alone);
    check_members(alone);
    RidSet *united = make_set(close, row_count);
    rid_set_unite(united, make_set(scattered, row_count));
    rid_set_seal(worker, united);
    check_members(united);
}

Test(rid_set, holds_exactly_what_was_added_or_united) { for_each_variant(check_rid_sets); }

Test(rid_set, exclusion_leaves_the_original_alone) {
    static uint64_t excluded[LIMIT / 64 + ZONE_WORDS];
    RidSet *set = make_set((Rid[]){0, 5000, 5001, 90000}, 4);
    const RidSet *rest;
    rid_set_seal(worker, set);
    bitmap_set(excluded, 1);
    ASSERT_OK(&fixture, rid_set_exclude(worker, set, excluded, &rest));
    cr_assert_eq(rest, set);
    bitmap_set(excluded, 5000);
    bitmap_set(excluded, 90000);
    ASSERT_OK(&fixture, rid_set_exclude(worker, set, excluded, &rest));
    check_members(set);
    is_member[5000] = is_member[90000] = false;
    check_members(rest);
}

Test(rid_set, a_sample_spreads_over_the_members) {
    Rid rids[1000], sample[1000];
    for (Rid i = 0; i < 1000; i++) rids[i] = i * 100;
    RidSet *set = make_set(rids, 1000);
    rid_set_seal(worker, set);
    cr_assert_eq(rid_set_sample(set, 1000, sample), 1000);
    cr_assert_arr_eq(sample, rids, sizeof rids);
    cr_assert_eq(rid_set_sample(set, 10, sample), 10);
    for (int i = 1; i < 10; i++) cr_assert(is_member[sample[i]] && sample[i] > sample[i - 1]);
    cr_assert_gt(sample[9], LIMIT * 3 / 4);
}

/* The members are the first multiples of `step`, each given twice, and a NULL that hides the next one. */
static void check_multiples(uint32_t row_count, int64_t step, uint32_t member_count) {
    int64_t members[BATCH_ROWS], probes[BATCH_ROOM];
    uint8_t nulls[BATCH_ROWS] = {1}, flags[BATCH_ROOM];
    members[0] = member_count * step;
    for (uint32_t i = 0; i < 2 * member_count; i++) members[i + 1] = i / 2 * step;
    ValueSet *set;
    Vector values = {.integers = members, .nulls = nulls, .form = FORM_INTEGER};
    ASSERT_OK(&fixture, value_set_create(worker, &values, 2 * member_count + 1, &set));
    cr_assert(set->count == member_count && set->has_null);
    for (uint32_t i = 0; i < row_count; i++)
        probes[i] = i == 1 ? INT64_MIN : i == 2 ? INT64_MAX : ((int64_t)draw(member_count + 4) - 2) * step + draw(2);
    value_set_test(worker, set, &(Vector){.integers = probes, .form = FORM_INTEGER}, row_count, flags);
    for (uint32_t i = 0; i < row_count; i++)
        EXPECT_ROW(flags[i] == (probes[i] % step == 0 && probes[i] >= 0 && probes[i] / step < member_count), i);
}

static void check_integer_sets(uint32_t row_count) {
    static const uint32_t member_counts[] = {0, 1, 4, 64, 300};
    for (size_t i = 0; i < COUNT_OF(member_counts); i++) {
        check_multiples(row_count, 1, member_counts[i]);
        check_multiples(row_count, 3, member_counts[i]);
        check_multiples(row_count, 1LL << 40, member_counts[i]);
    }
}

Test(value_set, finds_integers_that_are_close_few_or_many) { for_each_variant(check_integer_sets); }

Test(value_set, finds_texts_among_few_or_many) {
    Text texts[] = {{"", 0}, {"rye", 3}, {"ry", 2}, {"oats", 4}, {"rye ", 4}};
    Vector values = {.texts = texts, .form = FORM_TEXT};
    for (size_t member_count = 0; member_count <= COUNT_OF(texts); member_count++) {
        ValueSet *set;
        uint8_t flags[BATCH_ROOM];
        ASSERT_OK(&fixture, value_set_create(worker, &values, member_count, &set));
        value_set_test(worker, set, &values, COUNT_OF(texts), flags);
        for (size_t i = 0; i < COUNT_OF(texts); i++) cr_assert_eq(flags[i], i < member_count);
    }
}

Test(value_set, the_two_zeros_are_one_value_and_so_is_nan) {
    ValueSet *set;
    uint8_t flags[BATCH_ROOM];
    Vector values = {.reals = (double[]){0.0, -0.0, NAN, -NAN, 1.0}, .form = FORM_DOUBLE};
    ASSERT_OK(&fixture, value_set_create(worker, &values, 4, &set));
    value_set_test(worker, set, &values, 5, flags);
    cr_assert_eq(set->count, 2);
    cr_assert_arr_eq(flags, ((uint8_t[]){1, 1, 1, 1, 0}), 5);
}
