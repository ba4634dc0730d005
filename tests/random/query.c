/* tests/random/query.c: SELECTs, set operations and CTEs. */
#include "generator.h"

typedef enum { FORM_ROWS, FORM_DISTINCT, FORM_GROUPS, FORM_TOTAL, FORM_WINDOW } Form;

Shape generate_shape(Generator *generator) {
    static const Kind kinds[] = {KIND_PERSON, KIND_PERSON, KIND_PERSON, KIND_MESSAGE, KIND_NUMBER,
                                 KIND_NUMBER, KIND_NUMBER, KIND_CITY,   KIND_WORD};
    Shape shape = {.count = 1 + random_below(generator, 3)};
    for (int i = 0; i < shape.count; i++) shape.kinds[i] = kinds[random_below(generator, COUNT_OF(kinds))];
    return shape;
}

const char *generate_where(Generator *generator, const Scope *scope, const char *where, int depth) {
    for (const Scope *outer = scope->outer; outer != NULL; outer = outer->outer)
        if (chance(generator, outer == scope->outer ? 75 : 25))
            where = extend(generator, where, " AND ", generate_link(generator, scope, outer));
    for (int percent = depth > 0 ? 70 : 40; chance(generator, percent); percent = 25)
        where = extend(generator, where, " AND ", generate_condition(generator, scope, depth));
    return *where == '\0' ? "" : format(generator, " WHERE %s", where);
}

/* Fills `groups` with the keys. */
static const char *generate_grouping(Generator *generator, const Scope *scope, Shape shape, Scope *groups, int depth) {
    const char *keys = "";
    for (int i = 0; i == 0 || (i < shape.count && chance(generator, 35)); i++) {
        const Column *key = pick_column(generator, scope, shape.kinds[i]);
        groups->columns[groups->count++] = *(key != NULL ? key : pick_any_column(generator, scope));
        keys = extend(generator, keys, ", ", groups->columns[i].text);
    }
    if (chance(generator, 70)) return format(generator, " GROUP BY %s", keys);
    if (chance(generator, 50))
        return format(generator, " GROUP BY %s HAVING %s", keys, generate_condition(generator, groups, depth));
    const char *aggregate = generate_aggregate(generator, scope, KIND_NUMBER, 0);
    return format(generator, " GROUP BY %s HAVING %s > %s", keys, aggregate,
                  generate_value(generator, groups, KIND_NUMBER, depth));
}

/* Replaces the kinds that the scope lacks, where the caller does not care for them. */
static void fit_shape(Generator *generator, const Scope *scope, Shape *shape) {
    for (int i = 0; i < shape->count; i++)
        if (shape->kinds[i] != KIND_NUMBER && pick_column(generator, scope, shape->kinds[i]) == NULL)
            shape->kinds[i] = pick_any_column(generator, scope)->kind;
}

static const char *generate_select(Generator *generator, const Scope *outer, Shape shape, bool is_shape_free, Form form,
                                   int depth) {
    Scope scope = {.outer = outer}, groups = {.outer = outer};
    const char *where = "", *items = "";
    const char *from = generate_from(generator, &scope, depth, &where);
    if (is_shape_free) fit_shape(generator, &scope, &shape);
    where = generate_where(generator, &scope, where, depth);
    const char *grouping = form == FORM_GROUPS ? generate_grouping(generator, &scope, shape, &groups, depth) : "";
    bool wants_window = form == FORM_WINDOW;
    for (int i = 0; i < shape.count; i++) {
        Kind kind = shape.kinds[i];
        const char *item;
        if (wants_window && kind == KIND_NUMBER) {
            item = generate_window(generator, &scope);
            wants_window = false; /* two windows could number identical rows differently */
        } else if (form != FORM_GROUPS && form != FORM_TOTAL) {
            item = generate_value(generator, &scope, kind, depth);
        } else if (i < groups.count && groups.columns[i].kind == kind) {
            item = generate_value(generator, &groups, kind, depth);
        } else {
            item = generate_aggregate(generator, &scope, kind, depth);
            if (chance(generator, 10))
                item = format(generator, "coalesce(%s, %s)", item, generate_value(generator, &groups, kind, depth));
        }
        items = extend(generator, items, ", ", format(generator, "%s AS c%d", item, i));
    }
    return format(generator, "SELECT %s%s FROM %s%s%s", form == FORM_DISTINCT ? "DISTINCT " : "", items, from, where,
                  grouping);
}

static Form pick_form(Generator *generator) {
    static const Form forms[] = {FORM_ROWS,     FORM_ROWS,   FORM_ROWS,   FORM_ROWS,  FORM_ROWS,
                                 FORM_DISTINCT, FORM_GROUPS, FORM_GROUPS, FORM_TOTAL, FORM_WINDOW};
    return forms[random_below(generator, COUNT_OF(forms))];
}

