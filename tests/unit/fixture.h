/* tests/unit/fixture.h: a budget, a context and a worker for unit tests. Closing checks that nothing leaked. */
#pragma once

#include "base/worker.h"
#include "tests/unit/teardown.h"

#include <criterion/criterion.h>

typedef struct {
    MemoryBudget budget;
    ThreadPool pool;
    Error error;
    Context *context;
    Workspace *workspace;
    Worker *worker;
} Fixture;

#define ASSERT_OK(fixture, call) cr_assert((call) == STATUS_OK, "%s", (fixture)->error.message)

static inline Worker *fixture_open(Fixture *fixture, uint32_t thread_count) {
    *fixture = (Fixture){.budget = {.limit_bytes = (size_t)4 << 30}};
    pool_initialize(&fixture->pool);
    ASSERT_OK(fixture,
              context_create(&fixture->budget, &fixture->pool, thread_count, &fixture->context, &fixture->error));
    ASSERT_OK(fixture, workspace_create(fixture->context, &fixture->error, &fixture->workspace));
    return fixture->worker = workspace_caller(fixture->workspace);
}

static inline void fixture_close(Fixture *fixture) {
    workspace_free(fixture->workspace);
    context_free(fixture->context);
    pool_destroy(&fixture->pool);
    ABORT_UNLESS(fixture->budget.used_bytes == 0, "%zu bytes leaked", (size_t)fixture->budget.used_bytes);
}
