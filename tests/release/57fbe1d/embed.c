/* Embeds graindb: defines two tables, fills them, and asks for friends of friends.
 *
 *     cc embed.c $(pkg-config --cflags --libs graindb) -o embed && ./embed */
#include <graindb.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(graindb_connection *connection, graindb_status status) {
    if (status == GRAINDB_OK) return;
    fprintf(stderr, "error %s: %s\n", graindb_error_sqlstate(connection), graindb_error_message(connection));
    exit(EXIT_FAILURE);
}

static graindb_statement *prepare(graindb_connection *connection, const char *sql) {
    graindb_statement *statement;
    check(connection, graindb_prepare(connection, sql, strlen(sql), &statement));
    return statement;
}

/* One row at a time, through a prepared statement. */
static void add_people(graindb_connection *connection) {
    static const char *const names[] = {"Ada", "Bo", "Cy", "Di"};
    graindb_statement *insert = prepare(connection, "INSERT INTO person VALUES (?, ?)");
    for (int i = 0; i < 4; i++) {
        check(connection, graindb_bind_int64(insert, 1, i + 1));
        check(connection, graindb_bind_text(insert, 2, names[i], strlen(names[i])));
        check(connection, graindb_execute(insert, NULL));
    }
    graindb_close_statement(insert);
}

/* Many rows at once, from an array for each column. */
static void add_follows(graindb_connection *connection) {
    const int64_t followers[] = {1, 1, 2, 2, 3}, followed[] = {2, 3, 3, 4, 4};
    const graindb_array columns[] = {{.name = "follower", .type = GRAINDB_TYPE_BIGINT, .values = followers},
                                     {.name = "followed", .type = GRAINDB_TYPE_BIGINT, .values = followed}};
    check(connection, graindb_append(connection, "follows", columns, 2, 5));
}

static void print_two_hops(graindb_connection *connection, const char *start) {
    graindb_statement *query = prepare(connection, "SELECT c.name, count(*) FROM person a "
                                                   "JOIN follows ab ON ab.follower = a.id "
                                                   "JOIN follows bc ON bc.follower = ab.followed "
                                                   "JOIN person c ON c.id = bc.followed "
                                                   "WHERE a.name = $1 GROUP BY c.name ORDER BY c.name");
    graindb_result *result;
    check(connection, graindb_bind_text(query, 1, start, strlen(start)));
    check(connection, graindb_execute(query, &result));
    for (;;) {
        size_t row_count;
        check(connection, graindb_fetch(result, &row_count));
        if (row_count == 0) break;
        const graindb_text *names = graindb_column_texts(result, 0);
        const int64_t *paths = graindb_column_int64s(result, 1);
        for (size_t row = 0; row < row_count; row++)
            printf("paths from %s to %.*s: %" PRId64 "\n", start, (int)names[row].length, names[row].bytes, paths[row]);
    }
    graindb_close_result(result);
    graindb_close_statement(query);
}

int main(void) {
    graindb_database *database;
    graindb_connection *connection;
    if (graindb_open(&database) != GRAINDB_OK || graindb_connect(database, &connection) != GRAINDB_OK) {
        fputs("out of memory\n", stderr);
        return EXIT_FAILURE;
    }
    /* Foreign keys are predefined and indexed by themselves. */
    check(connection, graindb_run(connection, "CREATE TABLE person (id INTEGER PRIMARY KEY, name VARCHAR);"
                                              "CREATE TABLE follows (follower INTEGER REFERENCES person,"
                                              "                      followed INTEGER REFERENCES person)"));
    add_people(connection);
    add_follows(connection);
    print_two_hops(connection, "Ada");
    graindb_disconnect(connection);
    graindb_close(database);
    return EXIT_SUCCESS;
}
