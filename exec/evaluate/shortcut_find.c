/* exec/evaluate/shortcut_find.c: recognises the conditions that can be tested on a column as it is stored. */
#include "exec/evaluate/evaluator.h"
#include "exec/functions/text/like.h"

/* A shorter literal is found in too many texts for the search to pay. */
enum { MIN_SEARCH_BYTES = 3 };

static const Field *unpadded_column(const Expression *expression) {
    if (expression->kind != EXPRESSION_FIELD || expression->field->is_padded) return NULL;
    return expression->field->column != NULL ? expression->field : NULL;
}

static void set_range(Shortcut *shortcut, Comparison comparison, int64_t key) {
    shortcut->kind = SHORTCUT_RANGE;
    shortcut->minimum = comparison == COMPARE_LESS || comparison == COMPARE_LESS_EQUAL ? INT64_MIN : key;
    shortcut->maximum = comparison == COMPARE_GREATER || comparison == COMPARE_GREATER_EQUAL ? INT64_MAX : key;
    shortcut->is_negated ^= comparison == COMPARE_NOT_EQUAL;
    if ((comparison == COMPARE_LESS && key == INT64_MIN) || (comparison == COMPARE_GREATER && key == INT64_MAX)) {
        shortcut->minimum = INT64_MAX;
        shortcut->maximum = INT64_MIN;
    } else {
        shortcut->maximum -= comparison == COMPARE_LESS;
        shortcut->minimum += comparison == COMPARE_GREATER;
    }
}

static void match_comparison(const Compiler *compiler, const Expression *expression, Shortcut *shortcut) {
    bool is_mirrored = expression->arguments[0]->kind == EXPRESSION_CONSTANT;
    const Expression *constant = expression->arguments[!is_mirrored];
    Comparison comparison = is_mirrored ? comparison_mirror(expression->comparison) : expression->comparison;
    shortcut->field = unpadded_column(expression->arguments[is_mirrored]);
    if (shortcut->field == NULL || constant->kind != EXPRESSION_CONSTANT || constant->constant.is_null) return;
    if (comparison == COMPARE_DISTINCT || comparison == COMPARE_NOT_DISTINCT) return;
    const Column *column = shortcut->field->column;
    if (column->layout == LAYOUT_INTEGER || column->layout == LAYOUT_LINKED || column_counts_rows(column))
        set_range(shortcut, comparison, constant->constant.integer);
    else if (column->layout == LAYOUT_DOUBLE)
        set_range(shortcut, comparison, double_order_key(constant->constant.real));
    else if (column->layout == LAYOUT_DICTIONARY && compiler->uses_dictionaries && comparison <= COMPARE_NOT_EQUAL)
        set_range(shortcut, comparison, dictionary_find(&column->dictionary, &column->heap, constant->constant.text));
}

/* What the column stores for the set's member; false if no row can have it. */
static bool find_cell(const Column *column, const ValueSet *set, uint32_t member, int64_t *cell) {
    if (column->layout == LAYOUT_DICTIONARY)
        return (*cell = dictionary_find(&column->dictionary, &column->heap, set->values.texts[member])) != CODE_NONE;
    *cell = set->values.integers[member];
    return *cell >= INT32_MIN && *cell <= INT32_MAX;
}

static Status match_set(const Compiler *compiler, const Expression *expression, Shortcut *shortcut) {
    const ValueSet *set = expression->set;
    shortcut->field = unpadded_column(expression->arguments[0]);
    if (shortcut->field == NULL || set->has_null) return STATUS_OK;
    const Column *column = shortcut->field->column;
    bool is_narrow = column->layout == LAYOUT_INTEGER && column->width_bytes <= sizeof(int32_t);
    if (is_narrow ? set->count > FEW_CODES : column->layout != LAYOUT_DICTIONARY || !compiler->uses_dictionaries)
        return STATUS_OK;
    Vector cells;
    size_t count = 0;
    TRY(vector_allocate(compiler->worker->arena, FORM_INTEGER, set->count, false, &cells));
    for (uint32_t i = 0; i < set->count; i++) count += find_cell(column, set, i, &cells.integers[count]);
    if (count == 1) {
        set_range(shortcut, COMPARE_EQUAL, cells.integers[0]);
        return STATUS_OK;
    }
    ValueSet *codes;
    TRY(value_set_create(compiler->worker, &cells, count, &codes));
    shortcut->kind = SHORTCUT_CODES;
    shortcut->codes = codes;
    return STATUS_OK;
}

static Status match_like(Compiler *compiler, const Expression *expression, Shortcut *shortcut) {
    if (!like_required_literal(expression, &shortcut->literal) || shortcut->literal.length < MIN_SEARCH_BYTES)
        return STATUS_OK;
    shortcut->field = unpadded_column(expression->arguments[0]);
    if (shortcut->field == NULL || shortcut->field->column->layout != LAYOUT_HEAP) return STATUS_OK;
    shortcut->kind = SHORTCUT_SEARCH;
    return evaluator_compile(compiler, expression, &shortcut->inner);
}

