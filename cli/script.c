/* cli/script.c: cuts input into statements and commands, and runs each as soon as it is complete. */
#include "cli/interrupt.h"
#include "cli/shell.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

enum {
    READ_BYTES = 64 << 10,
    COPY_PART_BYTES = 256 << 20,
    SCANNED_BYTES_PER_MILLISECOND = 256 << 10,
    MAXIMUM_SCRIPT_DEPTH = 32
};

typedef enum { PIECE_UNFINISHED, PIECE_BLANK, PIECE_COMMAND, PIECE_STATEMENT } PieceKind;

typedef struct {
    PieceKind kind;
    size_t length;
} Piece;

size_t script_count_lines(graindb_text text) {
    size_t line_count = 0;
    const char *end = text.bytes + text.length;
    for (const char *at = text.bytes; (at = memchr(at, '\n', end - at)) != NULL; at++) line_count++;
    return line_count;
}

static bool starts_with(const char *bytes, size_t length, const char *prefix) {
    return length >= strlen(prefix) && memcmp(bytes, prefix, strlen(prefix)) == 0;
}

/* 0 if it does not end. */
static size_t block_comment_length(const char *bytes, size_t length) {
    size_t depth = 0;
    for (size_t at = 0; at + 1 < length; at++) {
        bool opens = bytes[at] == '/' && bytes[at + 1] == '*', closes = bytes[at] == '*' && bytes[at + 1] == '/';
        if (!opens && !closes) continue;
        at++;
        depth = opens ? depth + 1 : depth - 1;
        if (depth == 0) return at + 1;
    }
    return 0;
}

/* Comments between statements are pieces of their own, so that a dot command can follow one. */
static Piece next_piece(const char *bytes, size_t length, bool is_at_end) {
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    if (bytes[0] == ' ' || bytes[0] == ';' || (bytes[0] >= '\t' && bytes[0] <= '\r')) return (Piece){PIECE_BLANK, 1};
    if (starts_with(bytes, length, byte_order_mark)) return (Piece){PIECE_BLANK, strlen(byte_order_mark)};
    bool is_command = bytes[0] == '.' || bytes[0] == '\\';
    if (is_command || starts_with(bytes, length, "--")) {
        const char *line_end = memchr(bytes, '\n', length);
        if (line_end == NULL && !is_at_end) return (Piece){PIECE_UNFINISHED, 0};
        return (Piece){is_command ? PIECE_COMMAND : PIECE_BLANK,
                       line_end == NULL ? length : (size_t)(line_end - bytes)};
    }
    Piece piece = starts_with(bytes, length, "/*") ? (Piece){PIECE_BLANK, block_comment_length(bytes, length)}
                                                   : (Piece){PIECE_STATEMENT, graindb_statement_length(bytes, length)};
    if (piece.length > 0) return piece;
    if (!is_at_end) return (Piece){PIECE_UNFINISHED, 0};
    while (bytes[length - 1] == '\n' || bytes[length - 1] == '\r') length--; /* "at the end" is on the last line */
    return (Piece){PIECE_STATEMENT, length};
}

/* Whether the text is a `COPY ... FROM stdin;` without its rows. */
static bool lacks_rows(graindb_text statement) {
    if (statement.length < 4 || strncasecmp(statement.bytes, "copy", 4) != 0 ||
        statement.bytes[statement.length - 1] != ';')
        return false;
    Buffer ended = {0};
    buffer_add_bytes(&ended, statement.bytes, statement.length);
    buffer_add(&ended, "\n\\.");
    bool lacks = !ended.failed && graindb_statement_length(ended.bytes, ended.length) > statement.length;
    buffer_free(&ended);
    return lacks;
}

bool script_is_complete(graindb_text text) {
    for (size_t at = 0; at < text.length;) {
        Piece piece = next_piece(text.bytes + at, text.length - at, false);
        if (piece.kind == PIECE_UNFINISHED) return false;
        at += piece.length;
    }
    return true;
}

