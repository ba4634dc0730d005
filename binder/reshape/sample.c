/* binder/reshape/sample.c: TABLESAMPLE and USING SAMPLE. Each row gets a *draw*: a hash of the seed and of what tells
 * the row from the others. A share of the rows is those whose draws are below a bound, and an exact number is those
 * with the least draws. So a sample does not depend on the order in which rows arrive. */
#include "binder/reshape.h"

#include "base/values/hash.h"
#include "binder/expression.h"
#include "binder/from.h"
#include "exec/evaluate.h"
#include "parser/ast_reshape.h"

#include <math.h>

#define SQLSTATE_INVALID_SAMPLE_SEED "2202G"
#define SQLSTATE_INVALID_SAMPLE_SIZE "2202H"

static Status evaluate_argument(BindingState *binding, const AstExpression *ast, TypeId type, Value *out) {
    Namespace no_names = {0};
    Scope scope = scope_make(NULL, &no_names, "the arguments of a sample");
    scope.refuses_subqueries = true;
    Expression *value;
    TRY(bind_expression(binding, &scope, ast, &value));
    if (!type_is_numeric(value->type) && value->type.id != TYPE_NULL && !value->is_untyped)
        return BIND_FAIL(binding, SQLSTATE_TYPE_MISMATCH, ast, "the arguments of a sample must be numbers, not %s",
                         type_name(value->type).text);
    TRY(cast_bind(binding->worker, value, type_of(type), CAST_EXPLICIT, &value));
    binding->binder->depends_on_data |= value->kind != EXPRESSION_CONSTANT;
    return evaluate_constant(binding->worker, value, binding->binder->parameter_values, out);
}

static Status find_size(BindingState *binding, const AstSample *sample, Value *out) {
    bool is_percent = sample->unit == AST_SAMPLE_PERCENT;
    TRY(evaluate_argument(binding, sample->size, is_percent ? TYPE_DOUBLE : TYPE_BIGINT, out));
    if (!out->is_null && (is_percent ? out->real >= 0 && out->real <= 100 : out->integer >= 0)) return STATUS_OK;
    return BIND_FAIL(binding, SQLSTATE_INVALID_SAMPLE_SIZE, sample->size, "%s",
                     is_percent ? "sample percentage must be between 0 and 100"
                                : "sample size must not be negative or NULL");
}

static Status find_seed(BindingState *binding, const AstSample *sample, Expression **out) {
    if (sample->seed == NULL) {
        binding->binder->depends_on_data = true; /* each run draws anew */
        uint64_t seed = hash_next_random(&binding->worker->context->random_state);
        return ALLOCATED(*out = expression_bigint(binding->arena, (int64_t)seed));
    }
    Value seed;
    TRY(evaluate_argument(binding, sample->seed, TYPE_DOUBLE, &seed));
    if (seed.is_null) return BIND_FAIL(binding, SQLSTATE_INVALID_SAMPLE_SEED, sample->seed, "a seed must not be NULL");
    return ALLOCATED(*out = expression_constant(binding->arena, type_of(TYPE_DOUBLE), seed));
}

static Status append_read(PlanBuilder *builder, ExpressionList *list, ColumnId column) {
    Expression *value;
    TRY(ALLOCATED(value = builder_read(builder, column)));
    return LIST_APPEND(builder->arena, *list, value);
}

static Status call_hash(BindingState *binding, ExpressionList parts, Expression **out) {
    return function_bind(binding->worker, "hash", parts.items, parts.count, NO_POSITION, out);
}

