/* commands/changes/intent.h: INSERT, UPDATE and DELETE in two halves. The first finds out all that the statement will
 * do, and changes nothing; the second does it. So several can see the same rows, and then take effect together. */
#pragma once

#include "commands/changes/change.h"
#include "commands/execution.h"

/* It lies in worker->arena, and no text points into a table. */
typedef struct {
    Table *table;
    const Rules *rules;
    RidSpan deleted;
    Update update;
    Rows inserted;
} Intent;
typedef LIST(Intent) IntentList;

/* Each takes the plan of its runner, and answers as that would. A row that one of the `earlier` intents updates or
 * deletes is left to that one. */
MUST_CHECK Status insert_intend(Execution *execution, const void *plan, IntentList earlier, Intent *out);
MUST_CHECK Status update_intend(Execution *execution, const void *plan, IntentList earlier,
                                Intent *out); /* or DELETE */

MUST_CHECK Status intent_carry_out(Change *change, const Intent *intent);
/* A bit for each slot of the table, set for the rows that the intents update or delete; NULL if there are none. */
MUST_CHECK Status intents_find_taken(Worker *worker, IntentList intents, const Table *table, uint64_t **out);
