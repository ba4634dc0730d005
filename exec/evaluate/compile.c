/* exec/evaluate/compile.c: turns expressions into evaluators, and evaluates those that stand outside a query. */
#include "exec/evaluate.h"
#include "exec/evaluate/evaluator.h"
#include "exec/function.h"

enum { MAX_SHARING_CANDIDATES = 48 };

static Evaluator *find_twin(Compiler *compiler, const Expression *expression) {
    for (uint32_t i = 0; i < compiler->compiled.count; i++) {
        Evaluator *twin = compiler->compiled.items[i];
        if (!expression_equals(twin->expression, expression)) continue;
        if (twin->shared_index == 0) twin->shared_index = ++compiler->shared_count;
        return twin;
    }
    return NULL;
}

static float own_cost(const Expression *expression) {
    switch (expression->kind) {
    case EXPRESSION_CONSTANT:
    case EXPRESSION_PARAMETER: return 0.1F;
    case EXPRESSION_CALL: return 1.0F + (float)expression->function->cost;
    case EXPRESSION_IN_SET: return 2;
    default: return type_form(expression->type) == FORM_TEXT ? 3 : 0.4F;
    }
}

static Status compile_node(Compiler *compiler, const Expression *expression, bool is_condition, Evaluator **out) {
    Arena *arena = compiler->worker->arena;
    Evaluator *evaluator;
    TRY(worker_check_stack(compiler->worker));
    TRY(ARENA_NEW(arena, evaluator));
    TRY(ARENA_BUFFER(arena, evaluator->arguments, expression->argument_count));
    evaluator->expression = expression;
    evaluator->cost = own_cost(expression);
    bool was_inside_cached = compiler->is_inside_cached;
    if (!is_condition) TRY(entry_cache_offer(compiler, expression, evaluator));
    compiler->is_inside_cached |= evaluator->cached_field != NULL;
    for (uint32_t i = 0; i < expression->argument_count; i++) {
        if (i % 4 == 3) TRY(worker_check_interrupt(compiler->worker));
        bool is_test = expression->kind == EXPRESSION_CASE
                           ? i % 2 == 0 && i + 1 < expression->argument_count
                           : is_condition && (expression->kind == EXPRESSION_AND || expression->kind == EXPRESSION_OR);
        TRY((is_test ? evaluator_compile_condition : evaluator_compile)(compiler, expression->arguments[i],
                                                                        &evaluator->arguments[i]));
        evaluator->cost += evaluator->arguments[i]->cost;
    }
    compiler->is_inside_cached = was_inside_cached;
    switch (expression->kind) {
    case EXPRESSION_CONSTANT: evaluator->constant = expression->constant; break;
    case EXPRESSION_PARAMETER: evaluator->constant = compiler->parameters[expression->parameter]; break;
    case EXPRESSION_COLUMN: evaluator->vector = &compiler->rows->columns[expression->column]; break;
    case EXPRESSION_CALL: TRY(ARENA_ARRAY(arena, evaluator->states, worker_count(compiler->worker))); break;
    case EXPRESSION_SUBQUERY:
        return FAIL_AT(compiler->worker->error, SQLSTATE_UNSUPPORTED, expression->position_bytes,
                       "a subquery is not supported here");
    default: break;
    }
    *out = evaluator;
    return STATUS_OK;
}

Status evaluator_compile(Compiler *compiler, const Expression *expression, Evaluator **out) {
    bool is_candidate =
        compiler->shares && (expression->kind == EXPRESSION_FIELD || expression->kind == EXPRESSION_CALL);
    if (is_candidate && (*out = find_twin(compiler, expression)) != NULL) return STATUS_OK;
    TRY(compile_node(compiler, expression, false, out));
    if (!is_candidate || compiler->compiled.count >= MAX_SHARING_CANDIDATES) return STATUS_OK;
    return LIST_APPEND(compiler->worker->arena, compiler->compiled, *out);
}

static float shortcut_cost(const Shortcut *shortcut) {
    static const float costs[] = {[SHORTCUT_RANGE] = 0.15F,
                                  [SHORTCUT_NULL] = 0.2F,
                                  [SHORTCUT_CODES] = 1,
                                  [SHORTCUT_SEARCH] = 6,
                                  [SHORTCUT_DICTIONARY] = 0.3F};
    if (shortcut->kind != SHORTCUT_DICTIONARY) return costs[shortcut->kind];
    /* Some rows are the first with their text: more of them than in a full scan, since few paths read every row. */
    const Column *column = shortcut->field->column;
    float first_share = 3 * (float)column->dictionary.entry_count / (float)MAX(column->row_count, 1U);
    return costs[shortcut->kind] + MIN(first_share, 1) * shortcut->inner->cost;
}

Status evaluator_compile_condition(Compiler *compiler, const Expression *expression, Evaluator **out) {
    Shortcut *shortcut;
    TRY(shortcut_find(compiler, expression, &shortcut));
    if (shortcut == NULL) return compile_node(compiler, expression, true, out);
    TRY(ARENA_NEW(compiler->worker->arena, *out));
    **out = (Evaluator){.expression = expression, .shortcut = shortcut, .cost = shortcut_cost(shortcut)};
    return STATUS_OK;
}

static Status evaluate_slice(Worker *worker, const Evaluator *evaluator, size_t first, uint32_t count, Vector *out) {
    Rid *rids;
    TRY(ARENA_BUFFER(worker->scratch, rids, count));
    fill_ascending((Rid)first, count, rids);
    Batch batch = {.row_count = count, .is_dense = true, .slots = (const Rid *[]){rids}};
    Vector values, target = vector_slice(out, first);
    TRY(evaluator_run(evaluator, worker, batch_whole(&batch), &values));
    vector_copy(&values, count, &target);
    return values.is_transient ? vector_own_texts(worker->arena, &target, count) : STATUS_OK;
}

Status evaluate_over_rows(Worker *worker, const Expression *expression, const Value *parameters, const Rows *rows,
                          Vector *out) {
    Compiler compiler = {.worker = worker, .parameters = parameters, .rows = rows};
    Evaluator *evaluator;
    TRY(evaluator_compile(&compiler, expression, &evaluator));
    TRY(vector_allocate(worker->arena, type_form(expression->type), rows->row_count, true, out));
    for (size_t first = 0; first < rows->row_count; first += BATCH_ROWS) {
        if (first > 0) TRY(worker_check_interrupt(worker));
        ArenaMark mark = arena_mark(worker->scratch);
        Status status = evaluate_slice(worker, evaluator, first, MIN(rows->row_count - first, BATCH_ROWS), out);
        arena_rewind(worker->scratch, mark);
        TRY(status);
    }
    return STATUS_OK;
}

Status evaluate_constant(Worker *worker, const Expression *expression, const Value *parameters, Value *out) {
    if (expression->kind == EXPRESSION_CONSTANT || expression->kind == EXPRESSION_PARAMETER) {
        *out = expression->kind == EXPRESSION_CONSTANT ? expression->constant : parameters[expression->parameter];
        return STATUS_OK;
    }
    Vector values;
    TRY(evaluate_over_rows(worker, expression, parameters, &(Rows){.row_count = 1}, &values));
    *out = vector_get(&values, 0);
    return STATUS_OK;
}