/* A row that is not a table's is told by its values, and by its number among the rows that have the same. */
static Status draw_by_values(BindingState *binding, const Namespace *names, uint32_t first_column, ExpressionList parts,
                             Plan **top, Expression **out) {
    PlanBuilder *builder = binding->builder;
    for (uint32_t i = first_column; i < names->columns.count; i++)
        TRY(append_read(builder, &parts, names->columns.items[i].column));
    Plan *project = NULL;
    ColumnId content, copy;
    ExpressionList partition = {0}, identity = {0};
    TRY(call_hash(binding, parts, out));
    TRY(builder_compute(builder, &project, *out, NULL, &content));
    TRY(builder_stack(builder, top, project));
    TRY(append_read(builder, &partition, content));
    TRY(builder_number_rows(builder, top, partition, (SortKeyList){0}, &copy));
    TRY(append_read(builder, &identity, content));
    TRY(append_read(builder, &identity, copy));
    return call_hash(binding, identity, out);
}

static Status make_draw(BindingState *binding, const Namespace *names, uint32_t first_column, const AstSample *sample,
                        Plan **top, Expression **out) {
    ExpressionList parts = {0};
    Expression *seed, *chance;
    TRY(find_seed(binding, sample, &seed));
    TRY(LIST_APPEND(binding->arena, parts, seed));
    if ((*top)->kind == PLAN_SCAN) {
        ColumnId rid = (*top)->columns.items[(*top)->table->column_count];
        TRY(append_read(binding->builder, &parts, rid));
    } else if (sample->seed == NULL) {
        TRY(function_bind(binding->worker, "random", NULL, 0, NO_POSITION, &chance));
        TRY(LIST_APPEND(binding->arena, parts, chance));
    } else {
        return draw_by_values(binding, names, first_column, parts, top, out);
    }
    return call_hash(binding, parts, out);
}

static Status keep_by_chance(BindingState *binding, Expression *draw, double share, Plan **top) {
    if (share == 1) return STATUS_OK;
    Expression *bound = expression_bigint(binding->arena, (int64_t)(share * 0x1p63)), *is_kept; /* a hash has 63 bits */
    TRY(ALLOCATED(is_kept = expression_compare(binding->arena, COMPARE_LESS, draw, bound)));
    return builder_filter(binding->builder, top, is_kept);
}

static Status keep_count(BindingState *binding, SortKeyList by_draw, int64_t count, Plan **top) {
    TRY(ALLOCATED(*top = plan_make(binding->arena, PLAN_SORT, top, 1)));
    (*top)->order = by_draw;
    TRY(ALLOCATED(*top = plan_make(binding->arena, PLAN_LIMIT, top, 1)));
    return ALLOCATED((*top)->limit.count = expression_bigint(binding->arena, count));
}

static Status keep_exact_share(BindingState *binding, SortKeyList by_draw, double share, Plan **top) {
    Plan *window;
    TRY(plan_ranking(binding->worker, binding->builder->query, "cume_dist", (ExpressionList){0}, by_draw, &window));
    TRY(builder_stack(binding->builder, top, window));
    /* The row that reaches the share exactly must not be lost to rounding. */
    Value most = {.real = nextafter(nextafter(share, 1), 1)};
    Expression *is_kept;
    TRY(compare_values(binding, COMPARE_LESS_EQUAL, builder_read(binding->builder, window->columns.items[0]),
                       expression_constant(binding->arena, type_of(TYPE_DOUBLE), most), NO_POSITION, &is_kept));
    return builder_filter(binding->builder, top, is_kept);
}

Status bind_sample(BindingState *binding, const Scope *outer, Namespace *names, const AstFrom *ast, Plan **out) {
    const AstSample *sample = ast->reshape.sample;
    uint32_t first_column = names->columns.count;
    Value size;
    Expression *draw;
    TRY(bind_from_item(binding, outer, names, ast->reshape.source, out));
    TRY(find_size(binding, sample, &size));
    TRY(make_draw(binding, names, first_column, sample, out, &draw));
    if (!sample->is_exact) return keep_by_chance(binding, draw, size.real / 100, out);
    SortKeyList by_draw = {0};
    TRY(LIST_APPEND(binding->arena, by_draw, (SortKey){.expression = draw}));
    return sample->unit == AST_SAMPLE_ROWS ? keep_count(binding, by_draw, size.integer, out)
                                           : keep_exact_share(binding, by_draw, size.real / 100, out);
}
