/* bench/driver/support/support.h: memory, text, files and messages for a program that runs once and exits. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof(array)[0])
#define PRINTF_LIKE(position) __attribute__((format(printf, position, position + 1)))

enum { EXIT_FAULTY_QUERY = 1, EXIT_CANNOT_RUN = 2 };

/* Reports why the experiment cannot go on, and exits with EXIT_CANNOT_RUN. */
PRINTF_LIKE(1) _Noreturn void fail(const char *pattern, ...);
/* Writes results to standard output, clear of the progress line. */
PRINTF_LIKE(1) void print(const char *pattern, ...);
/* Writes a line to standard error. */
PRINTF_LIKE(1) void warn(const char *pattern, ...);
/* Replaces the progress line, which exists only on a terminal. */
PRINTF_LIKE(1) void show_progress(const char *pattern, ...);

/* Zeroed memory that lasts until the program exits, as does every string returned below. */
void *allocate(size_t count, size_t item_bytes);

#define LIST(Type)              \
    struct {                    \
        Type *items;            \
        size_t count, capacity; \
    }
void *list_make_room(void *items, size_t count, size_t *capacity, size_t item_bytes);
#define APPEND(list, ...)                                                                                  \
    do {                                                                                                   \
        (list).items = list_make_room((list).items, (list).count, &(list).capacity, sizeof *(list).items); \
        (list).items[(list).count] = (__VA_ARGS__);                                                        \
        (list).count++;                                                                                    \
    } while (0)

typedef LIST(const char *) Strings;

/* A growing string. `bytes` is NULL until something is appended, and terminated from then on. */
typedef struct {
    char *bytes;
    size_t length, capacity;
} Buffer;

void buffer_append(Buffer *buffer, const char *bytes, size_t length);
void buffer_append_string(Buffer *buffer, const char *text);

PRINTF_LIKE(1) char *format(const char *pattern, ...);
char *replace_all(const char *text, const char *old, const char *replacement);
bool strings_contain(const Strings *strings, const char *text);

bool is_folder(const char *path);
bool is_file(const char *path);
char *read_file(const char *path);
/* Stays valid after a change of the working directory. The file need not exist. */
const char *absolute_path(const char *path);

double clock_milliseconds(void);
/* A bijection that spreads every bit over the word: for hashes, and for random numbers from a counter. */
uint64_t mix_bits(uint64_t bits);
