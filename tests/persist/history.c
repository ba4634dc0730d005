#include "tests/persist/history.h"

#include "base/values/hash.h"

#include <stdlib.h>

/* `wide` has arrays of several pages. The numbers of `ticket` are unique only if the sequence never goes back. */
static const char schema[] =
    "CREATE TABLE progress (step INTEGER); INSERT INTO progress VALUES (0);"
    "CREATE TABLE person (id INTEGER PRIMARY KEY, name TEXT UNIQUE, tags TEXT[]);"
    "CREATE TABLE knows (a INTEGER REFERENCES person ON DELETE CASCADE ON UPDATE CASCADE, b INTEGER, weight DOUBLE);"
    "PREDEFINE JOIN knows (b) REFERENCES person (id); CREATE RID INDEX ON knows (a) TO (b);"
    "CREATE TABLE wide (id INTEGER PRIMARY KEY, n BIGINT, price DECIMAL(30,2));"
    "INSERT INTO wide SELECT i, i * 1000000007, nullif(i % 7, 0) FROM range(9000) AS r(i);"
    "CREATE TABLE ticket (n BIGSERIAL PRIMARY KEY)";

/* # stands for the transaction's number, and @ for a random one below 60. */
static const char *const changes[] = {
    "INSERT INTO person VALUES (@, 'p#', ['a', '@']) ON CONFLICT DO NOTHING",
    "INSERT INTO person SELECT i, 'q# ' || i, NULL FROM range(@, 60, 7) AS r(i) ON CONFLICT DO NOTHING",
    "INSERT INTO knows SELECT id, (id * # + @) % 70, # / 4.0 FROM person WHERE id % 3 = # % 3",
    "INSERT INTO knows SELECT id, @, NULL FROM person WHERE id < @",
    "DELETE FROM person WHERE id % 11 = @ % 11",
    "DELETE FROM knows WHERE b % 5 = @ % 5",
    "UPDATE knows SET b = @, weight = weight + 1 WHERE a % 4 = @ % 4",
    "UPDATE person SET id = 59 - id",
    "UPDATE person SET name = repeat('long #', 70) || id WHERE id = @",
    "UPDATE wide SET n = # WHERE id = @ * 150",
    "UPDATE wide SET price = price + # WHERE id % 500 = @",
    "DELETE FROM wide WHERE id BETWEEN @ * 150 AND @ * 150 + 40 AND id % 9 = 0",
    "INSERT INTO wide SELECT 10000 + # * 1000 + i, i, # FROM range(@ * 8) AS r(i) ON CONFLICT DO NOTHING",
    "INSERT INTO ticket DEFAULT VALUES",
    "SAVEPOINT s; DELETE FROM person; INSERT INTO wide VALUES (-1, 0, 0); ROLLBACK TO s",
    "CREATE TABLE IF NOT EXISTS copied AS SELECT * FROM wide WHERE id % 2 = # % 2",
    "DROP TABLE IF EXISTS copied",
    "CREATE INDEX IF NOT EXISTS by_weight ON knows (weight)",
    "DROP INDEX IF EXISTS by_weight",
    "CREATE OR REPLACE VIEW latest AS SELECT # AS step",
};
enum { RARE_CHANGE_COUNT = 5 }; /* the last ones, which change definitions and so make a checkpoint */

uint32_t draw_below(uint64_t *state, uint32_t limit) {
    *state += 1;
    return (uint32_t)(hash_integer((int64_t)*state, 7) % limit);
}

static void append(char **text, char *addition) {
    char *joined = format_text("%s%s", *text, addition);
    free(*text);
    free(addition);
    *text = joined;
}

static void append_change(char **sql, uint64_t *state, uint32_t number) {
    bool may_be_rare = draw_below(state, 3) == 0;
    const char *at = changes[draw_below(state, COUNT_OF(changes) - (may_be_rare ? 0 : RARE_CHANGE_COUNT))];
    for (size_t length; at[length = strcspn(at, "#@")] != '\0'; at += length + 1)
        append(sql, format_text("%.*s%u", (int)length, at, at[length] == '#' ? number : draw_below(state, 60)));
    append(sql, format_text("%s; ", at));
}

