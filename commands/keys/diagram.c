/* commands/keys/diagram.c: graindb_diagram(language) draws the tables and their predefined joins, as text for Graphviz
 * or Mermaid. Names appear only in labels, and are escaped there. */
#include "base/convert/scanner.h"
#include "catalog/lookup.h"
#include "commands/keys/tables.h"
#include "rid/link.h"

enum { MOST_SHOWN_COLUMNS = 12 }; /* beside those that joins use */

/* What differs between the languages. A node is `t` and the table's number. */
typedef struct {
    const char *name, *start, *end;
    const char *node_start, *node_end;
    const char *arrow, *label_start, *label_end[2]; /* the last without and with dangling keys */
    const char *escape_lead;                        /* before a character's number */
    bool labels_before_target;
} Language;

static const Language languages[] = {
    {.name = "graphviz",
     .start = "digraph {\n  rankdir = LR;\n  node [shape = box, fontname = Helvetica];\n  edge [fontname = Helvetica, "
              "fontsize = 10];\n",
     .end = "}\n",
     .node_start = " [label = <<b>",
     .node_end = ">];\n",
     .arrow = " -> ",
     .label_start = " [label = <",
     .label_end = {">];", ">, color = red];"},
     .escape_lead = "&#"},
    {.name = "mermaid",
     .start = "flowchart LR\n",
     .end = "",
     .node_start = "[\"<b>",
     .node_end = "\"]\n",
     .arrow = " -->",
     .label_start = "|\"",
     .label_end = {"\"| ", "\"| "},
     .escape_lead = "#",
     .labels_before_target = true},
};

typedef struct {
    Arena *arena;
    const Catalog *catalog;
    const Language *language;
    StringBuilder text;
} Drawing;

#define PUT(drawing, ...) string_append_format((drawing)->arena, &(drawing)->text, __VA_ARGS__)

static Status put_escaped(Drawing *drawing, const char *name) {
    for (; *name != '\0'; name++) {
        if (*name == '\\' && !drawing->language->labels_before_target)
            TRY(PUT(drawing, "\\")); /* Graphviz reads \N as a name */
        if (strchr("&<>\"#|`[]{}%", *name) != NULL)
            TRY(PUT(drawing, "%s%d;", drawing->language->escape_lead, *name));
        else
            TRY(PUT(drawing, "%c", (uint8_t)*name < ' ' ? ' ' : *name));
    }
    return STATUS_OK;
}

static bool is_joined(const Table *table, const Column *column) {
    for (const Link *link = table->links; link != NULL; link = link->next_of_child)
        if (!link->is_value_index && column_is_among(column, link->columns, link->key->column_count)) return true;
    return table_has_key_on(table, column);
}

static Status put_columns(Drawing *drawing, const Table *table) {
    uint32_t plain_count = 0;
    for (uint32_t i = 0; i < table->column_count; i++) {
        const Column *column = table->columns[i];
        if (!is_joined(table, column) && plain_count++ >= MOST_SHOWN_COLUMNS) continue;
        TRY(PUT(drawing, "<br/>"));
        TRY(put_escaped(drawing, column->name));
        TRY(PUT(drawing, ": "));
        TRY(put_escaped(drawing, type_name(column->type).text));
        if (table_has_key_on(table, column)) TRY(PUT(drawing, " (key)"));
    }
    return plain_count <= MOST_SHOWN_COLUMNS ? STATUS_OK
                                             : PUT(drawing, "<br/>and %u more", plain_count - MOST_SHOWN_COLUMNS);
}

static Status put_table(Drawing *drawing, uint32_t number) {
    const Definition *relation = catalog_relation(drawing->catalog, number);
    const Language *language = drawing->language;
    StringBuilder name = {0};
    TRY(lookup_append_name(drawing->arena, &name, drawing->catalog, relation));
    TRY(PUT(drawing, "  t%u%s", number, language->node_start));
    TRY(put_escaped(drawing, lookup_is_hidden(drawing->catalog, relation) ? name.bytes : relation->name));
    TRY(PUT(drawing, "</b><br/>%u row%s", relation->table->row_count, relation->table->row_count == 1 ? "" : "s"));
    TRY(put_columns(drawing, relation->table));
    return PUT(drawing, "%s", language->node_end);
}

static Status put_join(Drawing *drawing, uint32_t child, const Link *link) {
    const Language *language = drawing->language;
    size_t dangling_count = link_count_dangling(link);
    uint32_t parent = 0;
    while (catalog_relation(drawing->catalog, parent)->table != link_parent(link)) parent++;
    TRY(PUT(drawing, "  t%u%s", child, language->arrow));
    if (!language->labels_before_target) TRY(PUT(drawing, "t%u", parent));
    TRY(PUT(drawing, "%s", language->label_start));
    for (uint32_t i = 0; i < link->key->column_count; i++) {
        TRY(PUT(drawing, "%s", i > 0 ? ", " : ""));
        TRY(put_escaped(drawing, link->columns[i]->name));
    }
    if (dangling_count > 0) TRY(PUT(drawing, "<br/>%zu dangling", dangling_count));
    TRY(PUT(drawing, "%s", language->label_end[dangling_count > 0]));
    return language->labels_before_target ? PUT(drawing, "t%u\n", parent) : PUT(drawing, "\n");
}

static Status put_joins(Drawing *drawing, uint32_t child, const Table *table) {
    for (uint32_t i = 0; i < table->column_count; i++)
        for (const Link *link = table->links; link != NULL; link = link->next_of_child)
            if (link->columns[0] == table->columns[i] && link_is_true_join(link)) TRY(put_join(drawing, child, link));
    return STATUS_OK;
}

static Status list_diagram(Listing *listing) {
    Drawing drawing = {.arena = listing->worker->arena, .catalog = listing->host->catalog, .language = languages};
    uint32_t count = catalog_relation_count(drawing.catalog);
    while (!text_is_word(listing->arguments[0].value.text, drawing.language->name))
        if (++drawing.language == languages + COUNT_OF(languages))
            return FAIL(listing->worker->error, SQLSTATE_INVALID_PARAMETER,
                        "graindb_diagram takes 'graphviz' or 'mermaid'");
    TRY(PUT(&drawing, "%s", drawing.language->start));
    for (uint32_t i = 0; i < count; i++)
        if (catalog_relation(drawing.catalog, i)->table != NULL) TRY(put_table(&drawing, i));
    for (uint32_t i = 0; i < count; i++) {
        TRY(worker_check_interrupt(listing->worker));
        if (catalog_relation(drawing.catalog, i)->table != NULL)
            TRY(put_joins(&drawing, i, catalog_relation(drawing.catalog, i)->table));
    }
    TRY(PUT(&drawing, "%s", drawing.language->end));
    return LISTING_ADD(listing, text_cell(drawing.text.bytes));
}

static const ListingColumn columns[] = {{"diagram", TYPE_VARCHAR}};
const SystemTable diagram_table =
    SYSTEM_TABLE_OF_TEXT("graindb_diagram", "'graphviz' or 'mermaid'", columns, list_diagram);
