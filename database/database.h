/* database/database.h: a database: its tables, its file if it has one, the lock over them, and the memory and threads
 * that all statements share. */
#pragma once

#include "catalog/catalog.h"
#include "database/lock.h"
#include "storage/redo.h"

/* The public handles are these structures, under the names that api/graindb.h gives them. */
typedef struct graindb_database Database;

struct graindb_database {
    MemoryBudget budget;
    Lock lock; /* over the catalog and all its tables */
    Catalog *catalog;
    struct Store *store;                        /* NULL for a database in memory */
    RedoLog log;                                /* all zero for a database in memory */
    _Atomic uint64_t next_catch_up_nanoseconds; /* see file_follow_writer */
    ThreadPool pool;
    pid_t opening_process;
    atomic_bool forbids_files;
    uint32_t default_thread_count;
    size_t default_memory_bytes;
};

Database *database_open(void);           /* NULL for lack of memory */
void database_close(Database *database); /* accepts NULL */
