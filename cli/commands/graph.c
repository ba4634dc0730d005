/* cli/commands/graph.c: .graph makes the property graph that suggest_graph() describes, and prints its definition. */
#include "cli/shell.h"

#include <ctype.h>

static void add_name(Buffer *sql, const char *name) {
    bool is_plain = !isdigit((unsigned char)name[0]) && name[0] != '\0';
    for (const char *at = name; *at != '\0'; at++) is_plain &= is_name_byte(*at);
    if (is_plain)
        buffer_add(sql, name);
    else
        buffer_add_quoted(sql, text_of(name), '"');
}

static bool create_graph(Shell *shell, Buffer *sql) {
    if (sql->failed) return report_out_of_memory(shell);
    if (!statement_run_script(shell, buffer_string(sql))) return false;
    output_add_data(&shell->console, text_of(buffer_string(sql)));
    return true;
}

bool graph_create_from_joins(Shell *shell, const char *name) {
    Strings definitions = {0};
    Buffer sql = {0};
    bool succeeded = statement_collect(shell, "SELECT definition FROM suggest_graph()", &definitions);
    if (succeeded && definitions.count == 0)
        succeeded = report_error(shell, "no predefined join can be an edge; .predefine finds the joins in the data");
    if (succeeded) {
        buffer_add(&sql, "CREATE PROPERTY GRAPH ");
        add_name(&sql, name);
        buffer_format(&sql, " %s;\n", definitions.items[0]);
        succeeded = create_graph(shell, &sql);
    }
    buffer_free(&sql);
    strings_free(&definitions);
    return succeeded;
}
