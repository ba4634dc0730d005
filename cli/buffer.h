/* cli/buffer.h: growing strings and lists of strings; all zero is empty. The shell's process holds the only copy of
 * the data, so running out of memory must not end it: a failed addition sets `failed`, to be checked before use. */
#pragma once

#include "api/graindb.h"

#include <string.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

static inline graindb_text text_of(const char *string) { return (graindb_text){string, strlen(string)}; }
static inline size_t smaller(size_t left, size_t right) { return left < right ? left : right; }
static inline size_t larger(size_t left, size_t right) { return left > right ? left : right; }

typedef struct {
    char *bytes;
    size_t length, capacity;
    bool failed;
} Buffer;

bool buffer_reserve(Buffer *buffer, size_t extra_bytes);
void buffer_add_bytes(Buffer *buffer, const char *bytes, size_t length);
void buffer_add(Buffer *buffer, const char *string);
void buffer_repeat(Buffer *buffer, const char *string, size_t count);
PRINTF_LIKE(2) void buffer_format(Buffer *buffer, const char *format, ...);
/* Between two `quote`s, doubling those inside, as SQL and CSV do. */
void buffer_add_quoted(Buffer *buffer, graindb_text text, char quote);
/* A piece of a glob pattern that matches only this text. */
void buffer_add_glob_literal(Buffer *buffer, graindb_text text);
/* Adds the path with a leading `~` or `~user/` replaced by that home folder, by the rule that SQL's paths follow. */
void buffer_add_path(Buffer *buffer, const char *path);
/* As in "1,024 rows" and "1 row". */
void buffer_add_count(Buffer *buffer, uint64_t count, const char *noun);
const char *buffer_string(Buffer *buffer); /* terminated; never NULL */
void buffer_clear(Buffer *buffer);         /* also forgets a failure */
void buffer_free(Buffer *buffer);

typedef struct {
    char **items; /* an item may be NULL */
    size_t count, capacity;
    bool failed;
} Strings;

void strings_add(Strings *strings, graindb_text text);     /* copies; NULL bytes add NULL */
void strings_add_buffer(Strings *strings, Buffer *buffer); /* and clears the buffer */
void strings_remove(Strings *strings, size_t first, size_t count);
void strings_sort(Strings *strings); /* without regard to case first */
void strings_free(Strings *strings);
