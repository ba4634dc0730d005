/* binder/cte.c: WITH. A CTE is bound where it is read. One that is read once is inlined, so that filters and
 * joins reach into it; one that is read more often becomes a SharedPlan, unless its rows depend on an outer query or on
 * the round of a recursion. */
#include "binder/cte.h"

#include "binder/query.h"
#include "binder/traversal.h"

/* A recursive step may yield wider types than its seed, and is then bound again with those. */
enum { MAX_WIDENINGS = 3 };

typedef struct {
    SharedPlan *plan;
    const Output *outputs; /* for their names */
} SharedResult;

struct Cte {
    const AstCte *ast;
    Cte *next;
    TableCall *call;    /* that reads its rows, if it is a part of a statement with changes inside WITH */
    Cte *in_reach;      /* of its own query */
    const Scope *outer; /* of the query that has the WITH */
    bool may_recurse, is_being_bound;
    SharedResult shared;   /* once all readers can use it */
    SharedResult frontier; /* while its recursive step is bound */
    uint32_t step_subquery_depth, frontier_reads;
    bool is_read_in_subquery; /* of an expression in that step */
};

Cte *cte_find(const BindingState *binding, AstQualifiedName name) {
    Cte *cte = binding->ctes;
    while (cte != NULL && !name_equals(cte->ast->name.text, name.text)) cte = cte->next;
    if (cte == NULL || name.schema == NULL) return cte;
    return cte->is_being_bound && cte->ast->key.count > 0 && name_equals(name.schema, "recurring") ? cte : NULL;
}

uint32_t cte_hidden_column_count(const Cte *cte) { return cte->is_being_bound ? traversal_column_count(cte->ast) : 0; }

Status cte_detach(BindingState *binding) {
    size_t count = 0;
    for (const Cte *cte = binding->ctes; cte != NULL; cte = cte->next) count++;
    if (count == 0) return STATUS_OK;
    Cte *copies;
    TRY(ARENA_BUFFER(binding->arena, copies, count));
    Cte *copy = copies;
    for (const Cte *cte = binding->ctes; cte != NULL; cte = cte->next, copy++) {
        *copy = (Cte){.ast = cte->ast,
                      .next = cte->next != NULL ? copy + 1 : NULL,
                      .may_recurse = cte->may_recurse,
                      .is_being_bound = cte->is_being_bound};
        size_t place = 0;
        for (const Cte *other = binding->ctes; other != NULL && other != cte->in_reach; other = other->next) place++;
        copy->in_reach = place < count ? &copies[place] : NULL;
    }
    binding->ctes = copies;
    return STATUS_OK;
}

void cte_consider_names(const BindingState *binding, Spelling *spelling) {
    for (const Cte *cte = binding->ctes; cte != NULL; cte = cte->next) spelling_consider(spelling, cte->ast->name.text);
}

static Status make_reader(BindingState *binding, PlanKind kind, SharedResult result, BoundQuery *out) {
    return bound_query_read_shared(binding->builder, kind, result.plan, result.outputs, out);
}

static Status share(BindingState *binding, const Cte *cte, const BoundQuery *body, SharedResult *out) {
    out->outputs = body->outputs.items;
    TRY(ARENA_NEW(binding->arena, out->plan));
    out->plan->name = cte->ast->name.text;
    out->plan->plan = body->plan;
    return bound_query_list_columns(binding->builder, body, &out->plan->columns);
}

static Status bind_named(BindingState *binding, const Cte *cte, const AstQuery *ast, BoundQuery *out) {
    TRY(bind_query(binding, cte->outer, ast, out));
    return bound_query_rename(binding->builder, out, cte->ast->columns, cte->ast->name.text);
}

/* A DECIMAL would gain digits with every round, so it takes all that there are at once. If it then still gains places,
 * no fixed scale can hold it. */
static Type widen(Type seed, Type common, uint32_t widening) {
    if (common.id != TYPE_DECIMAL || type_equals(seed, common)) return common;
    bool keeps_growing = widening > 0 && seed.id == TYPE_DECIMAL && common.scale > seed.scale;
    return keeps_growing ? type_of(TYPE_DOUBLE) : type_decimal(MAX_DECIMAL_PRECISION, common.scale);
}

static Status choose_types(BindingState *binding, const BoundQuery *seed, const BoundQuery *step, uint32_t widening,
                           Type *types, bool *has_changed) {
    *has_changed = false;
    for (uint32_t i = 0; i < seed->outputs.count; i++) {
        Expression *values[2];
        TRY(ALLOCATED(values[0] = builder_read(binding->builder, seed->outputs.items[i].column)));
        TRY(ALLOCATED(values[1] = builder_read_output(binding->builder, step->outputs.items[i])));
        Type old = values[0]->type;
        TRY(cast_to_common_type(binding->worker, values, 2, "UNION"));
        types[i] = widening == MAX_WIDENINGS ? old : widen(old, values[0]->type, widening);
        *has_changed |= !type_equals(old, types[i]);
    }
    return STATUS_OK;
}

