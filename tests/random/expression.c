/* tests/random/expression.c: values, conditions, aggregates and windows. No call draws two random numbers in its
 * arguments, whose order C leaves open: a seed gives the same queries with every compiler. */
#include "generator.h"

const Column *pick_column(Generator *generator, const Scope *scope, Kind kind) {
    const Column *chosen = NULL;
    for (int i = 0, seen = 0; i < scope->count; i++)
        if (scope->columns[i].kind == kind && random_below(generator, ++seen) == 0) chosen = &scope->columns[i];
    return chosen;
}

const Column *pick_any_column(Generator *generator, const Scope *scope) {
    static const Column constant = {"1", KIND_NUMBER};
    return scope->count == 0 ? &constant : &scope->columns[random_below(generator, scope->count)];
}

static const Scope *pick_scope(Generator *generator, const Scope *scope) {
    while (scope->outer != NULL && (scope->count == 0 || chance(generator, 15))) scope = scope->outer;
    return scope;
}

static const char *generate_leaf(Generator *generator, const Scope *scope, Kind kind) {
    const Column *column = pick_column(generator, pick_scope(generator, scope), kind);
    return column != NULL ? column->text : generate_literal(generator, kind);
}

static const char *generate_arithmetic(Generator *generator, const Scope *scope, const char *operand, Kind kind) {
    if (kind_is_text(kind))
        return chance(generator, 50) ? format(generator, "substr(%s, 1, 2)", operand)
                                     : format(generator, "(%s || %s)", operand, generate_leaf(generator, scope, kind));
    if (chance(generator, 50))
        return format(generator, "(%s %s)", operand, PICK(generator, "% 3", "/ 2", "* 2", "+ 1"));
    const char *sign = PICK(generator, "+", "-");
    return format(generator, "(%s %s %s)", operand, sign, generate_leaf(generator, scope, KIND_NUMBER));
}

const char *generate_value(Generator *generator, const Scope *scope, Kind kind, int depth) {
    if (depth > 0 && chance(generator, 12))
        return format(generator, "(%s)", generate_scalar_query(generator, scope, kind, depth - 1));
    if (chance(generator, 75)) return generate_leaf(generator, scope, kind);
    const char *first = generate_value(generator, scope, kind, depth);
    switch (random_below(generator, 7)) {
    case 0: return format(generator, "coalesce(%s, %s)", first, generate_value(generator, scope, kind, depth));
    case 1: return format(generator, "nullif(%s, %s)", first, generate_literal(generator, kind));
    case 2: return format(generator, "CASE WHEN %s THEN %s END", generate_condition(generator, scope, depth), first);
    case 3: {
        const char *second = generate_leaf(generator, scope, kind);
        return format(generator, "CASE %s WHEN true THEN %s WHEN false THEN %s END",
                      generate_condition(generator, scope, depth), first, second);
    }
    case 4:
        if (chance(generator, 60)) return generate_literal(generator, kind);
        return format(generator, "{CASE WHEN random() >= 0 THEN #}%s{ END#}", first); /* volatile in name only */
    default: return generate_arithmetic(generator, scope, first, kind);
    }
}

static const char *pick_comparison(Generator *generator) {
    return PICK(generator, "=", "<>", "<>", "<", "<=", ">", ">=");
}

/* SQLite has no ANY and ALL, so it counts the rows that pass and fail. */
static const char *generate_quantified(Generator *generator, const Column *column, const char *query) {
    const char *comparison = pick_comparison(generator);
    bool is_any = chance(generator, 50);
    const char *test = format(generator, "%s %s quantified.c0", column->text, comparison);
    return format(generator,
                  "{(%s %s %s (#(SELECT CASE WHEN sum((%s) = %d) > 0 THEN %d WHEN count(*) > count(%s) THEN NULL "
                  "ELSE %d END FROM (}%s){# AS quantified})",
                  column->text, comparison, is_any ? "ANY" : "ALL", test, is_any, is_any, test, !is_any, query);
}

