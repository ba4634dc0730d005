/* tests/random/generator.h: makes databases and queries from a seed.
 *
 * SQL is written once for both engines. Where they differ it has the form {ours#theirs}, and
 * render_sql picks a side. Queries have one right answer: they raise no error, and whatever depends on
 * order has a total one. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Which values a column holds. Joins equate columns of one kind. */
typedef enum {
    KIND_PERSON,
    KIND_MESSAGE,
    KIND_SHELF, /* with KIND_SLOT, a key of two columns */
    KIND_SLOT,
    KIND_NUMBER,
    KIND_CITY, /* this and the next are text */
    KIND_WORD,
    KIND_COUNT,
} Kind;

static inline bool kind_is_text(Kind kind) { return kind >= KIND_CITY; }

enum { MAX_WIDTH = 6, MAX_SCOPE_COLUMNS = 64, MAX_RELATIONS = 32 };

typedef struct {
    const char *text;
    Kind kind;
} Column;

/* A table, a view or a CTE. */
typedef struct {
    const char *name;
    Column columns[MAX_WIDTH + 1]; /* ends at one without text */
} Relation;

/* The columns that an expression may read. */
typedef struct Scope {
    const struct Scope *outer;
    Column columns[MAX_SCOPE_COLUMNS];
    int count;
} Scope;

/* The kinds of a query's results, which are named c0, c1 and so on. */
typedef struct {
    Kind kinds[MAX_WIDTH];
    int count;
} Shape;

typedef struct {
    uint64_t random_state;
    struct Allocation *allocations;
    int value_counts[KIND_COUNT];
    int64_t key_step; /* between consecutive integer keys */
    Relation relations[MAX_RELATIONS];
    int relation_count;
    int alias_count;
} Generator;

/* text.c. Strings last until generator_free_text. */
int random_below(Generator *generator, int limit);
static inline bool chance(Generator *generator, int percent) { return random_below(generator, 100) < percent; }
#define PICK(generator, ...) \
    ((const char *[]){__VA_ARGS__})[random_below((generator), COUNT_OF(((const char *[]){__VA_ARGS__})))]
__attribute__((format(printf, 2, 3))) const char *format(Generator *generator, const char *pattern, ...);
/* Appends an item to a list that starts as "". */
const char *extend(Generator *generator, const char *list, const char *separator, const char *item);
typedef enum { DIALECT_GRAINDB, DIALECT_SQLITE } Dialect;
const char *render_sql(Generator *generator, const char *sql, Dialect dialect);
void generator_free_text(Generator *generator);

/* database.c */
const char *generate_database(Generator *generator); /* a script; also sets up the generator for queries */
const char *generate_literal(Generator *generator, Kind kind);

/* expression.c. `depth` is how many levels of subqueries may follow. */
const Column *pick_column(Generator *generator, const Scope *scope, Kind kind); /* of this scope; or NULL */
const Column *pick_any_column(Generator *generator, const Scope *scope);
const char *generate_value(Generator *generator, const Scope *scope, Kind kind, int depth);
const char *generate_condition(Generator *generator, const Scope *scope, int depth);
const char *generate_aggregate(Generator *generator, const Scope *scope, Kind kind, int depth);
const char *generate_sort_key(Generator *generator, const Column *column);
const char *generate_window(Generator *generator, const Scope *scope);

/* link.c: a condition that joins the two; NULL if it finds no kind of column that they have in common. */
const char *generate_link(Generator *generator, const Scope *first, const Scope *second);

/* from.c: fills `scope`, and adds to *where the conditions that the FROM clause needs. */
const char *generate_from(Generator *generator, Scope *scope, int depth, const char **where);

/* query.c */
Shape generate_shape(Generator *generator);
/* Adds to the conditions in `where`, and gives the whole clause or "". */
const char *generate_where(Generator *generator, const Scope *scope, const char *where, int depth);
const char *generate_query(Generator *generator, const Scope *outer, Shape shape, int depth);
const char *generate_scalar_query(Generator *generator, const Scope *outer, Kind kind, int depth);
const char *generate_statement(Generator *generator, bool *is_ordered);

/* analytic.c: whole statements */
const char *generate_subtotals(Generator *generator, int depth);
const char *generate_best_ranks(Generator *generator, int depth);

/* stages.c. Its rows come in no order. */
const char *generate_staged_statement(Generator *generator);
