#include "bench/driver/support/support.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* Messages. */

static bool is_progress_shown;

static void clear_progress(void) {
    if (is_progress_shown) fputs("\r\033[K", stderr);
    is_progress_shown = false;
}

static void write_message(const char *pattern, va_list arguments) {
    clear_progress();
    fputs("graindb-bench: ", stderr);
    vfprintf(stderr, pattern, arguments);
    fputc('\n', stderr);
}

void fail(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    write_message(pattern, arguments);
    va_end(arguments);
    exit(EXIT_CANNOT_RUN);
}

void warn(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    write_message(pattern, arguments);
    va_end(arguments);
}

void print(const char *pattern, ...) {
    clear_progress();
    va_list arguments;
    va_start(arguments, pattern);
    vprintf(pattern, arguments);
    va_end(arguments);
    if (fflush(stdout) == 0) return;
    if (errno == EPIPE) exit(EXIT_CANNOT_RUN); /* the reader has seen enough */
    fail("cannot write the results: %s", strerror(errno));
}

void show_progress(const char *pattern, ...) {
    struct winsize window;
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &window) != 0) return;
    char line[256];
    va_list arguments;
    va_start(arguments, pattern);
    vsnprintf(line, sizeof line, pattern, arguments);
    va_end(arguments);
    /* A line that wrapped could not be replaced. */
    fprintf(stderr, "\r%.*s\033[K", window.ws_col > 0 ? window.ws_col - 1 : 79, line);
    is_progress_shown = true;
}

/* Memory. */

typedef struct Block {
    struct Block *previous;
    max_align_t bytes[];
} Block;

static Block *last_block;

static void free_blocks(void) {
    while (last_block != NULL) {
        Block *block = last_block;
        last_block = block->previous;
        free(block);
    }
}

void *allocate(size_t count, size_t item_bytes) {
    Block *block = count < SIZE_MAX / 2 / item_bytes ? calloc(1, sizeof *block + count * item_bytes) : NULL;
    if (block == NULL) fail("out of memory");
    if (last_block == NULL) atexit(free_blocks);
    block->previous = last_block;
    last_block = block;
    return block->bytes;
}

void *list_make_room(void *items, size_t count, size_t *capacity, size_t item_bytes) {
    if (count < *capacity) return items;
    *capacity = 2 * count + 4;
    void *larger = allocate(*capacity, item_bytes);
    if (count > 0) memcpy(larger, items, count * item_bytes);
    return larger;
}

/* Text. */

void buffer_append(Buffer *buffer, const char *bytes, size_t length) {
    if (buffer->bytes == NULL || buffer->length + length >= buffer->capacity) {
        buffer->capacity = 2 * (buffer->length + length) + 16;
        char *larger = allocate(buffer->capacity, 1);
        if (buffer->bytes != NULL) memcpy(larger, buffer->bytes, buffer->length);
        buffer->bytes = larger;
    }
    memcpy(buffer->bytes + buffer->length, bytes, length);
    buffer->length += length;
    buffer->bytes[buffer->length] = '\0';
}

void buffer_append_string(Buffer *buffer, const char *text) { buffer_append(buffer, text, strlen(text)); }

char *format(const char *pattern, ...) {
    va_list arguments;
    va_start(arguments, pattern);
    char *formatted;
    int length = vasprintf(&formatted, pattern, arguments);
    va_end(arguments);
    if (length < 0) fail("out of memory");
    char *text = memcpy(allocate((size_t)length + 1, 1), formatted, (size_t)length + 1);
    free(formatted);
    return text;
}

char *replace_all(const char *text, const char *old, const char *replacement) {
    Buffer out = {0};
    for (const char *found; (found = strstr(text, old)) != NULL; text = found + strlen(old)) {
        buffer_append(&out, text, (size_t)(found - text));
        buffer_append_string(&out, replacement);
    }
    buffer_append_string(&out, text);
    return out.bytes;
}

bool strings_contain(const Strings *strings, const char *text) {
    for (size_t i = 0; i < strings->count; i++)
        if (strcmp(strings->items[i], text) == 0) return true;
    return false;
}

/* Files. */

bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

char *read_file(const char *path) {
    FILE *file = fopen(path, "re");
    if (file == NULL) fail("cannot open %s: %s", path, strerror(errno));
    Buffer text = {0};
    char chunk[4096];
    do buffer_append(&text, chunk, fread(chunk, 1, sizeof chunk, file));
    while (!feof(file) && !ferror(file));
    if (ferror(file)) fail("cannot read %s: %s", path, strerror(errno));
    fclose(file);
    return text.bytes;
}

const char *absolute_path(const char *path) {
    if (path[0] == '/') return path;
    char *folder = getcwd(NULL, 0);
    if (folder == NULL) fail("cannot find the working directory: %s", strerror(errno));
    const char *absolute = format("%s/%s", folder, path);
    free(folder);
    return absolute;
}

double clock_milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

uint64_t mix_bits(uint64_t bits) {
    const uint64_t golden_ratio = UINT64_C(0x9E3779B97F4A7C15);
    for (int round = 0; round < 3; round++) bits = ((bits ^ bits >> 31) + 1) * golden_ratio;
    return bits ^ bits >> 31;
}
