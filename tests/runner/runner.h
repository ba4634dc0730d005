/* tests/runner/runner.h: replays SQL test files under every configuration. docs/testing.md describes the format. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A growing list of strings that it owns; all zero is empty. */
typedef struct {
    char **items;
    size_t count;
} Strings;

void strings_take(Strings *strings, char *string);
void strings_sort(Strings *strings);
void strings_free(Strings *strings);

/* Ends the process with errno's message unless the system call worked. */
#define REQUIRE(worked, subject) ((worked) ? (void)0 : die(subject))
_Noreturn void die(const char *subject);
__attribute__((format(printf, 1, 2))) char *format_string(const char *format, ...);

/* Test files. */

typedef enum {
    EXPECT_SUCCESS,
    EXPECT_ERROR,
    EXPECT_WARNING,
    EXPECT_ROWS_IN_ORDER,
    EXPECT_ROWS_IN_ANY_ORDER,
    EXPECT_FRAGMENTS
} Expectation;

typedef struct {
    size_t line;
    Expectation expectation;
    char *sql;
    char *message; /* part of the error or the warning */
    char *types;   /* a letter for each column of a query; NULL for a statement */
    Strings rows;
} Record;

typedef struct {
    const char *path;
    Record *records;
    size_t record_count;
    bool runs_once; /* `mode fixed` */
} TestFile;

/* Prints what is wrong with a malformed file. Free the file either way. */
bool test_file_read(const char *path, TestFile *file);
void test_file_free(TestFile *file);

/* Replaying. */

typedef struct {
    const char *name;
    const char *settings; /* SQL */
    bool disables_passes;
    /* A file is closed and opened again between transactions: in order, or abruptly so that its log is replayed. */
    enum { IN_MEMORY, IN_FILE, IN_LOG } storage;
} Configuration;

/* Runs the records in a fresh database, keeping *line at the current one, and prints those that fail. `path` is where
 * its file goes, if it has one. */
bool replay_file(const TestFile *file, const Configuration *configuration, const char *path, volatile size_t *line);

/* Folders. */

/* Adds the path if it is a file, or else the .test files below it. */
void folder_find_tests(const char *path, Strings *tests);
/* Creates `target` as a copy of `source` without its .test files. */
void folder_copy_fixtures(const char *source, const char *target);
void folder_remove(const char *path);
