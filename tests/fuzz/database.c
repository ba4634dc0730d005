/* tests/fuzz/database.c: opens a database file that has been tampered with, and uses it.
 *
 * Every checksum is made the same here, which is as if each had been repaired. An input is a list of changes to a file
 * and a log that tests/persist/formats/v1.sql has made. Its first byte chooses the part that they go to. */
#include "persist/store.h"
#include "tests/fuzz/target.h"
#include "tests/persist/reopen.h"

#include <stdlib.h>
#include <unistd.h>

enum { HANG_SECONDS = 20, CHANGE_BYTES = 4 };
typedef enum { PART_SUPERBLOCKS, PART_CATALOG, PART_ARRAYS, PART_LOG, PART_COUNT } Part;

static const char path[] = "fuzzed.graindb", log_path[] = "fuzzed.graindb" LOG_SUFFIX;

static const char *const queries[] = {
    "TABLE every_type",
    "TABLE samples",
    "TABLE town",
    "TABLE road",
    "TABLE visit",
    "TABLE shop.item",
    "TABLE nothing",
    "SELECT * FROM paged WHERE id IN (3, 20000)",
    "SELECT n, count(*) FROM paged GROUP BY n",
    "SELECT count(*) FROM heaped WHERE words LIKE '%d w%'",
    "SELECT to_json(e), parsed -> 'b', cardinality(grid), day + 1, huge * 2 FROM every_type e ORDER BY size",
    "SELECT * FROM town WHERE name = 'tt2' OR sparse = 1000003 OR dense = 3 OR id = 100004",
    "SELECT a.name, b.dense, sum(km) FROM town a JOIN road ON start = a.id JOIN town b ON b.id = goal GROUP BY 1, 2",
    "SELECT count(*) FROM route a, route b, route c WHERE (a.goal, b.goal, c.goal) = (b.start, c.start, a.start)",
    "SELECT seat, note, name FROM room JOIN visit USING (floor, door) LEFT JOIN town ON id = guest WHERE note = 'n1'",
    "FROM GRAPH_TABLE (map MATCH p = ANY CHEAPEST (a WHERE a.id = 100001)-[r COST r.km]->*(b) COLUMNS (b.name))",
    "FROM pagerank('map')",
    "FROM graindb_schema()",
    "FROM graindb_joins()",
    "FROM information_schema.columns",
};

static const char *const changes[] = {
    "INSERT INTO town (id, name) VALUES (100077, 'new')",
    "DELETE FROM town WHERE id = 100011",
    "UPDATE visit SET guest = guest + 1000",
    "INSERT INTO shop.item (n) VALUES (2)",
    "INSERT INTO every_type FROM samples",
    "VACUUM town",
    "DROP TABLE road CASCADE",
};

// NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's name for the replacement
XXH64_hash_t __wrap_XXH3_64bits_withSeed(const void *bytes, size_t length_bytes, XXH64_hash_t seed);
// NOLINTNEXTLINE(bugprone-reserved-identifier)
XXH64_hash_t __wrap_XXH3_64bits_withSeed(const void *bytes, size_t length_bytes, XXH64_hash_t seed) { return 1; }

typedef struct {
    Text file, log;
    Extents parts[PART_COUNT];
    Arena arena;
    MemoryBudget budget;
    Error error;
} Original;

static void add_extent(Original *original, Part part, Extent extent) {
    extent.length_bytes = MIN(extent.length_bytes, (uint64_t)4096);
    CHECK(LIST_APPEND(&original->arena, original->parts[part], extent) == STATUS_OK, "out of memory");
}

/* With one checksum no checkpoint could tell what has changed, so the file is a copy, written at once. */
static void make_original(Original *original) {
    char *script = read_file(FORMATS_FOLDER "/v1.sql", &(size_t){0}), *logged = strstr(script, "-- The log.");
    Connection *connection = open_database();
    connection->context->random_state = 0;
    run(connection, "SET threads = 1; %.*s VACUUM INTO '%s'", (int)(logged - script), script, path);
    close_database(connection);
    connection = open_on_disk(quick_disk(), path, false);
    run(connection, "%s", logged);
    Store *store = connection->database->store;
    Extent catalog = store->superblocks.latest.catalog;
    *original = (Original){.budget.limit_bytes = SIZE_MAX, .arena = arena_make(&original->budget, &original->error)};
    for (uint64_t copy = 0; copy < SUPERBLOCK_COUNT; copy++)
        add_extent(original, PART_SUPERBLOCKS, (Extent){copy * SUPERBLOCK_SPACING_BYTES, 80});
    for (uint64_t at = 0; at < catalog.length_bytes; at += 4096)
        add_extent(original, PART_CATALOG, (Extent){catalog.offset_bytes + at, catalog.length_bytes - at});
    for (uint32_t i = 0; i < store->image->extents.count; i++)
        if (store->image->extents.items[i].offset_bytes != catalog.offset_bytes)
            add_extent(original, PART_ARRAYS, store->image->extents.items[i]);
    add_extent(original, PART_LOG, (Extent){0, store->log.end_bytes});
    original->file.bytes = read_file(path, &original->file.length);
    original->log.bytes = read_file(log_path, &original->log.length);
    store->is_broken = true;
    close_file(connection);
    free(script);
}

