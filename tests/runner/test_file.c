/* tests/runner/test_file.c: reads the records of a test file. */
#include "tests/runner/runner.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    Strings lines;
    size_t next;
} Reader;

static Strings read_lines(const char *path) {
    FILE *stream = fopen(path, "r");
    REQUIRE(stream != NULL, path);
    Strings lines = {0};
    char *line = NULL;
    size_t capacity_bytes = 0;
    while (getline(&line, &capacity_bytes, stream) >= 0)
        strings_take(&lines, format_string("%.*s", (int)strcspn(line, "\n"), line));
    free(line);
    fclose(stream);
    return lines;
}

/* NULL at the empty line that ends a record. */
static const char *next_line_of_record(Reader *reader) {
    if (reader->next == reader->lines.count || reader->lines.items[reader->next][0] == '\0') return NULL;
    return reader->lines.items[reader->next++];
}

/* What follows the prefix, or NULL if the line starts otherwise. */
static const char *after(const char *line, const char *prefix) {
    return strncmp(line, prefix, strlen(prefix)) == 0 ? line + strlen(prefix) : NULL;
}

static bool parse_query_header(const char *header, Record *record) {
    size_t column_count = strspn(header, "IRT");
    record->types = format_string("%.*s", (int)column_count, header);
    const char *order = header + column_count;
    if (*order == '\0' || strcmp(order, " nosort") == 0)
        record->expectation = EXPECT_ROWS_IN_ORDER;
    else if (strcmp(order, " rowsort") == 0)
        record->expectation = EXPECT_ROWS_IN_ANY_ORDER;
    else if (strcmp(order, " contains") == 0)
        record->expectation = EXPECT_FRAGMENTS;
    else
        return false;
    return column_count > 0;
}

static bool parse_header(const char *header, Record *record) {
    const char *query = after(header, "query ");
    if (query != NULL) return parse_query_header(query, record);
    const char *error = after(header, "statement error "), *warning = after(header, "statement warning ");
    if (error == NULL && warning == NULL) return strcmp(header, "statement ok") == 0;
    record->expectation = error != NULL ? EXPECT_ERROR : EXPECT_WARNING;
    record->message = format_string("%s", error != NULL ? error : warning);
    return record->message[0] != '\0';
}

/* Returns what is wrong with the record, or NULL. */
static const char *parse_record(Reader *reader, const char *header, Record *record) {
    if (!parse_header(header, record))
        return "expected statement ok, statement error TEXT, statement warning TEXT, "
               "query TYPES [nosort|rowsort|contains] or mode fixed, where TYPES is made of I, R and T";
    size_t sql_bytes;
    FILE *sql = open_memstream(&record->sql, &sql_bytes);
    REQUIRE(sql != NULL, "open_memstream");
    const char *line;
    while ((line = next_line_of_record(reader)) != NULL && strcmp(line, "----") != 0) fprintf(sql, "%s\n", line);
    REQUIRE(fclose(sql) == 0, "open_memstream");
    if (sql_bytes == 0) return "the record has no SQL";
    record->sql[sql_bytes - 1] = '\0';
    if (line != NULL && record->types == NULL) return "only a query is followed by rows";
    while ((line = next_line_of_record(reader)) != NULL) strings_take(&record->rows, format_string("%s", line));
    if (record->expectation == EXPECT_FRAGMENTS && record->rows.count == 0) return "the query looks for nothing";
    if (record->expectation == EXPECT_ROWS_IN_ANY_ORDER) strings_sort(&record->rows);
    return NULL;
}

bool test_file_read(const char *path, TestFile *file) {
    Reader reader = {.lines = read_lines(path)};
    *file = (TestFile){.path = path, .records = calloc(reader.lines.count + 1, sizeof(Record))};
    REQUIRE(file->records != NULL, "calloc");
    const char *problem = NULL;
    size_t line = 1;
    while (problem == NULL && reader.next < reader.lines.count) {
        const char *header = reader.lines.items[reader.next++];
        if (header[0] == '\0' || header[0] == '#') continue;
        if (strcmp(header, "mode fixed") == 0) {
            file->runs_once = true;
            continue;
        }
        Record *record = &file->records[file->record_count++];
        record->line = line = reader.next;
        problem = parse_record(&reader, header, record);
    }
    if (file->record_count == 0) problem = "the file has no records";
    if (problem != NULL) printf("%s:%zu: %s\n\n", path, line, problem);
    strings_free(&reader.lines);
    return problem == NULL;
}

void test_file_free(TestFile *file) {
    for (size_t i = 0; i < file->record_count; i++) {
        free(file->records[i].sql);
        free(file->records[i].message);
        free(file->records[i].types);
        strings_free(&file->records[i].rows);
    }
    free(file->records);
}
