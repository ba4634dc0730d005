/* commands/execution.h: what the code for each kind of statement sees of the connection, and how it answers.
 *
 * A statement is run in two steps. `prepare` binds it, declares the columns of its result and leaves a plan, which a
 * prepared statement keeps until the catalog, a setting or a parameter's type changes. It changes nothing, so it can be
 * called alone to learn the columns. `run` is called for each execution and only reads the plan. The caller holds the
 * database's lock during both, and undoes the whole statement if either fails. */
#pragma once

#include "binder/binder.h"
#include "catalog/lookup.h"
#include "commands/host.h"
#include "optimizer/adaptive/cursor.h"
#include "storage/undo.h"

/* The columns of a statement's result. A statement that returns no rows has none. */
typedef struct {
    const char *const *names;
    const Type *types;
    uint32_t count;
} ResultColumns;

typedef struct Runner Runner;

typedef struct {
    Host *host;
    /* In `prepare` its arena lasts as long as the plan; in `run`, until the result is closed. The two differ, so a plan
     * must not keep the worker. */
    Worker *worker;
    Catalog *catalog;
    const Settings *settings;
    const AstStatement *syntax; /* outlives the plan */
    Text sql;                   /* what the tree's positions refer to */
    const DumpStatement *dump;  /* what the text stands for in a dump, if the tree does not say */
    Status (*choose_runner)(const AstStatement *syntax, const Runner **out, Error *error); /* for that */
    const Value *parameters;
    const Type *parameter_types;
    uint32_t parameter_count;
    const GivenTable *given_tables;
    const struct FragmentChoice *fragment_choice; /* for fragment_runner */
    UndoLog *undo;                                /* the transaction's; NULL unless the statement writes */
    Binder binder;                                /* see execution_binder */
    bool is_explained;                            /* by EXPLAIN ANALYZE, which shows the profile of last_cursor */
    bool is_described;                            /* by DESCRIBE, so its plan will not be run */
    Cursor *last_cursor;
    const ChangingWith *changing_with; /* that this is a part of, or NULL */

    /* The answer, all zero at first. It is read after the lock is released, so no name may point into the catalog, and
     * no text into a table (see vector_own_texts). */
    ResultColumns columns; /* set by `prepare`, to last as long as the plan; the rest is set by `run` */
    uint64_t changed_rows;
    Rows rows;
    Cursor *cursor; /* yields the rows instead, for a statement that does not write */
} Execution;

struct Runner {
    /* Allocates the plan in execution->worker->arena. A statement without a result may do without. */
    Status (*prepare)(Execution *execution, void **plan);
    Status (*run)(Execution *execution, const void *plan);
    bool writes;         /* needs the database to itself */
    bool ignores_tables; /* needs no lock at all */
};

/* A binder for this statement, with its parameters and all table functions. It allocates in worker->arena. */
Binder *execution_binder(Execution *execution);
/* Binds and rewrites a query; for `prepare`. After binding one by other means, call rewrite_query. */
MUST_CHECK Status execution_plan_query(Execution *execution, const AstQuery *syntax, Query **out);
/* Starts a rewritten query with the statement's parameters and settings; for `run`. */
MUST_CHECK Status execution_open_query(Execution *execution, const Query *query, Cursor **out);
/* All rows of such a query. They own their texts, so tables may change afterwards. */
MUST_CHECK Status execution_collect_query(Execution *execution, const Query *query, Rows *out);

/* The table of this name, or an error that says what else it is or offers the nearest name. */
MUST_CHECK Status execution_find_table_definition(Execution *execution, AstQualifiedName name, Definition **out);
/* The same for a statement that is going to change it or read its arrays: see table_admit. */
MUST_CHECK Status execution_find_table(Execution *execution, AstQualifiedName name, Table **out);
/* The same as the first for a table or view; `noun` is what the error calls it. */
MUST_CHECK Status execution_find_relation(Execution *execution, AstQualifiedName name, const char *noun,
                                          Definition **out);
MUST_CHECK Status execution_find_column(Execution *execution, const Table *table, AstName name, uint32_t *out);
/* The positions in the table of the named columns, in worker->arena. A repeated name is an error. */
MUST_CHECK Status execution_find_columns(Execution *execution, const Table *table, AstNameList names, uint32_t **out);
