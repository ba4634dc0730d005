#include "optimizer/adaptive/graph/resolve.h"

#include "exec/evaluate.h"
#include "exec/function.h"
#include "optimizer/adaptive/graph/graph.h"
#include "persist/admit.h"

/* An error that the values caused waits for a row to reach it: CASE may guard it, or the table may be empty. */
static Status postpone_error(Run *run, Arena *arena, Type type, Expression **out) {
    Error *error = run->worker->error;
    if (!error_is_about_data(error)) return STATUS_ERROR;
    TRY(ALLOCATED(*out = expression_make(arena, EXPRESSION_FAILURE, type, NULL, 0)));
    TRY(ALLOCATED((*out)->failure = arena_copy(arena, error, sizeof *error)));
    error_clear(error);
    return STATUS_OK;
}

static Status compute_subquery(Run *run, const Expression *expression, Arena *arena, Expression **out) {
    Value value;
    if (run->evaluate_subquery(run, expression, arena, &value) != STATUS_OK)
        return postpone_error(run, arena, expression->type, out);
    return ALLOCATED(*out = expression_constant(arena, expression->type, value));
}

static Status resolve_subquery(Run *run, const Expression *expression, Expression **out) {
    assert(expression->subquery->kind != SUBQUERY_ANY);
    const Memo *known = memo_find(run, expression->subquery, NULL);
    if (known == NULL) {
        TRY(compute_subquery(run, expression, run->lasting_arena, out));
        return memo_add(run, (Memo){.subject = expression->subquery, .constant = *out});
    }
    *out = known->constant;
    Arena *round_arena = known->round_arena;
    if (round_arena == NULL) return STATUS_OK;
    if (*out == NULL) TRY(compute_subquery(run, expression, round_arena, out));
    memo_find(run, expression->subquery, NULL)->constant = *out;     /* computing may have moved the memos */
    return ALLOCATED(*out = expression_copy_node(run->arena, *out)); /* for a plan that is kept for later rounds */
}

static Status resolve_field(Run *run, ColumnSource *source, const Expression *column) {
    Relation *relation = source->relation;
    if (source->resolved != NULL && source->resolved->field->is_padded == relation->is_padded) return STATUS_OK;
    Field field = {.slot = relation->index, .is_padded = relation->is_padded, .origin = column->column};
    if (source->resolved != NULL) {
        field.table = source->resolved->field->table;
        field.column = source->resolved->field->column;
    } else if (relation->derived != NULL) {
        Column *stand_in;
        TRY(ARENA_NEW(run->arena, stand_in));
        TRY(LIST_APPEND(run->arena, relation->derived->stand_ins, stand_in));
        TRY(LIST_APPEND(run->arena, relation->derived->demand.outputs, (Expression *)column));
        field.column = stand_in;
    } else {
        field.table = relation->table;
        field.column =
            source->position < relation->table->column_count ? relation->table->columns[source->position] : NULL;
    }
    return ALLOCATED(source->resolved = expression_field(run->arena, field, column->type));
}

static Status resolve_column(Run *run, const Expression *expression, Expression **out) {
    ColumnSource *source = &run->column_sources[expression->column];
    /* Not remembered, since the column behind it reads differently once an outer join has padded it. */
    if (source->definition != NULL && source->definition->kind == EXPRESSION_COLUMN)
        return resolve_expression(run, source->definition, out);
    if (source->definition == NULL)
        TRY(resolve_field(run, source, expression));
    else if (source->resolved == NULL)
        TRY(resolve_expression(run, source->definition, &source->resolved));
    *out = source->resolved;
    const Field *stored = source->definition == NULL ? expression_stored_field(*out) : NULL;
    return stored != NULL ? admit_column(run->worker, stored->column) : STATUS_OK;
}