/* Whether the expression reads no field but *field, which the first one sets. */
static bool reads_one_field(const Expression *expression, const Field **field) {
    if (expression->kind == EXPRESSION_COLUMN) return false;
    if (expression->kind == EXPRESSION_FIELD) {
        if (*field == NULL) *field = expression->field;
        const Column *column = expression->field->column;
        return unpadded_column(expression) && column->layout == LAYOUT_DICTIONARY &&
               field_equals(*field, expression->field);
    }
    for (uint32_t i = 0; i < expression->argument_count; i++)
        if (!reads_one_field(expression->arguments[i], field)) return false;
    return true;
}

const Field *find_only_dictionary(const Expression *expression) {
    const Field *field = NULL;
    return reads_one_field(expression, &field) && !expression_is_volatile(expression) ? field : NULL;
}

static Status replace_field(Worker *worker, const Expression *expression, const Field *field, Expression **out) {
    TRY(worker_check_stack(worker));
    TRY(ALLOCATED(*out = expression_copy_node(worker->arena, expression)));
    if (expression->kind == EXPRESSION_FIELD) (*out)->field = field;
    for (uint32_t i = 0; i < expression->argument_count; i++)
        TRY(replace_field(worker, expression->arguments[i], field, &(*out)->arguments[i]));
    return STATUS_OK;
}

static bool has_empty_value(Type type) {
    return type.id == TYPE_STRUCT ? type.compound->member_count == 0 : type.id != TYPE_JSON && type.id != TYPE_JSONB;
}

/* The dictionary is itself a column: row c is the text of code c. Code 0 has no bytes, which for some types are no
 * value that a function could read. Then only NULL rows have that code, and its row is NULL too. */
static Status view_dictionary(Arena *arena, const Column *column, Field **out) {
    Column *entries;
    TRY(ARENA_NEW(arena, entries));
    entries->type = column->type;
    entries->layout = LAYOUT_HEAP;
    entries->width_bytes = sizeof(int64_t);
    entries->data = column->dictionary.offsets;
    entries->row_count = column->dictionary.entry_count;
    entries->heap = column->heap;
    entries->is_heap_ordered = true;
    if (!has_empty_value(column->type)) {
        TRY(ARENA_ARRAY(arena, entries->nulls, bitmap_words(entries->row_count)));
        bitmap_set(entries->nulls, 0);
    }
    TRY(ARENA_NEW(arena, *out));
    (*out)->column = entries;
    return STATUS_OK;
}

/* Whether the condition holds for NULL. A data error is left for the rows to raise, by declining the shortcut. */
static Status test_on_null(Compiler *compiler, const Expression *expression, const Field *entries, Shortcut *shortcut) {
    Worker *worker = compiler->worker;
    Field *padded;
    Expression *copy;
    Evaluator *evaluator;
    TRY(ALLOCATED(padded = arena_copy(worker->arena, entries, sizeof *entries)));
    padded->is_padded = true;
    TRY(replace_field(worker, expression, padded, &copy));
    TRY(evaluator_compile_condition(compiler, copy, &evaluator));
    Batch batch = {.row_count = 1, .slots = (const Rid *[]){(const Rid[]){RID_NONE}}};
    uint8_t flag;
    if (evaluator_test(evaluator, worker, batch_whole(&batch), &flag) != STATUS_OK) {
        shortcut->kind = SHORTCUT_NONE;
        return error_is_about_data(worker->error) ? STATUS_OK : STATUS_ERROR;
    }
    shortcut->holds_for_null = flag;
    return STATUS_OK;
}

static Status match_dictionary(Compiler *compiler, const Expression *expression, Shortcut *shortcut) {
    const Field *field = compiler->uses_dictionaries ? find_only_dictionary(expression) : NULL;
    if (field == NULL) return STATUS_OK;
    *shortcut = (Shortcut){.kind = SHORTCUT_DICTIONARY, .field = field, .can_fail = expression_can_fail(expression)};
    Compiler inner = {.worker = compiler->worker, .parameters = compiler->parameters};
    Field *entries;
    Expression *copy;
    TRY(view_dictionary(compiler->worker->arena, field->column, &entries));
    TRY(replace_field(compiler->worker, expression, entries, &copy));
    TRY(evaluator_compile_condition(&inner, copy, &shortcut->inner));
    return field->column->nulls != NULL ? test_on_null(&inner, expression, entries, shortcut) : STATUS_OK;
}

Status shortcut_find(Compiler *compiler, const Expression *expression, Shortcut **out) {
    Shortcut shortcut = {.is_negated = expression->kind == EXPRESSION_NOT};
    const Expression *bare = shortcut.is_negated ? expression->arguments[0] : expression;
    switch (bare->kind) {
    case EXPRESSION_COMPARE: match_comparison(compiler, bare, &shortcut); break;
    case EXPRESSION_IN_SET: TRY(match_set(compiler, bare, &shortcut)); break;
    case EXPRESSION_CALL: TRY(match_like(compiler, bare, &shortcut)); break;
    case EXPRESSION_IS_NULL:
        shortcut.field = unpadded_column(bare->arguments[0]);
        if (shortcut.field != NULL) shortcut.kind = SHORTCUT_NULL;
        break;
    default: break;
    }
    if (shortcut.kind == SHORTCUT_NONE) TRY(match_dictionary(compiler, expression, &shortcut));
    *out = NULL;
    if (shortcut.kind == SHORTCUT_NONE) return STATUS_OK;
    return ALLOCATED(*out = arena_copy(compiler->worker->arena, &shortcut, sizeof shortcut));
}
