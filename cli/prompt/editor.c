/* cli/prompt/editor.c: the prompt, on libedit. Enter inside an unfinished statement starts a new line in the same
 * buffer, so the arrow keys reach every line of it. libedit cannot scroll, so a statement as tall as the terminal is
 * handed to the script as it stands and continued line by line. */
#include "cli/display.h"
#include "cli/interrupt.h"
#include "cli/shell.h"

#include <errno.h>
#include <fcntl.h>
#include <histedit.h>
#include <langinfo.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum { HISTORY_ENTRIES = 1000, LONGEST_REMEMBERED_BYTES = 64 << 10, LISTED_CANDIDATES = 100 };

typedef struct {
    Shell *shell;
    Output *screen;
    EditLine *line_editor;
    History *history;
    Buffer history_path; /* empty if history is not saved */
    Buffer entry;        /* all that was typed since the last full prompt */
    Script script;
    bool is_pasting;
} Editor;

static Editor *editor_of(EditLine *line_editor) {
    void *editor = NULL;
    el_get(line_editor, EL_CLIENTDATA, &editor);
    return editor;
}

static const char *prompt(EditLine *line_editor) {
    return editor_of(line_editor)->script.pending.length == 0 ? "graindb> " : "    ...> ";
}

/* Keys. A function bound to a key cannot call one of libedit's, so it types a key that is bound to that one. */

#define KEY_ACCEPT "\033\r"
#define KEY_OLDER "\020"
#define KEY_NEWER "\016"
#define KEY_LINE_ABOVE "\033\020"
#define KEY_LINE_BELOW "\033\016"

static unsigned char type_key(EditLine *line_editor, const char *key) {
    el_push(line_editor, key);
    return CC_NORM;
}

static unsigned char insert(EditLine *line_editor, const char *text) {
    return el_insertstr(line_editor, text) == 0 ? CC_REFRESH : CC_ERROR;
}

static bool fills_screen(const Editor *editor, graindb_text text) {
    TerminalSize size = display_terminal_size(editor->screen->descriptor);
    return script_count_lines(text) + text.length / size.columns + 3 >= size.rows;
}

static void move_to_last_line(Editor *editor) {
    const LineInfo *line = el_line(editor->line_editor);
    size_t lines_below = script_count_lines((graindb_text){line->cursor, line->lastchar - line->cursor});
    buffer_repeat(&editor->screen->pending, "\n", lines_below);
}

/* Whether the text is this word alone, with or without a semicolon. */
static bool is_word(const char *text, const char *word) {
    text += strspn(text, " \t\n");
    if (strncasecmp(text, word, strlen(word)) != 0) return false;
    text += strlen(word);
    return text[strspn(text, " \t\n;")] == '\0';
}

static bool is_farewell(const char *text) { return is_word(text, "exit") || is_word(text, "quit"); }

/* `text` ends with a line feed. */
static const char *last_line(graindb_text text) {
    const char *line_feed = text.length == 0 ? NULL : memrchr(text.bytes, '\n', text.length - 1);
    return line_feed == NULL ? text.bytes : line_feed + 1;
}

/* The command that an entry stands for at the prompt only, or NULL. As in psql, `exit`, `quit` and `help` count when
 * they are all of it, since they could be names, and `\q` on any line that is outside quotes and comments. */
static const char *find_prompt_command(const Editor *editor, const char *line) {
    Buffer entry = {0};
    buffer_add_bytes(&entry, editor->script.pending.bytes, editor->script.pending.length);
    buffer_add(&entry, line);
    const char *text = buffer_string(&entry);
    const char *command = is_farewell(text) ? ".quit\n" : is_word(text, "help") ? ".help\n" : NULL;
    if (is_word(last_line(text_of(text)), "\\q") && !script_is_complete(text_of(text))) {
        buffer_add(&entry, ";");
        if (script_is_complete(text_of(buffer_string(&entry)))) command = ".quit\n";
    }
    buffer_free(&entry);
    return command;
}

static unsigned char continue_statement(Editor *editor, bool wants_to_leave) {
    if (!wants_to_leave) return insert(editor->line_editor, "\n");
    move_to_last_line(editor);
    buffer_add(&editor->screen->pending, "\nThe statement is not finished. Ctrl-C drops it, and \\q leaves.\n");
    output_finish(editor->screen);
    return insert(editor->line_editor, "\n") == CC_ERROR ? CC_ERROR : CC_REDISPLAY;
}