Status resolve_shown_expression(Run *run, const Expression *expression, Expression **out) {
    while (expression->kind == EXPRESSION_COLUMN) {
        ColumnSource *source = &run->column_sources[expression->column];
        if (source->definition != NULL && source->definition->kind != EXPRESSION_COLUMN) break;
        if (source->definition == NULL) {
            TRY(resolve_field(run, source, expression));
            *out = source->resolved;
            return STATUS_OK;
        }
        expression = source->definition;
    }
    return resolve_expression(run, expression, out);
}

static Status make_value_set(Run *run, Expression **in) {
    Expression *const *items = (*in)->arguments + 1;
    uint32_t count = (*in)->argument_count - 1;
    Vector values;
    ValueSet *set;
    TRY(vector_allocate(run->arena, type_form((*in)->arguments[0]->type), count, true, &values));
    for (uint32_t i = 0; i < count; i++) vector_set(&values, i, &items[i]->constant);
    TRY(value_set_create(run->worker, &values, count, &set));
    return ALLOCATED(*in = expression_in_set(run->arena, (*in)->arguments[0], set));
}

/* Drops the constant operands of AND and OR, so that `$1 IS NULL OR id = $1` can use an index. */
static Status simplify_connective(Run *run, Expression **connective) {
    Expression *node = *connective;
    uint32_t count = 0;
    for (uint32_t i = 0; i < node->argument_count; i++) {
        Expression *operand = node->arguments[i];
        if (operand->kind != EXPRESSION_CONSTANT || operand->constant.is_null) {
            node->arguments[count++] = operand;
        } else if ((operand->constant.integer != 0) == (node->kind == EXPRESSION_OR)) {
            *connective = operand;
            return STATUS_OK;
        }
    }
    if (count == node->argument_count) return STATUS_OK;
    return ALLOCATED(*connective = expression_connect(run->arena, node->kind, node->arguments, count));
}

static bool are_constants(Expression *const *expressions, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (expressions[i]->kind != EXPRESSION_CONSTANT) return false;
    return true;
}

static Status simplify(Run *run, Expression **expression) {
    const Expression *node = *expression;
    if (are_constants(node->arguments, node->argument_count)) {
        if (node->kind == EXPRESSION_CALL && node->function->is_volatile) return STATUS_OK;
        Value value;
        if (evaluate_constant(run->worker, node, NULL, &value) != STATUS_OK)
            return postpone_error(run, run->arena, node->type, expression);
        return ALLOCATED(*expression = expression_constant(run->arena, node->type, value));
    }
    if (node->kind == EXPRESSION_AND || node->kind == EXPRESSION_OR) {
        TRY(simplify_connective(run, expression));
        return or_tree_build(run, expression);
    }
    if (node->kind != EXPRESSION_IN || !are_constants(node->arguments + 1, node->argument_count - 1)) return STATUS_OK;
    return make_value_set(run, expression);
}

Status resolve_expression(Run *run, const Expression *expression, Expression **out) {
    TRY(worker_check_stack(run->worker));
    switch (expression->kind) {
    case EXPRESSION_CONSTANT:
    case EXPRESSION_FIELD: *out = (Expression *)expression; return STATUS_OK;
    case EXPRESSION_PARAMETER:
        return ALLOCATED(*out =
                             expression_constant(run->arena, expression->type, run->parameters[expression->parameter]));
    case EXPRESSION_COLUMN: return resolve_column(run, expression, out);
    case EXPRESSION_SUBQUERY: return resolve_subquery(run, expression, out);
    default: break;
    }
    Expression *copy;
    TRY(ALLOCATED(copy = expression_copy_node(run->arena, expression)));
    for (uint32_t i = 0; i < copy->argument_count; i++) {
        if (i % BATCH_ROWS == BATCH_ROWS - 1) TRY(worker_check_interrupt(run->worker));
        TRY(resolve_expression(run, expression->arguments[i], &copy->arguments[i]));
    }
    *out = copy;
    return simplify(run, out);
}
