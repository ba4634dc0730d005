/* binder/expression/domain.c: holds values to the rules of a domain. */
#include "binder/binder.h"
#include "exec/evaluate.h"
#include "exec/function.h"
#include "parser/parser.h"

typedef struct {
    const char *name;      /* of the check; NULL for NOT NULL */
    Expression *condition; /* over the value */
} Rule;

/* A function that passes its argument on. It evaluates the rules by itself, so that the argument is computed once. */
typedef struct {
    Function function;
    const char *domain_name;
    LIST(Rule) rules;
    bool is_trying; /* a value that breaks a rule becomes NULL */
} Guard;

static Status fail_rule(const Call *call, const Guard *guard, const Rule *rule) {
    Error *error = call->worker->error;
    int32_t position_bytes = call->expression->position_bytes;
    if (rule->name == NULL)
        return FAIL_AT(error, SQLSTATE_NOT_NULL, position_bytes, "domain %s does not allow null values",
                       guard->domain_name);
    return FAIL_AT(error, SQLSTATE_CHECK, position_bytes, "value for domain %s violates check constraint \"%s\"",
                   guard->domain_name, rule->name);
}

static Status apply_rule(Call *call, const Guard *guard, const Rule *rule) {
    Rows values = {.columns = (Vector *)call->arguments, .column_count = 1, .row_count = call->row_count};
    Vector holds;
    if (evaluate_over_rows(call->worker, rule->condition, NULL, &values, &holds) != STATUS_OK) {
        call->worker->error->position_bytes = call->expression->position_bytes;
        return STATUS_ERROR;
    }
    for (uint32_t row = 0; row < call->row_count; row++) {
        if (holds.integers[row] != 0 || vector_is_null(&holds, row)) continue;
        if (!guard->is_trying) return fail_rule(call, guard, rule);
        call_nulls(call)[row] = true;
    }
    return STATUS_OK;
}

static Status run_guard(Call *call) {
    const Guard *guard = (const Guard *)call->expression->function;
    const Vector *values = &call->arguments[0];
    memcpy(call->result.data, values->data, call->row_count * form_bytes(values->form));
    if (values->nulls != NULL) memcpy(call_nulls(call), values->nulls, call->row_count);
    for (uint32_t i = 0; i < guard->rules.count; i++) {
        ArenaMark mark = arena_mark(call->worker->arena);
        TRY(apply_rule(call, guard, &guard->rules.items[i]));
        arena_rewind(call->worker->arena, mark);
    }
    return STATUS_OK;
}

static Status bind_rule(Binder *binder, const Definition *check, Type type, Rule *out) {
    AstExpression *syntax;
    BindRow row = {.columns = &(BindColumn){.name = "value", .type = type}, .column_count = 1, .clause = "CHECK"};
    TRY(parser_parse_expression(binder->worker, text_from_string(check->sql), &syntax));
    TRY(ALLOCATED(out->name = arena_format(binder->worker->arena, "%s", check->name)));
    return binder_bind_check(binder, syntax, row, &out->condition);
}

/* Those of its base come first. */
static Status bind_rules(Binder *binder, const Definition *domain, Type type, Guard *guard) {
    Arena *arena = binder->worker->arena;
    TRY(worker_check_stack(binder->worker));
    if (domain->domain != NULL) TRY(bind_rules(binder, domain->domain, type, guard));
    Rule rule = {0};
    if (domain->is_not_null) {
        TRY(ALLOCATED(rule.condition =
                          expression_not(arena, expression_is_null(arena, expression_column(arena, 0, type)))));
        TRY(LIST_APPEND(arena, guard->rules, rule));
    }
    for (const Definition *check = domain->parts; check != NULL; check = check->next_part) {
        TRY(bind_rule(binder, check, type, &rule));
        TRY(LIST_APPEND(arena, guard->rules, rule));
        guard->function.is_volatile |= expression_is_volatile(rule.condition);
    }
    return STATUS_OK;
}

Status binder_check_domain(Binder *binder, const Definition *domain, bool is_trying, Expression **value) {
    enum { GUARD_NANOSECONDS = 20 };
    Arena *arena = binder->worker->arena;
    Guard *guard;
    TRY(ARENA_NEW(arena, guard));
    TRY(ALLOCATED(guard->domain_name = arena_format(arena, "%s", domain->name)));
    guard->function =
        (Function){.name = guard->domain_name, .kernel = run_guard, .handles_nulls = true, .cost = GUARD_NANOSECONDS};
    guard->is_trying = is_trying;
    if (bind_rules(binder, domain, (*value)->type, guard) != STATUS_OK) {
        binder->worker->error->position_bytes = NO_POSITION; /* it would be one in a stored text */
        return STATUS_ERROR;
    }
    if (guard->rules.count == 0) return STATUS_OK;
    TRY(ALLOCATED(*value = expression_make(arena, EXPRESSION_CALL, (*value)->type, value, 1)));
    (*value)->function = &guard->function;
    return STATUS_OK;
}