static const char *generate_order(Generator *generator, Shape shape) {
    const char *keys = "";
    for (int i = 0, first = random_below(generator, shape.count); i < shape.count; i++) {
        const char *order = PICK(generator, "NULLS FIRST", "NULLS LAST", "DESC NULLS FIRST", "DESC NULLS LAST");
        keys = extend(generator, keys, ", ", format(generator, "%d %s", 1 + (first + i) % shape.count, order));
    }
    return format(generator, " ORDER BY %s", keys);
}

static const char *generate_limit(Generator *generator) {
    int count = chance(generator, 5) ? 0 : 1 + random_below(generator, 6);
    return format(generator, " LIMIT %d%s", count, PICK(generator, "", "", "", " OFFSET 1", " OFFSET 3"));
}

static const char *generate_values(Generator *generator, const Scope *outer, Shape shape, int depth) {
    const Scope scope = {.outer = outer};
    const char *rows = "", *selects = "", *names = "";
    for (int row = 0, count = 1 + random_below(generator, 3); row < count; row++) {
        const char *cells = "", *items = "";
        for (int i = 0; i < shape.count; i++) {
            const char *cell = generate_value(generator, &scope, shape.kinds[i], depth);
            cells = extend(generator, cells, ", ", cell);
            items = extend(generator, items, ", ", format(generator, "%s AS c%d", cell, i));
            if (row == 0) names = extend(generator, names, ", ", format(generator, "c%d", i));
        }
        rows = extend(generator, rows, ", ", format(generator, "(%s)", cells));
        selects = extend(generator, selects, " UNION ALL ", format(generator, "SELECT %s", items));
    }
    return format(generator, "SELECT * FROM {(VALUES %s) v (%s)#(%s)}", rows, names, selects);
}

/* A chain uses one operator, since SQLite gives them all the same precedence. */
static const char *generate_body(Generator *generator, const Scope *outer, Shape shape, int depth) {
    if (chance(generator, 3)) return generate_values(generator, outer, shape, depth);
    const char *body = generate_select(generator, outer, shape, false, pick_form(generator), depth);
    const char *keyword = PICK(generator, " UNION ALL ", " UNION ALL ", " UNION ", " INTERSECT ", " EXCEPT ");
    for (int percent = 14; chance(generator, percent); percent = 25)
        body =
            extend(generator, body, keyword, generate_select(generator, outer, shape, false, pick_form(generator), 0));
    return body;
}

static const char *generate_recursion(Generator *generator, const Scope *outer, const char *name, int depth) {
    const Shape people = {.kinds = {KIND_PERSON}, .count = 1};
    const char *start = generate_select(generator, outer, people, false, FORM_ROWS, 0);
    const Scope scope = {.outer = outer,
                         .columns = {{format(generator, "%s.c0", name), KIND_PERSON},
                                     {format(generator, "%s.c1", name), KIND_NUMBER},
                                     {format(generator, "%se.p2", name), KIND_PERSON}},
                         .count = 3};
    const char *condition = chance(generator, 50) ? generate_condition(generator, &scope, depth) : "true";
    const char *edges = PICK(generator, "knows", "knows", "edge");
    /* Without a depth, only UNION ends a cycle. */
    bool counts_depth = chance(generator, 70), keeps_repeats = counts_depth && chance(generator, 50);
    int round_count = keeps_repeats ? 3 : 8; /* the later of eight reuse a plan */
    return format(
        generator,
        "RECURSIVE %1$s (c0, c1) AS (SELECT c0, 0 FROM (%2$s) origin UNION%3$s SELECT %1$se.p2, %1$s.c1 + %4$d "
        "FROM %1$s JOIN %5$s %1$se ON %1$se.p1 = %1$s.c0 WHERE %1$s.c1 < %7$d AND %6$s)",
        name, start, keeps_repeats ? " ALL" : "", counts_depth, edges, condition, round_count);
}

/* Adds a relation, which the caller takes away again. */
static const char *generate_with(Generator *generator, const Scope *outer, int depth) {
    static const char *const column_names[] = {"c0", "c1", "c2"};
    Relation relation = {.name = format(generator, "w%d", generator->alias_count++)};
    Shape shape = {.kinds = {KIND_PERSON, KIND_NUMBER}, .count = 2};
    const char *definition;
    if (chance(generator, 40)) {
        definition = generate_recursion(generator, outer, relation.name, depth);
    } else {
        shape = generate_shape(generator);
        definition = format(generator, "%s AS (%s)", relation.name, generate_query(generator, outer, shape, depth));
    }
    for (int i = 0; i < shape.count; i++) relation.columns[i] = (Column){column_names[i], shape.kinds[i]};
    generator->relations[generator->relation_count++] = relation;
    return format(generator, "WITH %s ", definition);
}

const char *generate_query(Generator *generator, const Scope *outer, Shape shape, int depth) {
    int relation_count = generator->relation_count;
    const char *with = chance(generator, 4) && relation_count < MAX_RELATIONS ? generate_with(generator, outer, 0) : "";
    const char *body = generate_body(generator, outer, shape, depth);
    generator->relation_count = relation_count;
    if (chance(generator, 88)) return format(generator, "%s%s", with, body);
    const char *order = generate_order(generator, shape);
    return format(generator, "%s%s%s%s", with, body, order, generate_limit(generator));
}

