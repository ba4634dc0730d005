/* tests/random/stages.c: statements whose work can be shared or done in stages, which the general grammar seldom hits
 * upon: a result that is read twice under different filters, and aggregates over joins that multiply rows. */
#include "generator.h"

static const char *generate_number_filter(Generator *generator, const char *column) {
    const char *value = generate_literal(generator, KIND_NUMBER);
    switch (random_below(generator, 8)) {
    case 0: return format(generator, "%s IS NULL", column);
    case 1: return format(generator, "%s IN (%s, %s)", column, value, generate_literal(generator, KIND_NUMBER));
    case 2: return format(generator, "%s %s %s", column, PICK(generator, "<", ">=", "<>"), value);
    default: return format(generator, "%s = %s", column, value);
    }
}

/* Its columns are a person, a number that is a group key, a total, and this tag. */
static const char *generate_totals(Generator *generator, int tag) {
    Scope scope = {0};
    const char *where = "true", *from = generate_from(generator, &scope, 0, &where);
    const Column *person = pick_column(generator, &scope, KIND_PERSON),
                 *key = pick_column(generator, &scope, KIND_NUMBER);
    if (person == NULL || key == NULL)
        return format(generator, "SELECT id AS c0, a AS c1, a AS c2, %d AS c3 FROM person", tag);
    return format(generator,
                  "SELECT %1$s AS c0, %2$s AS c1, %3$s AS c2, %4$d AS c3 FROM %5$s WHERE %6$s GROUP BY %1$s, %2$s",
                  person->text, key->text, generate_aggregate(generator, &scope, KIND_NUMBER, 0), tag, from, where);
}

static const char *generate_reader_filters(Generator *generator, const char *alias, const char *filters) {
    static const int percents[] = {[1] = 75, [2] = 20, [3] = 30};
    for (int i = 1; i < COUNT_OF(percents); i++)
        if (chance(generator, percents[i]))
            filters = extend(generator, filters, " AND ",
                             generate_number_filter(generator, format(generator, "%s.c%d", alias, i)));
    return filters;
}

