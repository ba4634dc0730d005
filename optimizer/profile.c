#include "optimizer/profile.h"

#include <inttypes.h>

/* Deeper steps are drawn without further indentation, so that the picture's size stays linear. */
enum { MAX_INDENT_BYTES = 400 };

typedef struct {
    Arena *arena;
    StringBuilder *out;
    bool was_run;
    char indent[MAX_INDENT_BYTES + 8];
} Drawing;

static Status draw_figures(Drawing *drawing, const ProfileNode *node) {
    Arena *arena = drawing->arena;
    StringBuilder *out = drawing->out;
    bool has_estimate = node->estimated_rows >= 0;
    if (!has_estimate && !drawing->was_run) return STATUS_OK;
    TRY(string_append_format(arena, out, "  ("));
    if (has_estimate) TRY(string_append_format(arena, out, "estimated %.0f", node->estimated_rows));
    if (drawing->was_run) {
        TRY(string_append_format(arena, out, "%srows %" PRIu64, has_estimate ? ", " : "", (uint64_t)node->rows));
        if (node->rows_scanned > 0 || node->zones_skipped > 0)
            TRY(string_append_format(arena, out, ", scanned %" PRIu64, (uint64_t)node->rows_scanned));
        if (node->zones_skipped > 0)
            TRY(string_append_format(arena, out, ", zones skipped %" PRIu64, (uint64_t)node->zones_skipped));
        TRY(string_append_format(arena, out, ", %.3f ms", (double)node->elapsed_nanoseconds / 1e6));
    }
    return string_append_format(arena, out, ")");
}

/* The first note stands beside the name, the others below it. */
static Status draw_node(Drawing *drawing, const ProfileNode *node) {
    Arena *arena = drawing->arena;
    StringBuilder *out = drawing->out;
    TRY(string_append_format(arena, out, "%s", node->name));
    if (node->notes.count > 0) TRY(string_append_format(arena, out, " %s", node->notes.items[0]));
    TRY(draw_figures(drawing, node));
    TRY(string_append(arena, out, "\n", 1));
    for (uint32_t i = 1; i < node->notes.count; i++)
        TRY(string_append_format(arena, out, "%s%s  %s\n", drawing->indent, node->inputs.count > 0 ? "│" : " ",
                                 node->notes.items[i]));
    size_t length = strlen(drawing->indent);
    for (uint32_t i = 0; i < node->inputs.count; i++) {
        bool is_last = i + 1 == node->inputs.count;
        const char *added = is_last ? "   " : "│  ";
        TRY(string_append_format(arena, out, "%s%s ", drawing->indent, is_last ? "└─" : "├─"));
        if (length < MAX_INDENT_BYTES) memcpy(drawing->indent + length, added, strlen(added) + 1);
        TRY(draw_node(drawing, node->inputs.items[i]));
        drawing->indent[length] = '\0';
    }
    return STATUS_OK;
}

Status profile_render(Arena *arena, const ProfileNode *root, bool was_run, StringBuilder *out) {
    Drawing drawing = {.arena = arena, .out = out, .was_run = was_run};
    return draw_node(&drawing, root);
}
