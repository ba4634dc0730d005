/* tests/random/analytic.c: statements with grouping sets, and with a filter on a rank. */
#include "generator.h"

#include <string.h>

enum { KEY_COUNT = 2 };

/* Each set is a mask of the keys that it has. */
static const struct {
    const char *pattern;
    int sets[4], set_count;
} groupings[] = {
    {"ROLLUP (%s, %s)", {3, 1, 0}, 3},
    {"CUBE (%s, %s)", {3, 2, 1, 0}, 4},
    {"%s, ROLLUP (%s)", {3, 1}, 2},
    {"GROUPING SETS ((%s), (%s), ())", {1, 2, 0}, 3},
};

static const char *generate_source(Generator *generator, Scope *scope, int depth) {
    const char *where = "", *from = generate_from(generator, scope, depth, &where);
    return format(generator, "FROM %s%s", from, generate_where(generator, scope, where, depth));
}

/* SQLite has no grouping sets, and gets a UNION ALL. */
const char *generate_subtotals(Generator *generator, int depth) {
    Scope scope = {0};
    const char *source = generate_source(generator, &scope, depth);
    const Column *columns[KEY_COUNT] = {pick_any_column(generator, &scope), pick_any_column(generator, &scope)};
    const char *keys[KEY_COUNT] = {columns[0]->text, columns[1]->text};
    if (strcmp(keys[0], keys[1]) == 0) keys[1] = format(generator, "CAST(%s IS NULL AS INTEGER)", keys[0]);
    const char *call = generate_aggregate(generator, &scope, KIND_NUMBER, 0), *theirs = "";
    int choice = random_below(generator, COUNT_OF(groupings));
    for (int i = 0; i < groupings[choice].set_count; i++) {
        int set = groupings[choice].sets[i];
        const char *own = set & 1 ? keys[0] : "";
        if (set & 2) own = extend(generator, own, ", ", keys[1]);
        theirs = extend(generator, theirs, " UNION ALL ",
                        format(generator, "SELECT %s AS c0, %s AS c1, %d AS c2, %s AS c3, count(*) AS c4 %s%s%s",
                               set & 1 ? keys[0] : "NULL", set & 2 ? keys[1] : "NULL", set & 1 ? 0 : 1, call, source,
                               set ? " GROUP BY " : "", own));
    }
    const char *ours =
        format(generator, "SELECT %s AS c0, %s AS c1, grouping(%s) AS c2, %s AS c3, count(*) AS c4 %s GROUP BY %s",
               keys[0], keys[1], keys[0], call, source, format(generator, groupings[choice].pattern, keys[0], keys[1]));
    const Scope totals = {.columns = {{"c0", columns[0]->kind}, {"c2", KIND_NUMBER}, {"c3", KIND_NUMBER}}, .count = 3};
    return format(generator, "SELECT * FROM ({%s#%s}) totals WHERE %s", ours, theirs,
                  chance(generator, 40) ? generate_condition(generator, &totals, 0) : "true");
}

/* It shows only the window's keys, so it does not matter which of the rows that tie row_number puts first. */
const char *generate_best_ranks(Generator *generator, int depth) {
    Scope scope = {0};
    const char *source = generate_source(generator, &scope, depth);
    const char *partition = chance(generator, 80) ? pick_any_column(generator, &scope)->text : "0 + 0";
    const Column *first = pick_any_column(generator, &scope), *second = pick_any_column(generator, &scope);
    const char *order = generate_sort_key(generator, first);
    order = extend(generator, order, ", ", generate_sort_key(generator, second));
    const char *function = PICK(generator, "row_number", "rank", "dense_rank");
    return format(generator,
                  "SELECT * FROM (SELECT %s AS c0, %s AS c1, %s AS c2, %s() OVER (PARTITION BY %s ORDER BY %s) AS c3 "
                  "%s) ranked WHERE c3 %s",
                  partition, first->text, second->text, function, partition, order, source,
                  PICK(generator, "= 1", "<= 2", "< 6", "IN (1, 3)", "BETWEEN 2 AND 20"));
}