static const char *generate_subquery_condition(Generator *generator, const Scope *scope, int depth) {
    const Column *column = pick_any_column(generator, pick_scope(generator, scope));
    const Column *second = pick_any_column(generator, scope);
    const char *negation = chance(generator, 45) ? "NOT " : "";
    int form = random_below(generator, 10);
    if (form < 2) {
        const char *query = generate_scalar_query(generator, scope, column->kind, depth - 1);
        return format(generator, "(%s %s (%s))", column->text, pick_comparison(generator), query);
    }
    Shape shape = {.kinds = {column->kind, second->kind}, .count = form == 2 ? 2 : 1};
    const char *query = generate_query(generator, form < 7 && chance(generator, 50) ? NULL : scope, shape, depth - 1);
    if (form == 6 && chance(generator, 40))
        return format(generator, "(%s %sIN (%s))", generate_value(generator, scope, column->kind, depth), negation,
                      query);
    if (form == 2) return format(generator, "((%s, %s) %sIN (%s))", column->text, second->text, negation, query);
    if (form == 3) return generate_quantified(generator, column, query);
    if (form < 7) return format(generator, "(%s %sIN (%s))", column->text, negation, query);
    /* Directly under EXISTS, SQLite 3.40 drops a DISTINCT that an OFFSET depends on. */
    return format(generator, "(%sEXISTS ({#SELECT 1 FROM (}%s{#)}))", negation, query);
}

/* Long enough to be searched rather than tried item by item. */
static const char *generate_row_list(Generator *generator, const Scope *scope) {
    const Column *first = pick_any_column(generator, scope), *second = pick_any_column(generator, scope);
    const char *rows = "";
    for (int i = 0, count = 64 + random_below(generator, 40); i < count; i++) {
        const char *left = random_below(generator, 400) == 0 ? "NULL" : generate_literal(generator, first->kind);
        const char *right = chance(generator, 1) ? "NULL" : generate_literal(generator, second->kind);
        rows = extend(generator, rows, ", ", format(generator, "(%s, %s)", left, right));
    }
    return format(generator, "((%s, %s) %sIN ({#VALUES }%s))", first->text, second->text, PICK(generator, "", "NOT "),
                  rows);
}

static const char *generate_predicate(Generator *generator, const Scope *scope, int depth) {
    if (chance(generator, 1)) return generate_row_list(generator, scope);
    const Column *column = pick_any_column(generator, pick_scope(generator, scope));
    const char *left = chance(generator, 85) ? column->text : generate_value(generator, scope, column->kind, depth);
    const char *literal = generate_literal(generator, column->kind);
    const char *negation = chance(generator, 60) ? "NOT " : "";
    const char *other = generate_value(generator, scope, column->kind, depth);
    if (other == left) other = generate_literal(generator, column->kind);
    switch (random_below(generator, 12)) {
    case 0:
    case 1: return format(generator, "(%s IS %sNULL)", left, negation);
    case 2:
        other = chance(generator, 10) ? "NULL" : generate_literal(generator, column->kind);
        return format(generator, "(%s %sIN (%s, %s))", left, negation, literal, other);
    case 3: return format(generator, "(%s IS %sDISTINCT FROM %s)", left, negation, other);
    case 4:
        if (!kind_is_text(column->kind))
            return format(generator, "(%s %sBETWEEN %s AND %s)", left, negation, literal, other);
        return format(generator, "(%s %sLIKE %s)", left, negation, PICK(generator, "'a%'", "'%b%'", "'_1%'", "'%a'"));
    case 5:
        return format(generator, "(%s = %s OR %s = %s)", left, literal, generate_literal(generator, column->kind),
                      left);
    case 6:
    case 7: return format(generator, "(%s %s %s)", left, pick_comparison(generator), other);
    default: return format(generator, "(%s %s %s)", left, pick_comparison(generator), literal);
    }
}

const char *generate_condition(Generator *generator, const Scope *scope, int depth) {
    if (depth > 0 && chance(generator, 40)) return generate_subquery_condition(generator, scope, depth);
    if (chance(generator, 80)) return generate_predicate(generator, scope, depth);
    const char *first = generate_condition(generator, scope, depth);
    if (chance(generator, 25)) return format(generator, "(NOT %s)", first);
    const char *second = generate_condition(generator, scope, depth);
    if (chance(generator, 75))
        return format(generator, "(%s %s %s)", first, PICK(generator, "AND", "OR", "OR"), second);
    const char *third = chance(generator, 50) ? first : generate_predicate(generator, scope, 0);
    return format(generator, "(%s AND %s OR %s AND %s)", first, second, generate_predicate(generator, scope, 0), third);
}

