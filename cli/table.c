/* cli/table.c: prints a result as an aligned table. On a terminal it leaves out the middle rows of a long result and
 * cuts columns to fit the width, and says so. Anywhere else it prints everything. */
#include "cli/display.h"
#include "cli/shell.h"

#include <assert.h>
#include <stdlib.h>

enum {
    PAGE_ROWS = 10000,          /* a result that is not shortened is aligned page by page, in bounded memory */
    NARROWEST_CUT = 12,         /* rather than cut text below this width, leave columns out */
    CELL_MARGIN = 3,            /* a border and two spaces */
    MOST_BYTES_PER_COLUMN = 16, /* of a terminal; bounds the work on a huge value that will be cut anyway */
};

typedef struct {
    size_t width;
    bool is_number;
} TableColumn;

typedef struct {
    Cursor *cursor;
    Output *output;
    TableColumn *columns;
    size_t column_count, shown_column_count;
    size_t width_limit; /* SIZE_MAX off a terminal */
    Strings cells;      /* escaped, row after row, the names first; NULL for a NULL */
    Buffer null_text, scratch;
    size_t head_rows, tail_rows; /* both 0 unless the result may be shortened */
    uint64_t row_count;          /* fetched so far */
} Table;

static size_t held_rows(const Table *table) {
    assert(table->column_count > 0);
    return table->cells.count / table->column_count - 1;
}

static bool is_shortened(const Table *table) { return table->head_rows > 0 && table->row_count > held_rows(table); }

static graindb_text cell_text(const Table *table, size_t cell) {
    const char *text = table->cells.items[cell];
    return text == NULL ? (graindb_text){table->null_text.bytes, table->null_text.length} : text_of(text);
}

/* Gathering rows. */

static void hold_cell(Table *table, graindb_text value) {
    if (value.bytes == NULL) {
        strings_add(&table->cells, value);
        return;
    }
    if (table->width_limit != SIZE_MAX)
        value.length = smaller(value.length, MOST_BYTES_PER_COLUMN * table->width_limit);
    display_escape(&table->scratch, value, ESCAPE_ALL);
    strings_add_buffer(&table->cells, &table->scratch);
}

/* Of the rows past the head, only the last are formatted and kept. */
static void hold_batch(Table *table) {
    const Cursor *cursor = table->cursor;
    for (size_t row = 0; row < cursor->row_count; row++, table->row_count++) {
        bool is_in_middle = table->row_count >= table->head_rows && row + table->tail_rows < cursor->row_count;
        if (table->head_rows > 0 && is_in_middle) continue;
        for (size_t column = 0; column < table->column_count; column++)
            hold_cell(table, graindb_value_text(cursor->result, column, row));
    }
    size_t row_limit = table->head_rows + table->tail_rows;
    if (row_limit > 0 && held_rows(table) > row_limit)
        strings_remove(&table->cells, (1 + table->head_rows) * table->column_count,
                       (held_rows(table) - row_limit) * table->column_count);
}

/* Choosing widths. */

static void measure_columns(Table *table) {
    size_t first_row = table->cursor->shell->shows_headers ? 0 : 1, last_row = held_rows(table);
    for (size_t column = 0; column < table->column_count; column++) {
        size_t width = 1;
        for (size_t row = first_row; row <= last_row; row++)
            width = larger(width, display_width(cell_text(table, row * table->column_count + column)));
        table->columns[column] =
            (TableColumn){width, type_is_number(graindb_column_type(table->cursor->result, column))};
    }
    table->shown_column_count = table->column_count;
}

/* A number that is cut would be misread. */
static size_t width_when_cut(const TableColumn *column, size_t cut) {
    return column->is_number ? column->width : smaller(column->width, cut);
}

static bool fits(const Table *table, size_t cut) {
    size_t width = table->shown_column_count < table->column_count ? 2 + CELL_MARGIN : 1;
    for (size_t column = 0; column < table->shown_column_count && width <= table->width_limit; column++)
        width += width_when_cut(&table->columns[column], cut) + CELL_MARGIN;
    return width <= table->width_limit;
}

static void fit_columns(Table *table) {
    while (table->shown_column_count > 1 && !fits(table, NARROWEST_CUT)) table->shown_column_count--;
    size_t cut = table->width_limit;
    while (cut > 1 && !fits(table, cut)) cut--;
    for (size_t column = 0; column < table->shown_column_count; column++)
        table->columns[column].width = width_when_cut(&table->columns[column], cut);
}

/* Drawing. */

static void draw_faint(const Table *table, const char *text) {
    output_set_style(table->output, STYLE_FAINT);
    buffer_add(&table->output->pending, text);
    output_set_style(table->output, STYLE_PLAIN);
}

