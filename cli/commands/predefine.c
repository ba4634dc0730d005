/* cli/commands/predefine.c: .predefine applies the confident rows of suggest_joins() and says what it did. */
#include "cli/interrupt.h"
#include "cli/shell.h"

#include <stdlib.h>

enum { CHILD_TABLE, CHILD_COLUMN, PARENT_TABLE, PARENT_COLUMN, DANGLING_ROWS, CONFIDENT, STATEMENT, FIELD_COUNT };

static const char suggestions_sql[] = "SELECT child_table, child_column, parent_table, parent_column, dangling_rows, "
                                      "confident, statement FROM suggest_joins()";

static void print_join(Output *console, char *const *join) {
    Buffer line = {0};
    buffer_format(&line, "%s (%s) -> %s (%s)", join[CHILD_TABLE], join[CHILD_COLUMN], join[PARENT_TABLE],
                  join[PARENT_COLUMN]);
    uint64_t dangling_rows = strtoull(join[DANGLING_ROWS], NULL, 10);
    if (dangling_rows > 0) {
        buffer_add(&line, ", ");
        buffer_add_count(&line, dangling_rows, "row");
        buffer_add(&line, " without a parent");
    }
    buffer_add(&line, "\n");
    output_add_data(console, text_of(buffer_string(&line)));
    buffer_free(&line);
}

static bool apply_join(Shell *shell, char *const *join) {
    if (!statement_run_script(shell, join[STATEMENT])) return false;
    print_join(&shell->console, join);
    return shell_finish_console(shell);
}

static bool apply_confident_joins(Shell *shell, const Strings *fields) {
    size_t applied_count = 0, doubtful_count = 0;
    bool succeeded = true;
    for (size_t i = 0; i < fields->count && !interrupt_is_pending() && !shell->is_ending; i += FIELD_COUNT) {
        if (strcmp(fields->items[i + CONFIDENT], "true") != 0)
            doubtful_count++;
        else if (apply_join(shell, fields->items + i))
            applied_count++;
        else
            succeeded = false;
    }
    Buffer *pending = &shell->console.pending;
    buffer_add_count(pending, applied_count, "join");
    buffer_add(pending, " predefined");
    if (doubtful_count > 0)
        buffer_format(pending, "; SELECT * FROM suggest_joins() shows %zu less certain", doubtful_count);
    buffer_add(pending, "\n");
    return succeeded;
}

bool predefine_suggested_joins(Shell *shell) {
    Strings fields = {0};
    bool succeeded = statement_collect(shell, suggestions_sql, &fields) && apply_confident_joins(shell, &fields);
    strings_free(&fields);
    return succeeded;
}
