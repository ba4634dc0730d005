/* tests/persist/history.h: a seeded run of transactions for the tests of recovery, and what a database must hold after
 * each, as one in memory tells. Each transaction writes its number into the table `progress`. */
#pragma once

#include "tests/persist/reopen.h"
#include "tests/robust/harness.h"

typedef struct {
    uint64_t seed;
    Connection *reference;
    uint64_t *digests; /* after so many transactions */
    uint32_t known_count;
} History;

History history_start(uint64_t seed);
void history_free(History *history);

/* What follows a transaction, and changes nothing that a query can see. */
typedef enum { THEN_NOTHING, THEN_CHECKPOINT, THEN_VACUUM, THEN_REOPEN } Sequel;

typedef struct {
    char *sql; /* from BEGIN to COMMIT; the caller frees it */
    bool syncs;
    Sequel sequel;
} Step;

Step history_step(uint64_t seed, uint32_t number); /* from 1 */
/* Returns whether the commit succeeded. If not, nothing is left open. */
bool step_commit(Connection *connection, const Step *step);
const char *step_sequel_sql(const Step *step);

/* Fails unless the database is whole, and is as some transaction left it. Returns the number of that. */
uint32_t history_locate(History *history, Connection *connection);

uint32_t draw_below(uint64_t *state, uint32_t limit);
unsigned long number_argument(int argument_count, char **arguments, int index, unsigned long fallback);
