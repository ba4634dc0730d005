/* exec/functions/catalog/sequence.c: nextval, currval, lastval and setval. */
#include "catalog/lookup.h"
#include "exec/functions/catalog/kernels.h"
#include "exec/functions/loop.h"
#include "parser/parser.h"

static Status find_sequence(Worker *worker, Text text, int32_t position_bytes, const Definition **out) {
    const Catalog *catalog = worker->context->catalog;
    AstQualifiedName name;
    TRY(parser_read_qualified_name(worker->scratch, text, &name));
    name.position_bytes = position_bytes;
    *out = lookup_sequence(catalog, name);
    if (*out != NULL) return STATUS_OK;
    lookup_fail(catalog, name, "sequence", SQLSTATE_UNDEFINED_TABLE, worker->error);
    return STATUS_ERROR;
}

static Status find_argument(const Call *call, uint32_t row, const Definition **out) {
    return find_sequence(call->worker, call_text(call, 0, row), call->expression->position_bytes, out);
}

/* A name that is written out is settled now, since the search path may change while a result is being fetched. */
Status sequence_bind(CallSite *site, Expression **out) {
    Worker *worker = site->worker;
    Expression **name = &site->arguments[0];
    if (expression_is_known(*name)) {
        const Definition *sequence;
        StringBuilder whole = {0};
        ArenaMark mark = arena_mark(worker->scratch);
        TRY(find_sequence(worker, (*name)->constant.text, (*name)->position_bytes, &sequence));
        arena_rewind(worker->scratch, mark);
        TRY(parser_append_qualified_name(worker->arena, &whole, sequence->schema->name, sequence->name));
        Value value = {.text = {whole.bytes, whole.length_bytes}};
        TRY(ALLOCATED(*name = expression_constant(worker->arena, type_of(TYPE_VARCHAR), value)));
    }
    return call_site_make(site, &site->entry->function, type_of(TYPE_BIGINT), out);
}

static Status draw(Call *call, uint32_t first_row, uint32_t row_count) {
    const Definition *sequence;
    TRY(find_argument(call, first_row, &sequence));
    return sequence_draw(call->worker->context->catalog, sequence, row_count, call->result.integers + first_row,
                         call->worker->error);
}

static Status draw_one(Call *call, uint32_t row) { return draw(call, row, 1); }

Status sequence_next(Call *call) {
    return call->row_count > 0 && call_is_fixed(call, 0) ? draw(call, 0, call->row_count) : call_rows(call, draw_one);
}

Status sequence_current(Call *call, uint32_t row) {
    const Definition *sequence = NULL;
    if (call_has(call, 0)) TRY(find_argument(call, row, &sequence));
    return sequence_recall(call->worker->context->catalog, sequence, &call->result.integers[row], call->worker->error);
}

Status sequence_move(Call *call, uint32_t row) {
    const Definition *sequence;
    SequencePosition position = {.value = call_integer(call, 1, row), .is_taken = call_integer_or(call, 2, row, true)};
    TRY(find_argument(call, row, &sequence));
    TRY(sequence_set(call->worker->context->catalog, sequence, position, call->worker->error));
    return return_integer(call, row, position.value);
}
