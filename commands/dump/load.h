/* commands/dump/load.h: runs the statements of another system's dump, as parser/dump.h has translated them.
 *
 * Some work waits until dump_dialect is reset. Foreign keys do if they name a table that comes later, and always for
 * SQLite, whose rows come in no order that suits them. And the rows of partitions are then copied to their parents. */
#pragma once

#include "commands/execution.h"

/* Runs execution->dump, for any action but DUMP_AS_USUAL. */
extern const Runner dump_runner;

/* Runs a statement as a part of the running one, and discards its rows. */
MUST_CHECK Status dump_run_syntax(Execution *execution, const AstStatement *syntax, Text sql);

/* postponed.c */
MUST_CHECK Status dump_postpone_foreign_keys(Execution *execution, AstStatement *syntax,
                                             Text sql); /* and takes them out */
MUST_CHECK Status dump_postpone_inheritance(Execution *execution, const DumpStatement *statement);
MUST_CHECK Status dump_finish(Execution *execution);

/* sqlite_rows.c */
MUST_CHECK Status dump_add_sqlite_rows(Execution *execution, AstStatement *insert, Text sql);
