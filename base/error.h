/* base/error.h: how failures travel. The code that knows the cause fills the Error once; callers pass the Status up.
 * Bad input is an error, a broken invariant is an assert. */
#pragma once

#include "base/common.h"

typedef enum { STATUS_OK, STATUS_ERROR } Status;

enum { NO_POSITION = -1 };

/* Fixed size, so that reporting "out of memory" needs no memory. */
typedef struct {
    char sqlstate[6];
    char message[512];
    char hint[256];
    int32_t position_bytes; /* offset into the SQL text, or NO_POSITION */
} Error;

#define TRY(call)                                               \
    do {                                                        \
        if (UNLIKELY((call) != STATUS_OK)) return STATUS_ERROR; \
    } while (0)

/* Each fills the error and yields STATUS_ERROR: `return FAIL(error, SQLSTATE_SYNTAX, "...")`. They are macros so that
 * the compiler and the linter see the status. */
#define FAIL(error, sqlstate, ...) (error_set((error), (sqlstate), NO_POSITION, __VA_ARGS__), STATUS_ERROR)
#define FAIL_AT(error, sqlstate, position, ...) (error_set((error), (sqlstate), (position), __VA_ARGS__), STATUS_ERROR)
/* Adds a hint to an error that is already filled. */
#define HINT(error, ...) (error_set_hint((error), __VA_ARGS__), STATUS_ERROR)

PRINTF_LIKE(4) void error_set(Error *error, const char *sqlstate, int32_t position_bytes, const char *format, ...);
PRINTF_LIKE(2) void error_set_hint(Error *error, const char *format, ...);
/* Puts "PLACE: " before the message, unless the statement was cancelled. Yields STATUS_ERROR. */
#define FAIL_IN(error, ...) (error_prefix((error), __VA_ARGS__), STATUS_ERROR)
PRINTF_LIKE(2) void error_prefix(Error *error, const char *format, ...);
void error_clear(Error *error);

/* Reports errno: `could not ACTION "PATH": ...`. */
void file_set_errno(Error *error, const char *action, const char *path);
MUST_CHECK static inline Status file_report_errno(Error *error, const char *action, const char *path) {
    file_set_errno(error, action, path);
    return STATUS_ERROR;
}

/* Whether the values at hand caused the error, as opposed to a lack of memory, a limit or a cancellation. Only such
 * errors may be swallowed (TRY_CAST, estimates) or postponed (constant folding). */
bool error_is_about_data(const Error *error);

/* PostgreSQL's codes. */
#define SQLSTATE_UNSUPPORTED "0A000"
#define SQLSTATE_CARDINALITY "21000"
#define SQLSTATE_STRING_TOO_LONG "22001"
#define SQLSTATE_OUT_OF_RANGE "22003"
#define SQLSTATE_INVALID_DATETIME "22007"
#define SQLSTATE_DATETIME_OVERFLOW "22008"
#define SQLSTATE_SEQUENCE_LIMIT "2200H"
#define SQLSTATE_DIVISION_BY_ZERO "22012"
#define SQLSTATE_INVALID_REGEX "2201B"
#define SQLSTATE_INVALID_ENCODING "22021"
#define SQLSTATE_SUBSCRIPT "2202E"
#define SQLSTATE_INVALID_PARAMETER "22023"
#define SQLSTATE_INVALID_ESCAPE "22025"
#define SQLSTATE_INVALID_TEXT "22P02"
#define SQLSTATE_BAD_FILE_FORMAT "22P04"
#define SQLSTATE_NOT_NULL "23502"
#define SQLSTATE_FOREIGN_KEY "23503"
#define SQLSTATE_UNIQUE "23505"
#define SQLSTATE_CHECK "23514"
#define SQLSTATE_TRANSACTION_STATE "25000"
#define SQLSTATE_ACTIVE_TRANSACTION "25001"
#define SQLSTATE_READ_ONLY "25006"
#define SQLSTATE_NO_TRANSACTION "25P01"
#define SQLSTATE_DEPENDENT_OBJECTS "2BP01"
#define SQLSTATE_UNDEFINED_SAVEPOINT "3B001"
#define SQLSTATE_UNDEFINED_SCHEMA "3F000"
#define SQLSTATE_NOT_PERMITTED "42501"
#define SQLSTATE_SYNTAX "42601"
#define SQLSTATE_INVALID_NAME "42602"
#define SQLSTATE_DUPLICATE_COLUMN "42701"
#define SQLSTATE_AMBIGUOUS_COLUMN "42702"
#define SQLSTATE_UNDEFINED_COLUMN "42703"
#define SQLSTATE_UNDEFINED_OBJECT "42704"
#define SQLSTATE_DUPLICATE_OBJECT "42710"
#define SQLSTATE_DUPLICATE_ALIAS "42712"
#define SQLSTATE_GROUPING "42803"
#define SQLSTATE_TYPE_MISMATCH "42804"
#define SQLSTATE_WRONG_OBJECT_TYPE "42809"
#define SQLSTATE_INVALID_FOREIGN_KEY "42830"
#define SQLSTATE_CANNOT_CAST "42846"
#define SQLSTATE_UNDEFINED_FUNCTION "42883"
#define SQLSTATE_GENERATED_ALWAYS "428C9"
#define SQLSTATE_UNDEFINED_TABLE "42P01"
#define SQLSTATE_UNDEFINED_PARAMETER "42P02"
#define SQLSTATE_DUPLICATE_SCHEMA "42P06"
#define SQLSTATE_DUPLICATE_TABLE "42P07"
#define SQLSTATE_INVALID_REFERENCE "42P10"
#define SQLSTATE_INVALID_DEFINITION "42P16"
#define SQLSTATE_INVALID_RECURSION "42P19"
#define SQLSTATE_WINDOWING "42P20"
#define SQLSTATE_DISK_FULL "53100"
#define SQLSTATE_OUT_OF_MEMORY "53200"
#define SQLSTATE_LIMIT "54000"
#define SQLSTATE_TOO_COMPLEX "54001"
#define SQLSTATE_MISUSE "55000"
#define SQLSTATE_OBJECT_IN_USE "55006"
#define SQLSTATE_BUSY "55P03"
#define SQLSTATE_CANCELLED "57014"
#define SQLSTATE_IO "58030"
#define SQLSTATE_UNDEFINED_FILE "58P01"
#define SQLSTATE_DAMAGED "XX001"
