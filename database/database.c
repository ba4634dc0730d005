#include "database/database.h"

#include "database/file.h"
#include "database/machine.h"
#include "persist/store.h"

#include <stdlib.h>
#include <unistd.h>

/* The rest is for what the budget does not see: stacks, the allocator's slack and the program itself. */
enum { DEFAULT_MEMORY_PERCENT = 80 };

Database *database_open(void) {
    Database *database = calloc(1, sizeof *database); /* holds the budget, so is not charged to it */
    if (database == NULL) return NULL;
    uint32_t cpu_count = machine_cpu_count("");
    database->default_thread_count = MIN(cpu_count, (uint32_t)MAX_WORKERS);
    database->default_memory_bytes = (machine_memory_bytes("") >> 20) * DEFAULT_MEMORY_PERCENT / 100
                                     << 20; /* whole MB */
    database->budget.limit_bytes = database->default_memory_bytes;
    database->opening_process = getpid();
    lock_initialize(&database->lock);
    pool_initialize(&database->pool);
    Error error;
    if (catalog_create(&database->budget, &database->catalog, &error) == STATUS_OK) return database;
    database_close(database);
    return NULL;
}

void database_close(Database *database) {
    if (database == NULL) return;
    if (database->store != NULL && database->opening_process == getpid()) database_settle_file(database);
    pool_destroy(&database->pool);
    /* A fork caught another thread in a statement, so the tables may be half changed and cannot be walked. */
    if (database->opening_process != getpid() && lock_is_in_use(&database->lock)) return;
    catalog_free(database->catalog);
    store_free(database->store);
    lock_destroy(&database->lock);
    free(database);
}
