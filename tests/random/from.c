/* tests/random/from.c: FROM clauses. Each item is linked to an earlier one by an equality, and sometimes by a second,
 * which closes a cycle. */
#include <string.h>

#include "generator.h"

static void add_column(Scope *scope, const char *text, Kind kind) {
    if (scope->count < MAX_SCOPE_COLUMNS) scope->columns[scope->count++] = (Column){text, kind};
}

static const char *generate_relation(Generator *generator, Scope *item) {
    /* The last relation may be a CTE, which is there to be read. */
    bool is_last = generator->relations[generator->relation_count - 1].name[0] == 'w' && chance(generator, 45);
    const Relation *relation =
        &generator
             ->relations[is_last ? generator->relation_count - 1 : random_below(generator, generator->relation_count)];
    int alias = generator->alias_count++;
    for (const Column *column = relation->columns; column->text != NULL; column++)
        add_column(item, format(generator, "t%d.%s", alias, column->text), column->kind);
    return format(generator, "%s t%d", relation->name, alias);
}

static const char *generate_derived_table(Generator *generator, const Scope *outer, Scope *item, int depth) {
    Shape shape = generate_shape(generator);
    int alias = generator->alias_count++;
    for (int i = 0; i < shape.count; i++) add_column(item, format(generator, "t%d.c%d", alias, i), shape.kinds[i]);
    return format(generator, "(%s) t%d", generate_query(generator, outer, shape, depth), alias);
}

/* SQLite has no LATERAL, but it can unpack a JSON array that a correlated subquery builds. */
static const char *generate_lateral(Generator *generator, const Scope *scope, Scope *item, int depth) {
    Shape shape = generate_shape(generator);
    int alias = generator->alias_count++;
    const char *columns = "";
    for (int i = 0; i < shape.count; i++) {
        add_column(item, format(generator, "{t%d.c%d#(t%d.value->>%d)}", alias, i, alias, i), shape.kinds[i]);
        columns = extend(generator, columns, ", ", format(generator, "packed.c%d", i));
    }
    return format(generator, "{LATERAL #json_each((SELECT json_group_array(json_array(%s)) FROM }(%s){# packed))} t%d",
                  columns, generate_query(generator, scope, shape, depth), alias);
}

static const char *generate_item(Generator *generator, const Scope *scope, Scope *item, int depth,
                                 bool may_be_lateral) {
    if (depth > 0 && may_be_lateral && chance(generator, 12))
        return generate_lateral(generator, scope, item, depth - 1);
    if (depth > 0 && chance(generator, 22))
        return generate_derived_table(generator, chance(generator, 50) ? scope->outer : NULL, item, depth - 1);
    return generate_relation(generator, item);
}

static const char *generate_inequality(Generator *generator, const Scope *first, const Scope *second) {
    const Column *left = pick_any_column(generator, first), *right = pick_column(generator, second, left->kind);
    if (right == NULL) return NULL;
    return format(generator, "%s %s %s", left->text, PICK(generator, "<>", "<>", "<>", "<"), right->text);
}

/* Also adds the item's columns to the scope. */
static const char *generate_join_condition(Generator *generator, Scope *scope, const Scope *item, int depth) {
    const char *condition = "";
    if (chance(generator, 97)) condition = extend(generator, condition, "", generate_link(generator, item, scope));
    if (chance(generator, 14)) condition = extend(generator, condition, " AND ", generate_link(generator, item, scope));
    if (chance(generator, 12))
        condition = extend(generator, condition, " AND ", generate_inequality(generator, item, scope));
    for (int i = 0; i < item->count; i++) add_column(scope, item->columns[i].text, item->columns[i].kind);
    if (chance(generator, 15)) {
        const Scope *readable = chance(generator, 50) ? item : scope;
        condition = extend(generator, condition, " AND ", generate_condition(generator, readable, depth));
    }
    return *condition == '\0' ? "true" : condition;
}

const char *generate_from(Generator *generator, Scope *scope, int depth, const char **where) {
    bool is_plain_top = scope->outer == NULL && depth == 0;
    int join_count = random_below(generator, is_plain_top ? 5 : chance(generator, 60) ? 2 : 3);
    bool has_commas = chance(generator, 25), pads_left = !has_commas && chance(generator, 15);
    int outer_percent = chance(generator, 50) ? 0 : 45;
    const char *from = generate_item(generator, scope, scope, depth, false);
    for (int i = 0; i < join_count; i++) {
        Scope item = {.outer = scope->outer};
        const char *table = generate_item(generator, scope, &item, depth, !pads_left);
        const char *kind = chance(generator, outer_percent) ? "LEFT JOIN" : "JOIN";
        if (pads_left) kind = PICK(generator, kind, "RIGHT JOIN", "FULL JOIN");
        const char *condition = generate_join_condition(generator, scope, &item, depth);
        if (has_commas) {
            from = extend(generator, from, ", ", table);
            *where = extend(generator, *where, " AND ", condition);
            continue;
        }
        from = format(generator, "%s %s %s ON %s", from, kind, table, condition);
        if (strcmp(kind, "LEFT JOIN") == 0 && chance(generator, 20))
            *where = extend(generator, *where, " AND ",
                            format(generator, "%s IS NULL", pick_any_column(generator, &item)->text));
    }
    return from;
}
