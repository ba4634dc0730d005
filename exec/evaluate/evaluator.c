/* exec/evaluate/evaluator.c: computes an expression over some rows of a batch. CASE, COALESCE, AND and OR evaluate each
 * operand only on the rows that reach it, which both saves work and keeps errors from rows that are guarded. */
#include "exec/evaluate/evaluator.h"

#include "exec/function.h"

enum { FEW_OPERANDS = 4 };

static Status allocate_result(const Evaluator *evaluator, Worker *worker, uint32_t count, bool with_nulls,
                              Vector *out) {
    return vector_allocate(worker->scratch, type_form(evaluator->expression->type), count, with_nulls, out);
}

static Status run_constant(const Evaluator *evaluator, Worker *worker, uint32_t count, Vector *out) {
    TRY(allocate_result(evaluator, worker, count, evaluator->constant.is_null, out));
    out->is_constant = true;
    vector_set(out, 0, &evaluator->constant);
    if (out->nulls != NULL) memset(out->nulls, 1, count);
    char *data = out->data, cell[16];
    size_t width = form_bytes(out->form);
    memcpy(cell, data, 8);
    memcpy(cell + 8, data + width - 8, 8);
    size_t size_bytes = count * width, done = 0;
    for (; done + 16 <= size_bytes; done += 16) memcpy(data + done, cell, 16);
    if (done < size_bytes) memcpy(data + done, cell, 8);
    return STATUS_OK;
}

static Status run_field(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    TRY(allocate_result(evaluator, worker, rows.count, true, out));
    return field_read(evaluator->expression->field, worker, rows, out);
}

static Status run_column(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    const Rid *rids;
    TRY(subset_rids(worker, rows, 0, &rids));
    TRY(allocate_result(evaluator, worker, rows.count, evaluator->vector->nulls != NULL, out));
    vector_gather(evaluator->vector, rids, rows.count, out);
    return STATUS_OK;
}

static Status run_call(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    const Expression *expression = evaluator->expression;
    Vector *arguments;
    uint8_t *nulls = NULL;
    TRY(ARENA_BUFFER(worker->scratch, arguments, expression->argument_count));
    for (uint32_t i = 0; i < expression->argument_count; i++) {
        TRY(evaluator_run(evaluator->arguments[i], worker, rows, &arguments[i]));
        if (!expression->function->handles_nulls)
            TRY(unite_nulls(worker, nulls, arguments[i].nulls, rows.count, &nulls));
    }
    Call call = {.worker = worker,
                 .expression = expression,
                 .arguments = arguments,
                 .row_count = rows.count,
                 .state = &evaluator->states[worker->index]};
    TRY(allocate_result(evaluator, worker, rows.count, true, &call.result));
    call.null_buffer = call.result.nulls;
    call.result.nulls = nulls != NULL ? memcpy(call.null_buffer, nulls, rows.count) : NULL;
    call.result.is_transient = call.result.form == FORM_TEXT;
    TRY(expression->function->kernel(&call));
    *out = call.result;
    return STATUS_OK;
}

static Status test_comparison(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags,
                              uint8_t **nulls) {
    Vector left, right;
    TRY(evaluator_run(evaluator->arguments[0], worker, rows, &left));
    TRY(evaluator_run(evaluator->arguments[1], worker, rows, &right));
    return compare_vectors(worker, evaluator->expression->comparison, &left, &right, rows.count, flags, nulls);
}

static Status test_in_set(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags, uint8_t **nulls) {
    const ValueSet *set = evaluator->expression->set;
    Vector values;
    TRY(evaluator_run(evaluator->arguments[0], worker, rows, &values));
    value_set_test(worker, set, &values, rows.count, flags);
    for (size_t i = 0; values.nulls != NULL && i < rows.count; i++) flags[i] &= values.nulls[i] ^ 1;
    *nulls = values.nulls;
    if (!set->has_null) return STATUS_OK;
    TRY(ARENA_BUFFER(worker->scratch, *nulls, rows.count));
    for (size_t i = 0; i < rows.count; i++) (*nulls)[i] = flags[i] ^ 1;
    return STATUS_OK;
}