static unsigned char press_enter(EditLine *line_editor, int key) {
    Editor *editor = editor_of(line_editor);
    const LineInfo *line = el_line(line_editor);
    Buffer typed = {0};
    buffer_format(&typed, "%.*s\n", (int)(line->lastchar - line->buffer), line->buffer);
    graindb_text text = {buffer_string(&typed), typed.length};
    bool accepts = editor->script.pending.length > 0 || !display_can_draw(editor->screen->descriptor) ||
                   script_is_complete(text) || fills_screen(editor, text) ||
                   find_prompt_command(editor, text.bytes) != NULL;
    bool wants_to_leave = is_farewell(last_line(text));
    buffer_free(&typed);
    if (!accepts) return continue_statement(editor, wants_to_leave);
    el_cursor(line_editor, (int)(el_wline(line_editor)->lastchar - el_wline(line_editor)->cursor));
    el_push(line_editor, KEY_ACCEPT);
    return CC_CURSOR;
}

static unsigned char press_up(EditLine *line_editor, int key) {
    const LineInfo *line = el_line(line_editor);
    bool has_line_above = memchr(line->buffer, '\n', line->cursor - line->buffer) != NULL;
    return type_key(line_editor, has_line_above ? KEY_LINE_ABOVE : KEY_OLDER);
}

static unsigned char press_down(EditLine *line_editor, int key) {
    const LineInfo *line = el_line(line_editor);
    bool has_line_below = memchr(line->cursor, '\n', line->lastchar - line->cursor) != NULL;
    return type_key(line_editor, has_line_below ? KEY_LINE_BELOW : KEY_NEWER);
}

/* libedit's own Home and End go to the ends of the whole buffer. */
static unsigned char press_home(EditLine *line_editor, int key) {
    const LineInfoW *line = el_wline(line_editor);
    while (line->cursor > line->buffer && line->cursor[-1] != L'\n') el_cursor(line_editor, -1);
    return CC_CURSOR;
}

static unsigned char press_end(EditLine *line_editor, int key) {
    const LineInfoW *line = el_wline(line_editor);
    while (line->cursor < line->lastchar && *line->cursor != L'\n') el_cursor(line_editor, 1);
    return CC_CURSOR;
}

/* At the prompt Ctrl-C is a key. As a signal it would go unnoticed when it arrives between two reads. */
static unsigned char press_control_c(EditLine *line_editor, int key) {
    raise(SIGINT);
    return CC_EOF;
}

/* The terminal marks pasted text, in which a tab is only a tab. */
static unsigned char begin_paste(EditLine *line_editor, int key) {
    editor_of(line_editor)->is_pasting = true;
    return CC_NORM;
}

static unsigned char end_paste(EditLine *line_editor, int key) {
    editor_of(line_editor)->is_pasting = false;
    return CC_NORM;
}

static void write_sequence(Editor *editor, const char *sequence) {
    if (display_can_draw(editor->screen->descriptor)) buffer_add(&editor->screen->pending, sequence);
    output_finish(editor->screen);
}

static void list_candidates(Editor *editor, const Strings *candidates) {
    size_t count = smaller(candidates->count, LISTED_CANDIDATES), width = 0;
    for (size_t i = 0; i < count; i++) width = larger(width, display_width(text_of(candidates->items[i])) + 2);
    size_t per_line = larger(1, display_terminal_size(editor->screen->descriptor).columns / larger(width, 1));
    Buffer *pending = &editor->screen->pending;
    move_to_last_line(editor);
    for (size_t i = 0; i < count; i++) {
        if (i % per_line == 0)
            buffer_add(pending, "\n");
        else
            buffer_repeat(pending, " ", width - display_width(text_of(candidates->items[i - 1])));
        display_escape(pending, text_of(candidates->items[i]), ESCAPE_ALL);
    }
    if (count < candidates->count) buffer_format(pending, "\nand %zu more", candidates->count - count);
    buffer_add(pending, "\n");
    output_finish(editor->screen);
}

/* In bytes, ending between two characters. */
static size_t common_prefix_length(const Strings *candidates) {
    const char *first = candidates->items[0];
    size_t length = strlen(first);
    for (size_t i = 1; i < candidates->count; i++)
        while (strncasecmp(first, candidates->items[i], length) != 0) length--;
    while (length > 0 && display_continues_character(first[length])) length--;
    return length;
}

