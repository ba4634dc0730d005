#include "graph/search/formula.h"

#include "persist/admit.h"

enum { OWN_SLOT, BEFORE_SLOT, AFTER_SLOT, SLOT_COUNT };

static Status lower_input(const FormulaScope *scope, const PathMove *move, Formula *formula, Expression *expression) {
    const PathInput *input = &scope->search->inputs[expression->column];
    Field *field;
    TRY(ARENA_NEW(scope->worker->arena, field));
    TRY(admit_column(scope->worker, input->column));
    *field = (Field){.table = input->column ? input->column->table : NULL, .column = input->column, .slot = OWN_SLOT};
    if (input->role == PATH_ROLE_BEFORE) {
        field->slot = BEFORE_SLOT;
        formula->before = move_link_before(scope->search, move);
    } else if (input->role == PATH_ROLE_AFTER) {
        field->slot = AFTER_SLOT;
        formula->after = move_link_after(scope->search, move);
    }
    expression->kind = EXPRESSION_FIELD;
    expression->field = field;
    return STATUS_OK;
}

static Status lower(const FormulaScope *scope, const PathMove *move, Formula *formula, const Expression *expression,
                    Expression **out) {
    TRY(worker_check_stack(scope->worker));
    Expression *copy = *out = expression_copy_node(scope->worker->arena, expression);
    if (copy == NULL) return STATUS_ERROR;
    if (expression->kind == EXPRESSION_COLUMN) return lower_input(scope, move, formula, copy);
    if (expression->kind == EXPRESSION_PARAMETER) {
        copy->kind = EXPRESSION_CONSTANT;
        copy->constant = scope->parameters[expression->parameter];
    }
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(lower(scope, move, formula, expression->arguments[i], &copy->arguments[i]));
    return STATUS_OK;
}

Status formula_compile(const FormulaScope *scope, const PathMove *move, const Expression *expression, bool is_condition,
                       Formula *out) {
    *out = (Formula){0};
    if (expression == NULL) return STATUS_OK;
    Expression *lowered;
    Evaluator *evaluator;
    Compiler compiler = {.worker = scope->worker, .uses_dictionaries = true};
    TRY(lower(scope, move, out, expression, &lowered));
    TRY((is_condition ? evaluator_compile_condition : evaluator_compile)(&compiler, lowered, &evaluator));
    out->evaluator = evaluator;
    return STATUS_OK;
}

static Status find_ends(Worker *worker, const Link *link, const Rid *edges, uint32_t count, const Rid **out) {
    if (link == NULL) return STATUS_OK;
    Rid *ends;
    TRY(ARENA_BUFFER(worker->scratch, ends, count + BATCH_ROOM - BATCH_ROWS));
    gather_far_rids(link->rids, edges, count, ends);
    *out = ends;
    return STATUS_OK;
}

/* Kernels may read a whole register past the last RID, so they get a copy with that much room. */
static Status make_batch(const Formula *formula, Worker *worker, const Rid *rids, uint32_t count, const Rid **slots,
                         Batch *out) {
    Rid *own;
    bool is_dense = formula->before == NULL && formula->after == NULL;
    TRY(ARENA_BUFFER(worker->scratch, own, count + BATCH_ROOM - BATCH_ROWS));
    for (uint32_t i = 0; i < count; i++) {
        own[i] = rids[i];
        is_dense &= rids[i] == rids[0] + i;
    }
    slots[OWN_SLOT] = own;
    *out = (Batch){.row_count = count, .is_dense = is_dense, .slots = slots};
    TRY(find_ends(worker, formula->before, own, count, &slots[BEFORE_SLOT]));
    return find_ends(worker, formula->after, own, count, &slots[AFTER_SLOT]);
}

Status formula_run(const Formula *formula, Worker *worker, const Rid *rids, uint32_t count, Vector *out) {
    const Rid *slots[SLOT_COUNT] = {0};
    Batch batch;
    TRY(make_batch(formula, worker, rids, count, slots, &batch));
    return evaluator_run(formula->evaluator, worker, batch_whole(&batch), out);
}

Status formula_test(const Formula *formula, Worker *worker, const Rid *rids, uint32_t count, uint8_t *flags) {
    const Rid *slots[SLOT_COUNT] = {0};
    Batch batch;
    TRY(make_batch(formula, worker, rids, count, slots, &batch));
    return evaluator_test(formula->evaluator, worker, batch_whole(&batch), flags);
}
