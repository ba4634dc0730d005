/* tests/unit/base_test.c: tasks, arenas, the budget and the order of doubles. */
#include "tests/unit/fixture.h"

#include "base/values/value.h"

#include <math.h>

static Status add_task_number(void *argument, Worker *worker, size_t task) {
    *(_Atomic size_t *)argument += task;
    return STATUS_OK;
}

static Status fail_from_task_five(void *argument, Worker *worker, size_t task) {
    return task < 5 ? STATUS_OK : FAIL(worker->error, SQLSTATE_OUT_OF_RANGE, "task %zu", task);
}

Test(worker, runs_every_task_once_and_reports_the_lowest_failure) {
    Fixture fixture;
    Worker *worker = fixture_open(&fixture, 4);
    for (int round = 0; round < 200; round++) {
        _Atomic size_t sum = 0;
        ASSERT_OK(&fixture, worker_run_tasks(worker, 100, add_task_number, &sum));
        cr_assert_eq(sum, 4950);
        cr_assert_eq(worker_run_tasks(worker, 100, fail_from_task_five, NULL), STATUS_ERROR);
        cr_assert_str_eq(fixture.error.message, "task 5");
    }
    fixture_close(&fixture);
}

static void count_cleanup(void *counter) { ++*(int *)counter; }

Test(arena, rewinding_runs_only_later_cleanups) {
    Fixture fixture;
    Arena *arena = fixture_open(&fixture, 1)->arena;
    int early = 0, late = 0;
    ASSERT_OK(&fixture, arena_defer(arena, count_cleanup, &early));
    ArenaMark mark = arena_mark(arena);
    cr_assert_not_null(arena_allocate(arena, 1 << 20));
    ASSERT_OK(&fixture, arena_defer(arena, count_cleanup, &late));
    arena_rewind(arena, mark);
    cr_assert(early == 0 && late == 1);
    fixture_close(&fixture);
    cr_assert(early == 1 && late == 1);
}

Test(arena, a_large_array_is_handed_across_a_rewind) {
    enum { SIZE_BYTES = 1 << 20 };
    Fixture fixture;
    Arena *arena = fixture_open(&fixture, 1)->arena, kept = arena_make(arena->budget, arena->error);
    char *earlier = arena_allocate(arena, SIZE_BYTES);
    ArenaMark mark = arena_mark(arena);
    char *wanted = arena_allocate_zeroed(arena, SIZE_BYTES), *other = arena_allocate(arena, SIZE_BYTES);
    size_t used_bytes = arena->budget->used_bytes;
    cr_assert(!arena_hand_over(arena, mark, earlier, SIZE_BYTES, &kept));
    cr_assert(!arena_hand_over(arena, mark, other, SIZE_BYTES / 4, &kept), "a small part is better copied");
    cr_assert(arena_hand_over(arena, mark, wanted + 8, SIZE_BYTES - 8, &kept));
    arena_rewind(arena, mark);
    arena_adopt(arena, &kept);
    cr_assert_eq(wanted[SIZE_BYTES - 1], 0);
    cr_assert_eq((used_bytes - arena->budget->used_bytes) / SIZE_BYTES, 1);
    cr_assert_eq(arena->held_bytes / SIZE_BYTES, 2);
    fixture_close(&fixture);
}

Test(memory, a_block_keeps_its_bytes_when_it_is_mapped_and_unmapped) {
    MemoryBudget budget = {.limit_bytes = SIZE_MAX};
    Error error;
    char *block = memory_copy_string(&budget, "kept", &error);
    const size_t sizes[] = {70 << 20, 150 << 20, 66 << 20, 100};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        cr_assert_eq(memory_resize(&budget, &block, sizes[i], &error), STATUS_OK);
        block[sizes[i] - 1] = 1;
        cr_assert_str_eq(block, "kept");
        cr_assert_eq(budget.used_bytes, sizes[i]);
    }
    memory_free(&budget, block);
    cr_assert_eq(budget.used_bytes, 0);
}

Test(memory, a_refused_resize_keeps_the_block) {
    MemoryBudget budget = {.limit_bytes = 100};
    Error error;
    char *block = memory_copy_string(&budget, "kept", &error);
    cr_assert_eq(memory_resize(&budget, &block, 101, &error), STATUS_ERROR);
    cr_assert_str_eq(error.sqlstate, SQLSTATE_OUT_OF_MEMORY);
    cr_assert_str_eq(block, "kept");
    memory_free(&budget, block);
    cr_assert_eq(budget.used_bytes, 0);
}

Test(value, doubles_order_as_in_postgresql) {
    cr_assert_eq(double_order_key(0.0), double_order_key(-0.0));
    cr_assert_lt(double_order_key(-2), double_order_key(-1));
    cr_assert_lt(double_order_key(INFINITY), double_order_key(NAN));
    cr_assert_eq(double_order_key(NAN), double_order_key(-NAN));
}