static unsigned char offer(Editor *editor, const char *word, Strings *candidates) {
    if (candidates->count == 0) return word[0] == '\0' ? insert(editor->line_editor, "    ") : CC_ERROR;
    size_t common_bytes = common_prefix_length(candidates);
    if (candidates->count > 1 && common_bytes <= strlen(word)) {
        list_candidates(editor, candidates);
        return CC_REDISPLAY;
    }
    el_deletestr(editor->line_editor, (int)mbstowcs(NULL, word, 0));
    candidates->items[0][common_bytes] = '\0';
    return insert(editor->line_editor, candidates->items[0]);
}

static unsigned char press_tab(EditLine *line_editor, int key) {
    Editor *editor = editor_of(line_editor);
    if (editor->is_pasting) return insert(line_editor, "\t");
    const LineInfo *line = el_line(line_editor);
    Buffer typed = {0}, whole = {0};
    Strings candidates = {0};
    buffer_add_bytes(&typed, editor->script.pending.bytes, editor->script.pending.length);
    buffer_add_bytes(&typed, line->buffer, line->cursor - line->buffer);
    buffer_format(&whole, "%s%.*s", buffer_string(&typed), (int)(line->lastchar - line->cursor), line->cursor);
    size_t word_bytes =
        whole.failed ? 0 : complete_word(editor->shell, buffer_string(&typed), buffer_string(&whole), &candidates);
    unsigned char action = offer(editor, buffer_string(&typed) + typed.length - word_bytes, &candidates);
    strings_free(&candidates);
    buffer_free(&whole);
    buffer_free(&typed);
    return action;
}

static const struct {
    const char *name;
    unsigned char (*function)(EditLine *, int); /* NULL for one of libedit's */
    const char *keys[5];                        /* terminals differ in what they send */
} bindings[] = {
    {"graindb-enter", press_enter, {"\r", "\n"}},
    {"graindb-complete", press_tab, {"\t"}},
    {"graindb-cancel", press_control_c, {"^C"}},
    {"graindb-up", press_up, {"\033[A", "\033OA"}},
    {"graindb-down", press_down, {"\033[B", "\033OB"}},
    {"graindb-home", press_home, {"^A", "\033[H", "\033OH", "\033[1~"}},
    {"graindb-end", press_end, {"^E", "\033[F", "\033OF", "\033[4~"}},
    {"graindb-begin-paste", begin_paste, {"\033[200~"}},
    {"graindb-end-paste", end_paste, {"\033[201~"}},
    {"ed-newline", NULL, {KEY_ACCEPT}},
    {"ed-prev-line", NULL, {KEY_LINE_ABOVE}},
    {"ed-next-line", NULL, {KEY_LINE_BELOW}},
    {"em-inc-search-prev", NULL, {"^R"}},
    {"ed-delete-prev-word", NULL, {"^W"}},
    {"ed-delete-next-char", NULL, {"\033[3~"}},
    {"em-next-word", NULL, {"\033[1;5C"}},
    {"ed-prev-word", NULL, {"\033[1;5D"}},
};

static void bind_keys(EditLine *line_editor) {
    for (size_t i = 0; i < COUNT_OF(bindings); i++) {
        const char *name = bindings[i].name;
        if (bindings[i].function != NULL) el_set(line_editor, EL_ADDFN, name, name, bindings[i].function);
        for (const char *const *key = bindings[i].keys; *key != NULL; key++)
            el_set(line_editor, EL_BIND, *key, name, NULL);
    }
    el_set(line_editor, EL_SETTY, "-d", "-intr", NULL);
}

/* History. */

static void load_history(Editor *editor) {
    const char *path = getenv("GRAINDB_HISTORY"), *home = getenv("HOME");
    if (path != NULL)
        buffer_add_path(&editor->history_path, path);
    else if (home != NULL)
        buffer_format(&editor->history_path, "%s/.graindb_history", home);
    HistEvent event;
    history(editor->history, &event, H_SETSIZE, HISTORY_ENTRIES);
    history(editor->history, &event, H_SETUNIQUE, 1);
    if (editor->history_path.length > 0) history(editor->history, &event, H_LOAD, buffer_string(&editor->history_path));
}