static void draw_rule(const Table *table, const char *left, const char *middle, const char *right) {
    Buffer *pending = &table->output->pending;
    output_set_style(table->output, STYLE_FAINT);
    for (size_t column = 0; column < table->shown_column_count; column++) {
        buffer_add(pending, column == 0 ? left : middle);
        buffer_repeat(pending, "─", table->columns[column].width + 2);
    }
    if (table->shown_column_count < table->column_count) buffer_format(pending, "%s───", middle);
    draw_faint(table, right);
    buffer_add(pending, "\n");
}

static void draw_cell(const Table *table, const TableColumn *column, graindb_text text, Style style) {
    Buffer *pending = &table->output->pending;
    bool is_cut = display_width(text) > column->width;
    if (is_cut) text = display_prefix(text, column->width - 1);
    size_t padding = column->width - display_width(text) - is_cut;
    draw_faint(table, "│");
    buffer_repeat(pending, " ", 1 + (column->is_number ? padding : 0));
    if (style != STYLE_PLAIN) output_set_style(table->output, style);
    buffer_add_bytes(pending, text.bytes, text.length);
    if (is_cut) buffer_add(pending, "…");
    if (style != STYLE_PLAIN) output_set_style(table->output, STYLE_PLAIN);
    buffer_repeat(pending, " ", 1 + (column->is_number ? 0 : padding));
}

static void end_row(const Table *table) {
    draw_faint(table, table->shown_column_count < table->column_count ? "│ … │" : "│");
    buffer_add(&table->output->pending, "\n");
}

/* Row 0 holds the names. */
static void draw_row(const Table *table, size_t row) {
    for (size_t column = 0; column < table->shown_column_count; column++) {
        size_t cell = row * table->column_count + column;
        Style style = row == 0 ? STYLE_BOLD : table->cells.items[cell] == NULL ? STYLE_FAINT : STYLE_PLAIN;
        draw_cell(table, &table->columns[column], cell_text(table, cell), style);
    }
    end_row(table);
}

static void draw_gap(const Table *table) {
    for (size_t column = 0; column < table->shown_column_count; column++)
        draw_cell(table, &table->columns[column], text_of("⋮"), STYLE_FAINT);
    end_row(table);
}

static void draw_page(Table *table) {
    measure_columns(table);
    if (table->width_limit != SIZE_MAX) fit_columns(table);
    draw_rule(table, "┌", "┬", "┐");
    if (table->cursor->shell->shows_headers) {
        draw_row(table, 0);
        if (held_rows(table) > 0) draw_rule(table, "├", "┼", "┤");
    }
    for (size_t row = 1; row <= held_rows(table) && output_drain(table->output); row++) {
        draw_row(table, row);
        if (row == table->head_rows && is_shortened(table)) draw_gap(table);
    }
    draw_rule(table, "└", "┴", "┘");
}

static void draw_footer(const Table *table) {
    Buffer *pending = &table->output->pending;
    bool hides_columns = table->shown_column_count < table->column_count;
    if (table->row_count == 1 && !hides_columns) return;
    output_set_style(table->output, STYLE_FAINT);
    buffer_add_count(pending, table->row_count, "row");
    if (is_shortened(table)) buffer_format(pending, " (%zu shown by .maxrows)", held_rows(table));
    if (hides_columns) {
        buffer_add(pending, ", ");
        buffer_add_count(pending, table->column_count, "column");
        buffer_format(pending, " (%zu fit; try .mode line)", table->shown_column_count);
    }
    output_set_style(table->output, STYLE_PLAIN);
    buffer_add(pending, "\n");
}

static void draw_result(Table *table) {
    for (size_t column = 0; column < table->column_count; column++)
        hold_cell(table, text_of(graindb_column_name(table->cursor->result, column)));
    while (!table->cells.failed && cursor_next_batch(table->cursor)) {
        if (table->head_rows == 0 && held_rows(table) >= PAGE_ROWS) {
            draw_page(table);
            strings_remove(&table->cells, table->column_count, table->cells.count - table->column_count);
        }
        hold_batch(table);
    }
    if (table->cells.failed || !cursor_is_whole(table->cursor)) return;
    draw_page(table);
    draw_footer(table);
}

void print_table(Cursor *cursor, void *unused) {
    Output *output = cursor->shell->output;
    size_t row_limit = output->is_terminal ? cursor->shell->row_limit : 0;
    Table table = {.cursor = cursor,
                   .output = output,
                   .columns = calloc(cursor->column_count, sizeof(TableColumn)),
                   .column_count = cursor->column_count,
                   .width_limit = output->is_terminal ? display_terminal_size(output->descriptor).columns : SIZE_MAX,
                   .head_rows = row_limit - row_limit / 2,
                   .tail_rows = row_limit / 2};
    display_escape(&table.null_text, mode_null_text(cursor->shell), ESCAPE_ALL);
    if (table.columns != NULL) draw_result(&table);
    output->pending.failed |= table.columns == NULL || table.cells.failed || table.null_text.failed;
    free(table.columns);
    strings_free(&table.cells);
    buffer_free(&table.null_text);
    buffer_free(&table.scratch);
}