static Status test_in_list(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags, uint8_t **nulls) {
    Vector value, item;
    uint8_t *matches, *unknown, *item_nulls;
    TRY(evaluator_run(evaluator->arguments[0], worker, rows, &value));
    TRY(ARENA_BUFFER(worker->scratch, matches, rows.count));
    TRY(ARENA_ARRAY(worker->scratch, unknown, rows.count));
    memset(flags, 0, rows.count);
    for (uint32_t index = 1; index < evaluator->expression->argument_count; index++) {
        ArenaMark mark = arena_mark(worker->scratch);
        TRY(worker_check_interrupt(worker));
        TRY(evaluator_run(evaluator->arguments[index], worker, (Subset){rows.batch, rows.selection, rows.count, NULL},
                          &item));
        TRY(compare_vectors(worker, COMPARE_EQUAL, &value, &item, rows.count, matches, &item_nulls));
        for (size_t i = 0; i < rows.count; i++) flags[i] |= matches[i];
        for (size_t i = 0; item_nulls != NULL && i < rows.count; i++) unknown[i] |= item_nulls[i];
        arena_rewind(worker->scratch, mark);
    }
    for (size_t i = 0; i < rows.count; i++) unknown[i] &= flags[i] ^ 1;
    *nulls = unknown;
    return STATUS_OK;
}

static Status test_operand(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags, uint8_t **nulls) {
    Vector values;
    TRY(evaluator_run(evaluator->arguments[0], worker, rows, &values));
    bool is_not = evaluator->expression->kind == EXPRESSION_NOT;
    for (size_t i = 0; i < rows.count; i++)
        flags[i] = is_not ? values.integers[i] == 0 && !vector_is_null(&values, i) : vector_is_null(&values, i);
    *nulls = is_not ? values.nulls : NULL;
    return STATUS_OK;
}

/* The kinds that make flags more naturally than values. */
typedef Status (*FlagFunction)(const Evaluator *, Worker *, Subset, uint8_t *flags, uint8_t **nulls);

static FlagFunction flag_function(const Evaluator *evaluator) {
    switch (evaluator->expression->kind) {
    case EXPRESSION_COMPARE: return test_comparison;
    case EXPRESSION_IN_SET: return test_in_set;
    case EXPRESSION_IN: return test_in_list;
    case EXPRESSION_NOT:
    case EXPRESSION_IS_NULL: return test_operand;
    default: return NULL;
    }
}

static Status run_flags(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    uint8_t *flags;
    TRY(ARENA_BUFFER(worker->scratch, flags, rows.count));
    TRY(allocate_result(evaluator, worker, rows.count, false, out));
    TRY(flag_function(evaluator)(evaluator, worker, rows, flags, &out->nulls));
    for (size_t i = 0; i < rows.count; i++) out->integers[i] = flags[i];
    return STATUS_OK;
}

/* The rows of a subset that a lazy construct has not settled yet. */
typedef struct {
    Subset all;
    uint32_t *positions, count;
    uint8_t *flags; /* one for each of them */
} Pending;

static Status pending_open(Worker *worker, Subset rows, Pending *out) {
    *out = (Pending){.all = rows, .count = rows.count};
    out->all.shared = NULL; /* an operand's vectors may be freed before the batch is done */
    TRY(ARENA_BUFFER(worker->scratch, out->positions, rows.count));
    fill_ascending(0, rows.count, out->positions);
    return ARENA_BUFFER(worker->scratch, out->flags, rows.count);
}

static Status pending_rows(Worker *worker, const Pending *pending, Subset *out) {
    TRY(worker_check_interrupt(worker));
    return subset_narrow(worker, pending->all, pending->positions, pending->count, out);
}

static void pending_keep(const Worker *worker, Pending *pending, bool flag) {
    uint8_t *restrict flags = pending->flags;
    for (size_t i = 0, count = pending->count; !flag && i < count; i++) flags[i] ^= 1;
    pending->count = select_flagged(worker, flags, pending->positions, pending->count, pending->positions);
}

static Status run_connective(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    bool deciding = evaluator->expression->kind == EXPRESSION_OR;
    Pending pending;
    TRY(pending_open(worker, rows, &pending));
    TRY(allocate_result(evaluator, worker, rows.count, true, out));
    memset(out->nulls, 0, rows.count);
    for (uint32_t index = 0; index < evaluator->expression->argument_count && pending.count > 0; index++) {
        ArenaMark mark = arena_mark(worker->scratch);
        Subset open;
        Vector values;
        TRY(pending_rows(worker, &pending, &open));
        TRY(evaluator_run(evaluator->arguments[index], worker, open, &values));
        for (size_t i = 0; i < pending.count; i++) {
            bool is_null = vector_is_null(&values, i), decides = !is_null && (values.integers[i] != 0) == deciding;
            uint32_t row = pending.positions[i];
            out->integers[row] = decides == deciding;
            out->nulls[row] = !decides && (is_null || out->nulls[row]);
            pending.flags[i] = decides;
        }
        pending_keep(worker, &pending, false);
        arena_rewind(worker->scratch, mark);
    }
    return STATUS_OK;
}