static const char *generate_two_reads(Generator *generator) {
    const char *body = generate_totals(generator, 0);
    if (chance(generator, 35)) body = extend(generator, body, " UNION ALL ", generate_totals(generator, 1));
    if (chance(generator, 15))
        body = generate_query(generator, NULL, (Shape){{KIND_PERSON, KIND_NUMBER, KIND_NUMBER, KIND_NUMBER}, 4}, 0);
    bool has_name = chance(generator, 70);
    const char *with = has_name ? format(generator, "WITH twice AS (%s) ", body) : "";
    const char *read = has_name ? "twice" : format(generator, "(%s)", body);
    const char *on = PICK(generator, "x.c0 = y.c0", "x.c0 = y.c0", "x.c0 = y.c0 AND x.c1 = y.c1");
    const char *where = generate_reader_filters(generator, "x", "true"), *few = "";
    if (chance(generator, 50))
        on = generate_reader_filters(generator, "y", on);
    else
        where = generate_reader_filters(generator, "y", where);
    if (chance(generator, 25))
        few = format(generator, " JOIN person ON person.id = x.c0 AND person.city = %s",
                     generate_literal(generator, KIND_CITY));
    return format(generator, "%sSELECT x.c0, x.c1, x.c2, y.c1, y.c2 FROM %s x %s %s y ON %s%s WHERE %s", with, read,
                  PICK(generator, "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "FULL JOIN"), read, on, few, where);
}

/* Adds a table that has a person and a number, and gives its FROM item. */
static const char *add_table(Generator *generator, Scope *scope) {
    static const char *const tables[][2] = {
        {"knows", "p1"}, {"knows", "p2"}, {"likes", "fan"}, {"post", "author"}, {"person", "id"}};
    const char *const *table = tables[random_below(generator, COUNT_OF(tables))];
    int alias = generator->alias_count++;
    scope->columns[scope->count++] = (Column){format(generator, "t%d.%s", alias, table[1]), KIND_PERSON};
    scope->columns[scope->count++] = (Column){format(generator, "t%d.a", alias), KIND_NUMBER};
    return format(generator, "%s t%d", table[0], alias);
}

static const char *generate_split_calls(Generator *generator, const Scope *scope) {
    const char *calls = "count(*)";
    for (int count = 1 + random_below(generator, 3); count > 0; count--) {
        const char *number = pick_column(generator, scope, KIND_NUMBER)->text, *call;
        if (chance(generator, 15))
            call = format(generator, "CAST(round(avg(%s) * 1009) AS BIGINT)", number);
        else if (chance(generator, 50))
            call = format(generator, "CAST(sum(%s) AS BIGINT)", number);
        else
            call = generate_aggregate(generator, scope, KIND_NUMBER, 0);
        calls = extend(generator, calls, ", ", call);
    }
    return calls;
}

/* There are few numbers, so joining on them multiplies rows. */
static const char *generate_multiplying_joins(Generator *generator) {
    Scope scope = {0};
    const char *from = add_table(generator, &scope), *keys = "";
    for (int count = 1 + random_below(generator, 3); count > 0; count--) {
        bool is_number = chance(generator, 70);
        const char *earlier = pick_column(generator, &scope, is_number ? KIND_NUMBER : KIND_PERSON)->text;
        const char *table = add_table(generator, &scope);
        from = format(generator, "%s JOIN %s ON %s = %s", from, table, earlier,
                      scope.columns[scope.count - 2 + is_number].text);
    }
    for (int percent = 60; chance(generator, percent); percent = 30)
        keys = extend(generator, keys, ", ", pick_any_column(generator, &scope)->text);
    const char *where = chance(generator, 40) ? generate_condition(generator, &scope, 0) : "true";
    return format(generator, "SELECT %s FROM %s WHERE %s%s%s",
                  extend(generator, keys, ", ", generate_split_calls(generator, &scope)), from, where,
                  *keys != '\0' ? " GROUP BY " : "", keys);
}

/* Keys and guards that read only the city, the smallest table. */
static const char *generate_parent_groups(Generator *generator) {
    const Scope city = {.columns = {{"city.id", KIND_CITY}, {"city.mayor", KIND_PERSON}, {"city.a", KIND_NUMBER}},
                        .count = 3};
    const Scope rows = {.columns = {{"knows.a", KIND_NUMBER}, {"knows.p2", KIND_PERSON}}, .count = 2};
    const char *from = format(generator, "knows JOIN person ON person.id = knows.p1 %s city ON city.id = person.city",
                              PICK(generator, "JOIN", "JOIN", "LEFT JOIN"));
    const char *key = PICK(generator, "city.a + 1", "length(city.id)", "coalesce(city.a, 9)", "knows.a");
    if (chance(generator, 15))
        return format(generator, "SELECT mayor, a FROM city %s SELECT city.mayor, city.a FROM %s",
                      PICK(generator, "INTERSECT", "EXCEPT"), from);
    const char *calls = generate_split_calls(generator, &rows), *name = PICK(generator, "sum", "count", "min");
    for (int count = chance(generator, 60) ? 4 : 0; count > 0; count--) {
        const char *guard = generate_condition(generator, &city, 0);
        const char *call = chance(generator, 30) ? format(generator, "%s(knows.a) FILTER (WHERE %s)", name, guard)
                                                 : format(generator, "%s(CASE WHEN %s THEN knows.a%s END)", name, guard,
                                                          PICK(generator, "", " ELSE 2"));
        calls = extend(generator, calls, ", ", call);
    }
    return format(generator, "SELECT %s, %s FROM %s GROUP BY 1", key, calls, from);
}

const char *generate_staged_statement(Generator *generator) {
    if (chance(generator, 45)) return generate_two_reads(generator);
    return chance(generator, 60) ? generate_multiplying_joins(generator) : generate_parent_groups(generator);
}