Step history_step(uint64_t seed, uint32_t number) {
    static const Sequel sequels[] = {THEN_CHECKPOINT, THEN_VACUUM, THEN_REOPEN};
    uint64_t state = seed << 40 | (uint64_t)number << 16;
    Step step = {.sql = format_text("BEGIN; %s; ", number == 1 ? schema : ""), .syncs = (number + seed) / 6 % 3 != 2};
    for (uint32_t count = 1 + draw_below(&state, 3); count > 0; count--) append_change(&step.sql, &state, number);
    append(&step.sql, format_text("UPDATE progress SET step = %u; COMMIT", number));
    uint32_t roll = draw_below(&state, 24);
    step.sequel = roll < COUNT_OF(sequels) ? sequels[roll] : THEN_NOTHING;
    return step;
}

bool step_commit(Connection *connection, const Step *step) {
    run(connection, "SET synchronous = %s", step->syncs ? "full" : "off");
    if (graindb_run(connection, step->sql) == GRAINDB_OK) return true;
    Error error = connection->error;
    if (connection->is_in_transaction) run(connection, "ROLLBACK");
    connection->error = error;
    return false;
}

const char *step_sequel_sql(const Step *step) {
    return step->sequel == THEN_CHECKPOINT ? "CHECKPOINT" : step->sequel == THEN_VACUUM ? "VACUUM" : "";
}

static bool has_table(Connection *connection, const char *name) {
    return catalog_find_relation(connection->host.catalog, &main_schema, name) != NULL;
}

/* A transaction that failed has drawn from the sequence too, so its numbers are left out. */
static uint64_t digest_contents(Connection *connection) {
    uint64_t sum = digest(
        connection, "SELECT sql FROM graindb_schema() WHERE sql NOT LIKE '%SEQUENCE%' AND sql NOT LIKE '%setval%'");
    if (!has_table(connection, "progress")) return sum;
    if (has_table(connection, "copied"))
        sum += digest(connection, "SELECT count(*), sum(id), sum(n), sum(price) FROM copied");
    return sum + digest(connection,
                        "TABLE progress; TABLE person; TABLE knows; SELECT count(*) FROM ticket;"
                        "SELECT id % 64, count(*), sum(n), sum(price * id) FROM wide GROUP BY 1;"
                        "SELECT p.name, q.name FROM person p JOIN knows ON a = p.id JOIN person q ON q.id = b");
}

History history_start(uint64_t seed) { return (History){.seed = seed, .reference = open_database()}; }

void history_free(History *history) {
    close_database(history->reference);
    free(history->digests);
}

static uint64_t expected_digest(History *history, uint32_t number) {
    for (; history->known_count <= number; history->known_count++) {
        if (history->known_count > 0) {
            Step step = history_step(history->seed, history->known_count);
            run(history->reference, "%s", step.sql);
            free(step.sql);
        }
        uint64_t *digests = reallocarray(history->digests, history->known_count + 1, sizeof *digests);
        CHECK(digests != NULL, "out of memory");
        history->digests = digests;
        digests[history->known_count] = digest_contents(history->reference);
    }
    return history->digests[number];
}

uint32_t history_locate(History *history, Connection *connection) {
    run(connection, "BEGIN");
    uint64_t found = digest_contents(connection);
    char *text = first_value(connection, has_table(connection, "progress") ? "TABLE progress" : "SELECT 0");
    uint32_t number = (uint32_t)strtoul(text, NULL, 10);
    free(text);
    CHECK(found == expected_digest(history, number), "seed %zu: the database is not as transaction %u left it",
          (size_t)history->seed, number);
    char *verdict = first_value(connection, "PRAGMA integrity_check");
    CHECK(strcmp(verdict, "ok") == 0 || strstr(verdict, "one of its two superblocks") != NULL, "%s", verdict);
    free(verdict);
    run(connection, "COMMIT");
    return number;
}

unsigned long number_argument(int argument_count, char **arguments, int index, unsigned long fallback) {
    return index < argument_count ? strtoul(arguments[index], NULL, 10) : fallback;
}