static Status bind_step(BindingState *binding, Cte *cte, const AstQuery *ast, const BoundQuery *seed,
                        BoundQuery *step) {
    TRY(share(binding, cte, seed, &cte->frontier));
    cte->step_subquery_depth = binding->subquery_depth;
    cte->frontier_reads = 0;
    TRY(bind_query(binding, cte->outer, ast, step));
    binding->frontier_reads -= cte->frontier_reads;
    if (step->outputs.count == seed->outputs.count) return traversal_advance(binding, cte->ast, seed, step);
    return BIND_FAIL(binding, SQLSTATE_SYNTAX, ast, "each UNION query must have the same number of columns");
}

static Status bind_key(BindingState *binding, const AstCte *ast, const BoundQuery *seed, SharedPlan *shared) {
    uint32_t *positions;
    if (ast->key.count == 0) return STATUS_OK;
    TRY(traversal_find_columns(binding, ast->key, seed, "key", &positions));
    for (uint32_t i = 0; i < ast->key.count; i++) TRY(LIST_APPEND(binding->arena, shared->key, positions[i]));
    return STATUS_OK;
}

/* The last operand of the UNION is the step, and the others are the seed. Leaves out->plan NULL if the step turns out
 * not to read the CTE. */
static Status bind_recursive(BindingState *binding, Cte *cte, SharedResult *out) {
    const AstQuery *ast = cte->ast->query;
    AstQuery seed_ast = {.kind = AST_QUERY_UNION, .position_bytes = ast->position_bytes, .set = ast->set};
    const AstQuery *step_ast = ast->set.operands.items[--seed_ast.set.operands.count];
    BoundQuery seed, step;
    Type *types;
    TRY(bind_with(binding, cte->outer, ast->with));
    TRY(bind_named(binding, cte, seed_ast.set.operands.count == 1 ? ast->set.operands.items[0] : &seed_ast, &seed));
    TRY(traversal_extend_seed(binding, cte->ast, &seed));
    TRY(traversal_pass_on(binding, cte->ast, step_ast, &step_ast));
    TRY(ARENA_BUFFER(binding->arena, types, seed.outputs.count));
    bool has_changed = true;
    for (uint32_t widening = 0; has_changed; widening++) {
        TRY(bind_step(binding, cte, step_ast, &seed, &step));
        if (cte->frontier_reads == 0) return STATUS_OK;
        TRY(choose_types(binding, &seed, &step, widening, types, &has_changed));
        if (has_changed) TRY(bound_query_cast(binding->builder, &seed, types, CAST_ASSIGNMENT));
    }
    if (ast->order.count > 0 || ast->limit.count != NULL || ast->limit.offset != NULL)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, &cte->ast->name,
                         "ORDER BY, LIMIT and OFFSET in a recursive query are not supported");
    TRY(bound_query_cast(binding->builder, &step, types, CAST_ASSIGNMENT));
    *out = cte->frontier;
    out->plan->step = step.plan;
    out->plan->is_distinct = !ast->set.is_all && cte->ast->key.count == 0;
    TRY(bind_key(binding, cte->ast, &seed, out->plan));
    return bound_query_list_columns(binding->builder, &step, &out->plan->step_columns);
}

/* Fills *recursion for a recursive query, and else *body. */
static Status bind_body(BindingState *binding, Cte *cte, SharedResult *recursion, BoundQuery *body) {
    Cte *ctes = binding->ctes;
    cte->is_being_bound = true;
    binding->ctes = cte->in_reach;
    if (cte->may_recurse) TRY(bind_recursive(binding, cte, recursion));
    cte->frontier = (SharedResult){0};
    binding->ctes = cte->in_reach;
    if (recursion->plan == NULL) TRY(bind_named(binding, cte, cte->ast->query, body));
    binding->ctes = ctes;
    cte->is_being_bound = false;
    return STATUS_OK;
}

static Status read_frontier(BindingState *binding, Cte *cte, const AstFrom *ast, BoundQuery *out) {
    const char *name = cte->ast->name.text;
    if (cte->frontier.plan == NULL)
        return BIND_FAIL(
            binding, SQLSTATE_INVALID_RECURSION, ast,
            "recursive query \"%s\" must have the form \"seed UNION [ALL] step\", and only the step may read it", name);
    cte->is_read_in_subquery |= binding->subquery_depth != cte->step_subquery_depth;
    cte->frontier_reads++;
    binding->frontier_reads++;
    TRY(make_reader(binding, PLAN_FRONTIER, cte->frontier, out));
    out->plan->reads_all_rounds = ast->table.schema != NULL;
    return STATUS_OK;
}

