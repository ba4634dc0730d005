/* database/statement.h: prepared statements: their parameters, when their plans are made, and their execution. */
#pragma once

#include "commands/fragment.h"
#include "database/result.h"
#include "posix/arrow_abi.h"

typedef struct {
    Type type;
    Value value;
    bool is_bound;
    char *buffer; /* holds a text */
} Parameter;

struct graindb_statement {
    Connection *connection;
    Arena arena; /* the text, the syntax tree and the arrays of parameters */
    Text sql;
    const AstStatement *syntax;
    const Runner *runner;
    DumpStatement dump; /* for dump_runner */
    Parameter *parameters;
    GivenTable *given_tables;              /* in the arena */
    const FragmentChoice *fragment_choice; /* likewise, or NULL */
    uint64_t parsing_nanoseconds;          /* which count towards the first execution's timeout */

    Workspace *plan_workspace;
    void *plan;
    ResultColumns columns;
    bool has_plan;
    /* What the plan was made for. */
    Type *parameter_types;
    uint64_t catalog_version, settings_version;

    Result result;
};

/* Parses one statement. The connection's clock must be running. */
MUST_CHECK Status statement_prepare(Connection *connection, Text sql, Statement **out);
void statement_close(Statement *statement); /* accepts NULL */
void statement_free(Statement *statement);  /* one that is closed; accepts NULL */

/* Parameters count from 1. A text is copied. */
MUST_CHECK Status statement_bind(Statement *statement, size_t number, Type type, Value value);
MUST_CHECK Status statement_bind_constant(Statement *statement, size_t number, Text sql);
MUST_CHECK Status statement_bind_table(Statement *statement, const char *name, struct ArrowArrayStream *stream);
/* The choice must lie in the statement's arena. */
void statement_choose_fragment(Statement *statement, const FragmentChoice *choice);
/* Finds the columns that the statement would return now, without running it, and so with no more than the read lock. A
 * parameter that has no value yet takes the type that its place needs. The columns last until the statement is next
 * described, executed or closed. */
MUST_CHECK Status statement_describe(Statement *statement, ResultColumns *out);
/* With `out` NULL the rows are computed and discarded. */
MUST_CHECK Status statement_execute(Statement *statement, Result **out);