/* An aggregate that reads only outer columns belongs to the outer query, so each starts from a column of its own. */
static const char *generate_argument(Generator *generator, const Scope *scope, const Column *column, int depth) {
    if (chance(generator, 80)) return column->text;
    if (chance(generator, 50)) return generate_arithmetic(generator, scope, column->text, column->kind);
    return format(generator, "coalesce(%s, %s)", column->text, generate_value(generator, scope, column->kind, depth));
}

const char *generate_aggregate(Generator *generator, const Scope *scope, Kind kind, int depth) {
    Scope local = *scope;
    local.outer = NULL;
    const char *filter =
        chance(generator, 8) ? format(generator, " FILTER (WHERE %s)", generate_condition(generator, &local, 0)) : "";
    const Column *column = pick_column(generator, scope, kind);
    if (column != NULL && (kind != KIND_NUMBER || chance(generator, 20))) {
        const char *argument = generate_argument(generator, scope, column, depth);
        bool is_max = chance(generator, 50);
        const char *call = format(generator, "%s(%s)", is_max ? "max" : "min", argument);
        if (chance(generator, 10)) call = format(generator, "{quantile_disc(%s, %d)#%s}", argument, is_max, call);
        return format(generator, "%s%s", call, filter);
    }
    if (kind_is_text(kind))
        return format(generator, "CASE WHEN count(*) > 1 THEN %s END", generate_literal(generator, kind));
    if (chance(generator, 45)) return format(generator, "count(*)%s", filter);
    column = pick_any_column(generator, scope);
    const char *argument = generate_argument(generator, scope, column, depth);
    const char *distinct = chance(generator, 25) ? "DISTINCT " : "";
    if (kind_is_text(column->kind) || chance(generator, 55))
        return format(generator, "count(%s%s)%s", distinct, argument, filter);
    return format(generator, "CAST(sum(%s%s)%s AS BIGINT)", distinct, argument, filter);
}

const char *generate_sort_key(Generator *generator, const Column *column) {
    return format(generator, "%s %s", column->text,
                  PICK(generator, "NULLS FIRST", "NULLS LAST", "DESC NULLS FIRST", "DESC NULLS LAST"));
}

/* Functions that tell peers apart get an order by all columns, under which peers are identical rows. */
const char *generate_window(Generator *generator, const Scope *scope) {
    const char *partition =
        chance(generator, 70) ? format(generator, "PARTITION BY %s ", pick_any_column(generator, scope)->text) : "";
    const char *order = generate_sort_key(generator, pick_any_column(generator, scope));
    const Column *number = pick_column(generator, scope, KIND_NUMBER);
    const char *argument = number != NULL ? number->text : "1";
    const char *aggregate = format(generator, "%s(%s)", PICK(generator, "sum", "count", "min", "max"), argument);
    const char *call = aggregate, *frame = "";
    if (chance(generator, 20)) return format(generator, "CAST(%s OVER (%s) AS BIGINT)", call, partition);
    if (chance(generator, 50)) {
        call = PICK(generator, "rank()", "dense_rank()", aggregate);
        if (call == aggregate)
            frame = PICK(generator, "", " GROUPS 1 PRECEDING", " RANGE BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING");
    } else {
        for (int i = 0; i < scope->count; i++)
            order = extend(generator, order, ", ", generate_sort_key(generator, &scope->columns[i]));
        const char *offset =
            format(generator, "%s(%s)", PICK(generator, "lag", "lead", "first_value", "last_value"), argument);
        call = PICK(generator, "row_number()", "ntile(3)", offset, aggregate);
        frame = PICK(generator, " ROWS 2 PRECEDING", " ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING",
                     " ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING");
    }
    return format(generator, "CAST(%s OVER (%sORDER BY %s%s) AS BIGINT)", call, partition, order, frame);
}
