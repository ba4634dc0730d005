/* cli/commands/diagram.c: .diagram writes the text of graindb_diagram(), in the language that the file's name implies.
 */
#include "cli/shell.h"

static bool has_suffix(const char *path, const char *const *suffixes) {
    const char *dot = strrchr(path, '.');
    for (; dot != NULL && *suffixes != NULL; suffixes++)
        if (strcasecmp(dot + 1, *suffixes) == 0) return true;
    return false;
}

bool diagram_write(Shell *shell, const char *path) {
    static const char *const mermaid[] = {"mmd", "mermaid", "md", NULL}, *const markdown[] = {"md", NULL};
    static const char *const pictures[] = {"svg", "png", "pdf", "jpg", NULL};
    bool is_mermaid = path != NULL && has_suffix(path, mermaid), is_fenced = path != NULL && has_suffix(path, markdown);
    if (path != NULL && has_suffix(path, pictures))
        return report_error(shell,
                            "a diagram is text: write it to a .dot file, and give that to Graphviz, as in dot -Tsvg");
    Strings text = {0};
    bool succeeded =
        statement_collect(shell, is_mermaid ? "FROM graindb_diagram('mermaid')" : "FROM graindb_diagram('graphviz')",
                          &text) &&
        (path == NULL || destination_open(shell, path, true));
    if (succeeded) {
        buffer_add(&shell->output->pending, is_fenced ? "```mermaid\n" : "");
        output_add_data(shell->output, text_of(text.items[0]));
        buffer_add(&shell->output->pending, is_fenced ? "```\n" : "");
    }
    strings_free(&text);
    return succeeded;
}