/* libedit makes the file private, which must not happen to a device such as /dev/null. */
static bool write_history(Editor *editor, int descriptor) {
    struct stat status;
    HistEvent event;
    bool is_regular = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
    int copy = is_regular ? fcntl(descriptor, F_DUPFD_CLOEXEC, 0) : -1;
    FILE *stream = copy < 0 ? NULL : fdopen(copy, "w");
    bool is_complete = stream != NULL && history(editor->history, &event, H_SAVE_FP, stream) >= 0 && !ferror(stream);
    if (stream != NULL)
        is_complete &= fclose(stream) == 0;
    else if (copy >= 0)
        close(copy);
    return is_complete;
}

static bool save_history(Editor *editor) {
    Target file;
    bool is_saved = target_open(&file, buffer_string(&editor->history_path), false) &&
                    write_history(editor, file.descriptor) && target_commit(&file);
    target_close(&file);
    return is_saved;
}

/* Saves at once, so that an entry outlives whatever running it does. */
static void remember_entry(Editor *editor) {
    Buffer *entry = &editor->entry;
    while (entry->length > 0 && strchr(" \t\n", entry->bytes[entry->length - 1]) != NULL) entry->length--;
    HistEvent event;
    if (entry->length > 0 && entry->length <= LONGEST_REMEMBERED_BYTES) {
        history(editor->history, &event, H_ENTER, buffer_string(entry));
        if (editor->history_path.length > 0) save_history(editor);
    }
    buffer_clear(entry);
}

/* The loop. */

static void run_line(Editor *editor, const char *line) {
    Buffer *pending = &editor->script.pending;
    const char *command = find_prompt_command(editor, line);
    if (command != NULL) buffer_clear(pending);
    buffer_add(&editor->entry, line);
    buffer_add(pending, command != NULL ? command : line);
    if (script_is_complete((graindb_text){pending->bytes, pending->length})) remember_entry(editor);
    script_run_pending(editor->shell, &editor->script, false);
    if (pending->length == 0) remember_entry(editor);
}

static void read_and_run(Editor *editor) {
    while (!editor->shell->is_ending) {
        if (interrupt_is_pending()) editor->is_pasting = false; /* the terminal has dropped the rest of the paste */
        interrupt_clear();
        destination_publish(editor->shell);
        write_sequence(editor, "\033[?2004h");
        int length;
        const char *line = el_gets(editor->line_editor, &length);
        bool was_signalled = line == NULL && length < 0 && errno == EINTR;
        if (line == NULL) {
            if (interrupt_is_pending()) buffer_add(&editor->screen->pending, "^C");
            move_to_last_line(editor);
            buffer_add(&editor->screen->pending, "\n");
        }
        write_sequence(editor, "\033[?2004l");
        if (interrupt_is_pending()) {
            buffer_clear(&editor->script.pending);
            buffer_clear(&editor->entry);
        } else if (line != NULL) {
            run_line(editor, line);
        } else if (!was_signalled) {
            return;
        }
    }
}

/* libedit reads characters by the locale, and the engine takes only UTF-8. */
static void choose_locale(void) {
    if (setlocale(LC_CTYPE, "") == NULL || strcmp(nl_langinfo(CODESET), "UTF-8") != 0) setlocale(LC_CTYPE, "C.UTF-8");
}

bool editor_run(Shell *shell) {
    choose_locale();
    bool uses_console = shell->console.is_terminal;
    Editor editor = {.shell = shell,
                     .screen = uses_console ? &shell->console : &shell->errors,
                     .line_editor = el_init("graindb", stdin, uses_console ? stdout : stderr, stderr),
                     .history = history_init()};
    bool started = (editor.line_editor != NULL && editor.history != NULL) || report_out_of_memory(shell);
    if (started) {
        el_set(editor.line_editor, EL_CLIENTDATA, &editor);
        el_set(editor.line_editor, EL_PROMPT, prompt);
        el_set(editor.line_editor, EL_EDITOR, "emacs");
        el_set(editor.line_editor, EL_SIGNAL, 1);
        el_set(editor.line_editor, EL_HIST, history, editor.history);
        bind_keys(editor.line_editor);
        load_history(&editor);
        buffer_format(&editor.screen->pending, "graindb %s, %s. Type .help for help and .quit to leave.\n",
                      graindb_version(), shell->database_path != NULL ? "on a file" : "in memory");
        read_and_run(&editor);
    }
    if (editor.line_editor != NULL) el_end(editor.line_editor);
    if (editor.history != NULL) history_end(editor.history);
    buffer_free(&editor.history_path);
    buffer_free(&editor.entry);
    buffer_free(&editor.script.pending);
    return started;
}