/* Returns whether the script goes on. */
static bool run_piece(Shell *shell, PieceKind kind, graindb_text text) {
    bool succeeded = kind == PIECE_COMMAND ? command_run(shell, text) : statement_run(shell, text);
    bool is_stopped = (!succeeded && shell->stops_at_error) || interrupt_is_pending();
    bool has_quit = shell->is_ending && !shell->lost_its_reader;
    if ((is_stopped || shell->lost_its_reader) && !has_quit && shell->location.source != NULL)
        destination_abandon(shell);
    return !is_stopped && !shell->is_ending;
}

static bool mentions_csv(graindb_text statement) {
    for (size_t i = 0; i + 3 <= statement.length; i++)
        if (strncasecmp(statement.bytes + i, "csv", 3) == 0) return true;
    return false;
}

/* The pending text starts at `copy` with a COPY whose rows have not ended yet. If they are many, this loads the whole
 * lines among them and takes those out, since a statement's length is limited. In CSV a row may have several lines. */
static bool load_part(Shell *shell, Script *script, graindb_text copy) {
    Buffer *pending = &script->pending, part = {0};
    char *end = pending->bytes + pending->length, *after = pending->bytes + (copy.bytes - pending->bytes) + copy.length;
    if (end - after < COPY_PART_BYTES || mentions_csv(copy)) return true;
    char *first = memchr(after, '\n', (size_t)(end - after)), *last = memrchr(after, '\n', (size_t)(end - after));
    if (first == last) return true;
    buffer_add_bytes(&part, copy.bytes, (size_t)(last - copy.bytes));
    buffer_add(&part, "\n\\.");
    bool goes_on = part.failed ? report_out_of_memory(shell)
                               : run_piece(shell, PIECE_STATEMENT, (graindb_text){part.bytes, part.length});
    buffer_free(&part);
    script->location.line += script_count_lines((graindb_text){first, (size_t)(last - first)});
    memmove(first, last, (size_t)(end - last));
    pending->length -= (size_t)(last - first);
    return goes_on;
}

bool script_run_pending(Shell *shell, Script *script, bool is_at_end) {
    Buffer *pending = &script->pending;
    Location outer_location = shell->location;
    bool goes_on = !pending->failed || report_out_of_memory(shell);
    size_t at = 0;
    while (goes_on && at < pending->length) {
        Piece piece = next_piece(pending->bytes + at, pending->length - at, is_at_end);
        if (piece.kind == PIECE_UNFINISHED) break;
        graindb_text text = {pending->bytes + at, piece.length};
        shell->location = script->location;
        if (piece.kind == PIECE_STATEMENT && script->location.source != NULL && lacks_rows(text)) {
            if (!is_at_end || script->is_dump) {
                goes_on = is_at_end ? report_error(shell, "the dump ends inside the rows of this COPY")
                                    : load_part(shell, script, text);
                break;
            }
            if (script->is_standard_input) piece.length = text.length = pending->length - at;
        }
        if (piece.kind != PIECE_BLANK) goes_on = run_piece(shell, piece.kind, text);
        script->location.line += script_count_lines(text);
        at += piece.length;
    }
    shell->location = outer_location;
    if (!goes_on || at == pending->length) {
        buffer_clear(pending);
    } else if (at > 0) {
        pending->length -= at;
        memmove(pending->bytes, pending->bytes + at, pending->length);
    }
    return goes_on;
}

bool script_run_text(Shell *shell, const char *text) {
    Script script = {.location = {"<command>", 1}};
    buffer_add(&script.pending, text);
    bool succeeded = script_run_pending(shell, &script, true);
    buffer_free(&script.pending);
    return succeeded;
}

/* An unfinished statement is scanned from its start each time more of it has been read. To keep that linear, reading
 * goes on until the text has doubled, or until the writer has been silent for as long as a scan takes. */
static bool should_read_on(int descriptor, size_t scanned_bytes, size_t pending_bytes) {
    if (scanned_bytes < READ_BYTES || pending_bytes >= 2 * scanned_bytes) return false;
    struct pollfd input = {.fd = descriptor, .events = POLLIN};
    return poll(&input, 1, (int)(pending_bytes / SCANNED_BYTES_PER_MILLISECOND)) > 0;
}

