#include "formats/csv/variation.h"

#include "formats/dataset/wave.h"

Status csv_view_open(CsvView *view, const CsvLayout *table, const CsvVariation *variation) {
    CsvLayout *layout = &view->layout;
    CsvColumn *columns;
    bool *is_unused;
    arena_reset(&view->arena);
    *view = (CsvView){.layout = *table, .table = table, .arena = view->arena};
    if (variation == NULL) return STATUS_OK;
    layout->format.skipped_lines = variation->skipped_lines;
    layout->format.footer_lines = variation->footer_lines;
    if (variation->positions == NULL) return STATUS_OK;
    view->positions = variation->positions;
    layout->column_count = variation->column_count;
    TRY(ARENA_BUFFER(&view->arena, columns, layout->column_count));
    TRY(ARENA_BUFFER(&view->arena, is_unused, layout->column_count));
    for (uint32_t i = 0; i < layout->column_count; i++) {
        columns[i] = table->columns[view->positions[i]];
        is_unused[i] = table->is_unused != NULL && table->is_unused[view->positions[i]];
    }
    layout->columns = columns;
    layout->is_unused = is_unused;
    view->opened = arena_mark(&view->arena);
    return STATUS_OK;
}

static Status arrange_part(CsvView *view, Rows *part, Vector null_texts, void *zeros) {
    Vector *columns;
    TRY(ARENA_BUFFER(&view->arena, columns, view->table->column_count));
    for (uint32_t i = 0; i < view->table->column_count; i++) {
        Form form = type_form(view->table->columns[i].type);
        columns[i] = form == FORM_TEXT ? null_texts : (Vector){.data = zeros, .nulls = null_texts.nulls, .form = form};
    }
    for (uint32_t i = 0; i < view->layout.column_count; i++) columns[view->positions[i]] = part->columns[i];
    *part = (Rows){columns, view->table->column_count, part->row_count};
    return STATUS_OK;
}

Status csv_view_arrange(CsvView *view, Rows *parts, size_t part_count) {
    if (view->positions == NULL) return STATUS_OK;
    size_t most_rows = 0;
    Vector null_texts;
    Wide *zeros;
    arena_rewind(&view->arena, view->opened);
    for (size_t i = 0; i < part_count && view->layout.column_count < view->table->column_count; i++)
        most_rows = MAX(most_rows, parts[i].row_count);
    TRY(ARENA_ARRAY(&view->arena, zeros, most_rows));
    TRY(vector_allocate(&view->arena, FORM_TEXT, most_rows, true, &null_texts));
    wave_fill(&null_texts, most_rows, &(Value){.is_null = true});
    for (size_t i = 0; i < part_count; i++) TRY(arrange_part(view, &parts[i], null_texts, zeros));
    return STATUS_OK;
}