static Status read_part(BindingState *binding, const Cte *cte, const AstFrom *ast, BoundQuery *out) {
    const char *name = cte->ast->name.text;
    bool is_inside = ast->position_bytes > cte->ast->name.position_bytes && ast->position_bytes < cte->ast->end_bytes;
    if (cte->call == NULL && is_inside)
        return BIND_FAIL(binding, SQLSTATE_INVALID_RECURSION, ast, "recursive query \"%s\" must not change data", name);
    if (cte->call == NULL)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast,
                         "reading WITH query \"%s\", which changes data, before its definition is not supported", name);
    if (cte->call->column_count == 0 && cte->ast->change != NULL)
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast, "WITH query \"%s\" does not have a RETURNING clause",
                         name);
    TRY(bound_query_read_call(binding->builder, cte->call, out));
    return bound_query_rename(binding->builder, out, cte->ast->columns, name);
}

Status cte_read(BindingState *binding, Cte *cte, const AstFrom *ast, BoundQuery *out) {
    if (cte->call != NULL || cte->ast->change != NULL) return read_part(binding, cte, ast, out);
    if (cte->is_being_bound) return read_frontier(binding, cte, ast, out);
    if (cte->shared.plan != NULL) return make_reader(binding, PLAN_SHARED, cte->shared, out);

    uint32_t outermost_read = binding->outermost_read, frontier_reads = binding->frontier_reads;
    SharedResult result = {0};
    binding->outermost_read = UINT32_MAX;
    TRY(bind_body(binding, cte, &result, out));
    bool is_correlated = binding->outermost_read <= scope_level(cte->outer);
    bool reads_frontier = binding->frontier_reads != frontier_reads;
    binding->outermost_read = is_correlated ? MIN(binding->outermost_read, outermost_read) : outermost_read;

    if (result.plan == NULL) {
        bool wants_sharing =
            cte->ast->is_materialized || (cte->ast->outer_mentions > 1 && !cte->ast->is_not_materialized);
        if (!wants_sharing || is_correlated || reads_frontier) return STATUS_OK;
        TRY(share(binding, cte, out, &result));
        result.plan->is_materialized = cte->ast->is_materialized;
    } else if (reads_frontier) {
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast,
                         "a recursive query that reads an enclosing one is not supported");
    } else if (is_correlated && cte->is_read_in_subquery) {
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, ast,
                         "a recursive query that reads an outer query, and itself in a subquery, is not supported");
    }
    if (!is_correlated) cte->shared = result;
    return make_reader(binding, PLAN_SHARED, result, out);
}

/* Brings the first `count` CTEs into reach. `calls` is NULL unless the WITH has changes. */
static Status enter_ctes(BindingState *binding, const Scope *outer, const AstWith *ast, uint32_t count,
                         TableCall *const *calls, Cte **out) {
    Cte *ctes;
    TRY(ARENA_BUFFER(binding->arena, ctes, count));
    for (uint32_t i = 0; i < count; i++) {
        const AstCte *cte = &ast->ctes.items[i];
        for (uint32_t j = 0; j < i; j++)
            if (name_equals(ctes[j].ast->name.text, cte->name.text))
                return BIND_FAIL(binding, SQLSTATE_DUPLICATE_ALIAS, &cte->name,
                                 "WITH query name \"%s\" specified more than once", cte->name.text);
        TRY(worker_check_interrupt(binding->worker));
        bool is_union = cte->query != NULL && cte->query->kind == AST_QUERY_UNION;
        ctes[i] = (Cte){.ast = cte,
                        .next = binding->ctes,
                        .call = calls != NULL ? calls[i] : NULL,
                        .in_reach = ast->is_recursive ? &ctes[count - 1] : binding->ctes,
                        .outer = outer,
                        .may_recurse = ast->is_recursive && cte->inner_mentions > 0 && is_union};
        if (!ctes[i].may_recurse && (traversal_column_count(cte) > 0 || cte->key.count > 0))
            return BIND_FAIL(binding, SQLSTATE_SYNTAX, &cte->name,
                             "SEARCH, CYCLE and USING KEY are for recursive queries");
        binding->ctes = &ctes[i];
    }
    *out = ctes;
    return STATUS_OK;
}

Status bind_with(BindingState *binding, const Scope *outer, const AstWith *ast) {
    if (ast == NULL) return STATUS_OK;
    const ChangingWith *changing = binding->binder->changing_with;
    if (ast->has_changes && (changing == NULL || changing->with != ast))
        return BIND_FAIL(binding, SQLSTATE_UNSUPPORTED, &ast->ctes.items[0].name,
                         "a WITH that changes data must be at the top level of a statement, and not in a view");
    Cte *ctes;
    TRY(enter_ctes(binding, outer, ast, ast->ctes.count, ast->has_changes ? changing->calls : NULL, &ctes));
    /* One that nothing reads must still be right. */
    for (uint32_t i = 0; i < ast->ctes.count; i++) {
        BoundQuery unused;
        if (ctes[i].ast->outer_mentions == 0 && ctes[i].call == NULL)
            TRY(bind_body(binding, &ctes[i], &(SharedResult){0}, &unused));
    }
    return STATUS_OK;
}

Status bind_enclosing_with(BindingState *binding) {
    const ChangingWith *changing = binding->binder->changing_with;
    if (changing == NULL) return STATUS_OK;
    return enter_ctes(binding, NULL, changing->with, changing->visible_count, changing->calls, &(Cte *){NULL});
}
