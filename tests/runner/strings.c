/* tests/runner/strings.c: strings and lists of them. A lack of memory ends the process. */
#include "tests/runner/runner.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void die(const char *subject) {
    perror(subject);
    exit(2);
}

char *format_string(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *string;
    REQUIRE(vasprintf(&string, format, arguments) >= 0, "vasprintf");
    va_end(arguments);
    return string;
}

void strings_take(Strings *strings, char *string) {
    bool is_full = (strings->count & (strings->count - 1)) == 0; /* the capacity is the next power of two */
    if (is_full) {
        char **items = realloc(strings->items, (strings->count == 0 ? 1 : 2 * strings->count) * sizeof *items);
        REQUIRE(items != NULL, "realloc");
        strings->items = items;
    }
    strings->items[strings->count++] = string;
}

static int compare_strings(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

void strings_sort(Strings *strings) {
    if (strings->count > 1) qsort(strings->items, strings->count, sizeof *strings->items, compare_strings);
}

void strings_free(Strings *strings) {
    for (size_t i = 0; i < strings->count; i++) free(strings->items[i]);
    free(strings->items);
    *strings = (Strings){0};
}