static const char *generate_lookup(Generator *generator, const Scope *outer, Kind kind) {
    int alias = generator->alias_count++;
    const Scope scope = {.outer = outer,
                         .columns = {{format(generator, "t%d.id", alias), KIND_PERSON},
                                     {format(generator, "t%d.city", alias), KIND_CITY},
                                     {format(generator, "t%d.a", alias), KIND_NUMBER},
                                     {format(generator, "t%d.s", alias), KIND_WORD}},
                         .count = 4};
    const char *key = generate_value(generator, outer, KIND_PERSON, 0);
    const char *disguise = PICK(generator, "", " + 0"); /* hides that there is at most one row */
    return format(generator, "SELECT %s FROM person t%d WHERE t%d.id%s = %s",
                  generate_value(generator, &scope, kind, 0), alias, alias, disguise, key);
}

/* The row that is nearest to an outer one. Its value breaks ties, so that there is one right answer. */
static const char *generate_nearest(Generator *generator, const Scope *outer, Kind kind) {
    Scope scope = {.outer = outer};
    const char *where = "", *from = generate_from(generator, &scope, 0, &where);
    const Column *key = pick_any_column(generator, &scope), *bound = pick_column(generator, outer, key->kind);
    const Column *value = pick_column(generator, &scope, kind);
    if (bound == NULL || value == NULL) return NULL;
    bool is_before = chance(generator, 50);
    where = extend(
        generator, where, " AND ",
        format(generator, "%s %s%s %s", key->text, is_before ? "<" : ">", PICK(generator, "", "="), bound->text));
    return format(generator, "SELECT %s FROM %s%s ORDER BY %s%s%s LIMIT 1", value->text, from,
                  generate_where(generator, &scope, where, 0), key->text, is_before ? " DESC" : "",
                  value == key ? "" : format(generator, ", %s NULLS LAST", value->text));
}

const char *generate_scalar_query(Generator *generator, const Scope *outer, Kind kind, int depth) {
    const Shape shape = {.kinds = {kind}, .count = 1};
    const char *nearest = outer != NULL && chance(generator, 12) ? generate_nearest(generator, outer, kind) : NULL;
    if (nearest != NULL) return nearest;
    if (chance(generator, 20)) return generate_lookup(generator, outer, kind);
    if (chance(generator, 6))
        return format(generator, "SELECT %s", generate_value(generator, &(Scope){.outer = outer}, kind, depth));
    if (chance(generator, 15)) outer = NULL;
    if (chance(generator, 65)) {
        const char *total = generate_select(generator, outer, shape, false, FORM_TOTAL, depth);
        return chance(generator, 10) ? format(generator, "%s HAVING count(*) <> 1", total) : total;
    }
    const char *body = generate_body(generator, outer, shape, depth);
    return format(generator, "%s%s LIMIT 1", body, generate_order(generator, shape));
}

/* Plain joins under an aggregate or DISTINCT are what the most join techniques apply to, so they get a large share. */
const char *generate_statement(Generator *generator, bool *is_ordered) {
    static const Form join_forms[] = {FORM_TOTAL,  FORM_TOTAL,    FORM_TOTAL, FORM_GROUPS,
                                      FORM_GROUPS, FORM_DISTINCT, FORM_ROWS};
    int relation_count = generator->relation_count;
    generator->alias_count = 0;
    *is_ordered = false;
    if (chance(generator, 8)) return generate_staged_statement(generator);
    Shape shape = generate_shape(generator);
    int depth = chance(generator, 45) ? 0 : chance(generator, 65) ? 1 : chance(generator, 80) ? 2 : 3;
    if (chance(generator, 6))
        return chance(generator, 50) ? generate_subtotals(generator, depth) : generate_best_ranks(generator, depth);
    const char *with = depth > 0 && chance(generator, 15) ? generate_with(generator, NULL, depth - 1) : "";
    Form form = depth == 0 ? join_forms[random_below(generator, COUNT_OF(join_forms))] : pick_form(generator);
    const char *body = chance(generator, 15) ? generate_body(generator, NULL, shape, depth)
                                             : generate_select(generator, NULL, shape, true, form, depth);
    generator->relation_count = relation_count;
    /* Without an order, a LIMIT has a right answer only for the number of rows. */
    if (chance(generator, 4))
        return format(generator, "%sSELECT count(*) FROM (%s LIMIT %s) cut", with, body,
                      PICK(generator, "3", "1100", "2000 OFFSET 30"));
    *is_ordered = chance(generator, 20);
    const char *order = *is_ordered ? generate_order(generator, shape) : "";
    return format(generator, "%s%s%s%s", with, body, order,
                  *is_ordered && chance(generator, 60) ? generate_limit(generator) : "");
}