/* A change is two bytes that choose a place, one that says how, and an operand. */
static void apply_change(char *bytes, Extents extents, const uint8_t *change) {
    uint64_t total_bytes = 0;
    for (uint32_t i = 0; i < extents.count; i++) total_bytes += extents.items[i].length_bytes;
    uint64_t place = (change[0] | change[1] << 8) % MAX(total_bytes, 1U);
    const Extent *extent = extents.items;
    for (; place >= extent->length_bytes; extent++) place -= extent->length_bytes;
    char *at = bytes + extent->offset_bytes + place;
    size_t rest_bytes = extent->length_bytes - place;
    switch (change[2] % 6) {
    case 0: *at = (char)change[3]; break;
    case 1: *at = (char)(*at + (change[3] % 2 == 0 ? 1 : -1)); break;
    case 2: *at = (char)(*at ^ 1 << change[3] % 8); break;
    case 3: *at = (char)(change[3] % 8); break;
    case 4: memset(at, change[3] % 2 == 0 ? 0 : 0xFF, MIN(rest_bytes, (size_t)4)); break;
    default: memmove(at, at + 1, MIN(rest_bytes - 1, (size_t)change[3])); break;
    }
}

static void write_tampered(const Original *original, Part part, const uint8_t *input, size_t size_bytes) {
    Text text = part == PART_LOG ? original->log : original->file;
    char *bytes = malloc(text.length);
    CHECK(bytes != NULL, "out of memory");
    memcpy(bytes, text.bytes, text.length);
    for (size_t at = 0; at + CHANGE_BYTES <= size_bytes; at += CHANGE_BYTES)
        apply_change(bytes, original->parts[part], input + at);
    remove_database(path);
    write_file(part == PART_LOG ? log_path : path, bytes, text.length);
    if (part == PART_LOG) write_file(path, original->file.bytes, original->file.length);
    free(bytes);
}

static bool attempt(Connection *connection, const char *sql, uint64_t *hash) {
    bool is_ok = try_digest(connection, sql, hash);
    if (!is_ok && !failed_with(connection, SQLSTATE_DAMAGED)) check_error(connection);
    return is_ok;
}

/* A change relies on more than admission checks: that indices agree with their tables. */
static void use(Connection *connection) {
    uint64_t hash;
    run(connection, "SET threads = 1; SET memory_limit = '256MB'; SET statement_timeout = 1000");
    for (size_t i = 0; i < COUNT_OF(queries); i++) attempt(connection, queries[i], &hash);
    if (!attempt(connection, "PRAGMA integrity_check", &hash) || hash != digest(connection, "SELECT 'ok'")) return;
    run(connection, "BEGIN");
    for (size_t i = 0; i < COUNT_OF(changes); i++) attempt(connection, changes[i], &hash);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size_bytes) {
    static Original original;
    static char *scratch;
    char *start_folder = getcwd(NULL, 0); /* libFuzzer's paths are relative to it */
    if (scratch == NULL) {
        enter_scratch_folder();
        scratch = getcwd(NULL, 0);
        make_original(&original);
    }
    CHECK(chdir(scratch) == 0, "cannot enter %s", scratch);
    Database *database;
    Error error;
    if (size_bytes > 0) write_tampered(&original, bytes[0] % PART_COUNT, bytes + 1, size_bytes - 1);
    watchdog_set(HANG_SECONDS);
    if (size_bytes > 0 && database_open_file(quick_disk(), path, false, &database, &error) == STATUS_OK) {
        Connection *connection = connection_open(database);
        use(connection);
        close_file(connection);
    }
    watchdog_set(0);
    CHECK(chdir(start_folder) == 0, "cannot enter %s", start_folder);
    free(start_folder);
    return 0;
}