/* Whether it compares only constants and values that have been computed for all these rows. */
static bool compares_known_values(const Evaluator *test, Subset rows) {
    if (test->shortcut != NULL || test->expression->kind != EXPRESSION_COMPARE) return false;
    for (int i = 0; i < 2; i++) {
        const Evaluator *operand = test->arguments[i];
        bool is_computed = operand->shared_index != 0 && rows.shared[operand->shared_index - 1].data != NULL;
        if (!is_computed && operand->expression->kind != EXPRESSION_CONSTANT) return false;
    }
    return true;
}

/* Such comparisons cannot fail, and cost less on all rows than picking out the open ones does. */
static Status test_known_values(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags,
                                bool *is_done) {
    uint32_t count = evaluator->expression->argument_count;
    bool is_and = evaluator->expression->kind == EXPRESSION_AND;
    *is_done = rows.shared != NULL && count <= FEW_OPERANDS;
    for (uint32_t index = 0; index < count && *is_done; index++)
        *is_done = compares_known_values(evaluator->arguments[index], rows);
    if (!*is_done) return STATUS_OK;
    uint8_t *more;
    TRY(ARENA_BUFFER(worker->scratch, more, rows.count));
    TRY(evaluator_test(evaluator->arguments[0], worker, rows, flags));
    for (uint32_t index = 1; index < count; index++) {
        TRY(evaluator_test(evaluator->arguments[index], worker, rows, more));
        for (size_t i = 0; i < rows.count; i++) flags[i] = is_and ? flags[i] & more[i] : flags[i] | more[i];
    }
    return STATUS_OK;
}

static Status test_connective(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags) {
    bool is_and = evaluator->expression->kind == EXPRESSION_AND, is_done;
    TRY(test_known_values(evaluator, worker, rows, flags, &is_done));
    if (is_done) return STATUS_OK;
    Pending pending;
    TRY(pending_open(worker, rows, &pending));
    for (uint32_t index = 0; index < evaluator->expression->argument_count && pending.count > 0; index++) {
        ArenaMark mark = arena_mark(worker->scratch);
        Subset open;
        TRY(pending_rows(worker, &pending, &open));
        TRY(evaluator_test(evaluator->arguments[index], worker, open, pending.flags));
        pending_keep(worker, &pending, is_and);
        arena_rewind(worker->scratch, mark);
    }
    memset(flags, !is_and, rows.count);
    for (size_t i = 0; i < pending.count; i++) flags[pending.positions[i]] = is_and;
    return STATUS_OK;
}

/* Evaluates one branch on the rows at `positions`, and puts its values there. */
static Status run_branch(const Evaluator *branch, Worker *worker, Subset rows, const uint32_t *positions,
                         uint32_t count, Vector *out) {
    if (count == 0) return STATUS_OK;
    Subset chosen;
    Vector values;
    TRY(subset_narrow(worker, rows, positions, count, &chosen));
    TRY(evaluator_run(branch, worker, chosen, &values));
    if (form_bytes(out->form) == 8)
        for (size_t i = 0; i < count; i++) memcpy(&out->integers[positions[i]], &values.integers[i], 8);
    else
        for (size_t i = 0; i < count; i++) memcpy(&out->wides[positions[i]], &values.wides[i], 16);
    for (size_t i = 0; i < count; i++) out->nulls[positions[i]] = vector_is_null(&values, i);
    out->is_transient |= values.is_transient;
    return STATUS_OK;
}

static bool chooses_between_integers(const Expression *choice) {
    return choice->kind == EXPRESSION_CASE && choice->argument_count == 3 && type_form(choice->type) == FORM_INTEGER &&
           expression_is_known(choice->arguments[1]) && expression_is_known(choice->arguments[2]);
}

