/* commands/changes/vacuum.c: the VACUUM statement. */
#include "rid/vacuum.h"

#include "commands/changes/deferral.h"
#include "commands/changes/runners.h"

static Status run_vacuum(Execution *execution, const void *plan) {
    const AstQualifiedNameList *names = &execution->syntax->drop.names;
    Edit edit = {.worker = execution->worker, .undo = execution->undo};
    uint32_t count = names->count > 0 ? names->count : catalog_relation_count(execution->catalog);
    for (uint32_t i = 0; i < count; i++) {
        Table *table;
        if (names->count > 0)
            TRY(execution_find_table(execution, names->items[i], &table));
        else
            table = catalog_relation(execution->catalog, i)->table;
        if (table == NULL) continue;
        TRY(deferral_refuse_pending(execution, table, "vacuum"));
        TRY(vacuum_table(&edit, table));
    }
    return STATUS_OK;
}

const Runner vacuum_runner = {.run = run_vacuum, .writes = true};