/* Returns 0 or an errno. */
static int read_more(int descriptor, Buffer *pending, bool *is_at_end) {
    size_t scanned_bytes = pending->length;
    do {
        if (!buffer_reserve(pending, READ_BYTES)) return ENOMEM;
        ssize_t read_bytes = read(descriptor, pending->bytes + pending->length, READ_BYTES);
        if (read_bytes < 0) return errno == EINTR ? 0 : errno;
        pending->length += read_bytes;
        *is_at_end = read_bytes == 0;
    } while (!*is_at_end && should_read_on(descriptor, scanned_bytes, pending->length));
    return 0;
}

/* A program that feeds the shell through a pipe may be waiting to read what `.output` has gathered. */
static bool publish_before_waiting(Shell *shell, int descriptor) {
    struct pollfd input = {.fd = descriptor, .events = POLLIN};
    if (!destination_is_held_back(shell) || poll(&input, 1, 0) != 0) return true;
    return destination_publish(shell) || !shell->stops_at_error;
}

static bool set_dump_dialect(Shell *shell, const Script *script, const char *dialect) {
    Location outer_location = shell->location;
    shell->location = script->location;
    bool succeeded = statement_set(shell, "dump_dialect", dialect);
    shell->location = outer_location;
    return succeeded;
}

/* Looks at the script until its first statement has been run. */
static bool recognise_dump(Shell *shell, Script *script) {
    if (script->has_begun || shell->is_in_dump) return true;
    const char *dialect = graindb_dump_dialect(script->pending.bytes, script->pending.length);
    script->has_begun = graindb_statement_length(script->pending.bytes, script->pending.length) > 0;
    shell->is_in_dump = script->is_dump = dialect != NULL;
    return dialect == NULL || set_dump_dialect(shell, script, dialect);
}

static bool refuse_database(Shell *shell, const char *name) {
    Buffer message = {0};
    buffer_format(&message, "%s is a database or its log, not a script", name);
    report_error_with_hint(shell, buffer_string(&message), "Open a database with \"graindb -db FILE\", or with .open.");
    buffer_free(&message);
    return false;
}

static bool run_descriptor(Shell *shell, int descriptor, const char *name) {
    Script script = {.location = {name, 1}, .is_standard_input = descriptor == STDIN_FILENO};
    bool goes_on = true;
    shell->script_depth++;
    for (bool is_at_end = false; goes_on && !is_at_end;) {
        int error_number = read_more(descriptor, &script.pending, &is_at_end);
        if (error_number != 0)
            goes_on = report_error(shell, "cannot read %s: %s", name, strerror(error_number));
        else if (script.location.line == 1 &&
                 is_database_file((graindb_text){script.pending.bytes, script.pending.length}))
            goes_on = refuse_database(shell, name);
        else
            goes_on = !interrupt_is_pending() && recognise_dump(shell, &script) &&
                      script_run_pending(shell, &script, is_at_end);
        if (goes_on && !is_at_end) goes_on = publish_before_waiting(shell, descriptor);
    }
    if (script.is_dump) {
        goes_on &= set_dump_dialect(shell, &script, "none");
        shell->is_in_dump = false;
    }
    shell->script_depth--;
    buffer_free(&script.pending);
    return goes_on;
}

bool script_run_file(Shell *shell, const char *path) {
    if (shell->script_depth == MAXIMUM_SCRIPT_DEPTH) {
        shell->stops_at_error = true; /* or a script that reads itself twice would run for ever */
        return report_error(shell, "scripts are nested more than %d deep", MAXIMUM_SCRIPT_DEPTH);
    }
    if (strcmp(path, "-") == 0) return run_descriptor(shell, STDIN_FILENO, "<stdin>");
    if (!destination_publish_if_named(shell, text_of(path))) return false;
    Buffer expanded = {0};
    buffer_add_path(&expanded, path);
    int descriptor = open(buffer_string(&expanded), O_RDONLY | O_CLOEXEC), error_number = errno;
    buffer_free(&expanded);
    if (descriptor < 0) return report_error(shell, "cannot read %s: %s", path, strerror(error_number));
    bool succeeded = run_descriptor(shell, descriptor, path);
    close(descriptor);
    return succeeded;
}