/* CASE WHEN c THEN 1 ELSE 0 END, the usual way to count rows of several kinds at once. */
static Status run_integer_choice(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    int64_t then = evaluator->arguments[1]->constant.integer, otherwise = evaluator->arguments[2]->constant.integer;
    uint8_t *flags;
    TRY(ARENA_BUFFER(worker->scratch, flags, rows.count));
    TRY(allocate_result(evaluator, worker, rows.count, false, out));
    TRY(evaluator_test(evaluator->arguments[0], worker, rows, flags));
    int64_t *restrict values = out->integers, difference = then ^ otherwise;
    for (size_t i = 0; i < rows.count; i++) values[i] = otherwise ^ (difference & -(int64_t)flags[i]);
    return STATUS_OK;
}

static Status run_choice(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    if (chooses_between_integers(evaluator->expression)) return run_integer_choice(evaluator, worker, rows, out);
    Evaluator *const *operand = evaluator->arguments;
    Evaluator *const *last = operand + evaluator->expression->argument_count - 1;
    Pending pending;
    uint32_t *chosen;
    TRY(pending_open(worker, rows, &pending));
    TRY(ARENA_BUFFER(worker->scratch, chosen, rows.count));
    TRY(allocate_result(evaluator, worker, rows.count, true, out));
    for (; operand < last && pending.count > 0; operand++) {
        if (evaluator->expression->kind == EXPRESSION_CASE) {
            Subset open;
            TRY(pending_rows(worker, &pending, &open));
            TRY(evaluator_test(*operand++, worker, open, pending.flags));
            uint32_t count = select_flagged(worker, pending.flags, pending.positions, pending.count, chosen);
            TRY(run_branch(*operand, worker, pending.all, chosen, count, out));
            pending_keep(worker, &pending, false);
        } else {
            TRY(run_branch(*operand, worker, pending.all, pending.positions, pending.count, out));
            for (size_t i = 0; i < pending.count; i++) pending.flags[i] = out->nulls[pending.positions[i]];
            pending_keep(worker, &pending, true);
        }
    }
    TRY(run_branch(*last, worker, pending.all, pending.positions, pending.count, out));
    if (memchr(out->nulls, 1, rows.count) == NULL) out->nulls = NULL;
    return STATUS_OK;
}

Status evaluator_compute(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    switch (evaluator->expression->kind) {
    case EXPRESSION_CONSTANT:
    case EXPRESSION_PARAMETER: return run_constant(evaluator, worker, rows.count, out);
    case EXPRESSION_FIELD: return run_field(evaluator, worker, rows, out);
    case EXPRESSION_COLUMN: return run_column(evaluator, worker, rows, out);
    case EXPRESSION_CALL: return run_call(evaluator, worker, rows, out);
    case EXPRESSION_AND:
    case EXPRESSION_OR: return run_connective(evaluator, worker, rows, out);
    case EXPRESSION_CASE:
    case EXPRESSION_COALESCE: return run_choice(evaluator, worker, rows, out);
    case EXPRESSION_FAILURE: *worker->error = *evaluator->expression->failure; return STATUS_ERROR;
    default: return run_flags(evaluator, worker, rows, out);
    }
}

Status evaluator_run(const Evaluator *evaluator, Worker *worker, Subset rows, Vector *out) {
    assert(rows.count > 0 && evaluator->shortcut == NULL);
    Vector *shared =
        rows.shared != NULL && evaluator->shared_index != 0 ? &rows.shared[evaluator->shared_index - 1] : NULL;
    if (shared != NULL && shared->data != NULL) {
        *out = *shared;
        return STATUS_OK;
    }
    TRY(worker_check_stack(worker));
    TRY((evaluator->cached_field != NULL ? entry_cache_run : evaluator_compute)(evaluator, worker, rows, out));
    if (shared != NULL) *shared = *out;
    return STATUS_OK;
}

Status evaluator_test(const Evaluator *evaluator, Worker *worker, Subset rows, uint8_t *flags) {
    if (evaluator->shortcut != NULL) return shortcut_test(evaluator->shortcut, worker, rows, flags);
    TRY(worker_check_stack(worker));
    ExpressionKind kind = evaluator->expression->kind;
    if (kind == EXPRESSION_AND || kind == EXPRESSION_OR) return test_connective(evaluator, worker, rows, flags);
    uint8_t *nulls;
    FlagFunction function = flag_function(evaluator);
    if (function != NULL) return function(evaluator, worker, rows, flags, &nulls);
    Vector values;
    TRY(evaluator_run(evaluator, worker, rows, &values));
    for (size_t i = 0; i < rows.count; i++) flags[i] = values.integers[i] != 0;
    for (size_t i = 0; values.nulls != NULL && i < rows.count; i++) flags[i] &= values.nulls[i] ^ 1;
    return STATUS_OK;
}
