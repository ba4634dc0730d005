/* exec/functions/general.c: functions that take any type, and those that take nothing. */
#include "base/values/hash.h"
#include "base/values/twins.h"
#include "exec/functions/kernels.h"

#include <errno.h>
#include <sys/random.h>

static Status make_node(const CallSite *site, ExpressionKind kind, Type type, Expression **out) {
    TRY(ALLOCATED(*out = expression_make(site->worker->arena, kind, type, site->arguments, site->argument_count)));
    (*out)->position_bytes = site->position_bytes;
    return STATUS_OK;
}

Status general_bind_coalesce(CallSite *site, Expression **out) {
    TRY(cast_to_common_type(site->worker, site->arguments, site->argument_count, "COALESCE"));
    *out = site->arguments[0];
    return site->argument_count == 1 ? STATUS_OK : make_node(site, EXPRESSION_COALESCE, (*out)->type, out);
}

Status general_bind_if(CallSite *site, Expression **out) {
    TRY(cast_to_common_type(site->worker, site->arguments + 1, 2, "IF"));
    return make_node(site, EXPRESSION_CASE, site->arguments[1]->type, out);
}

Status general_bind_common_type(CallSite *site, Expression **out) {
    TRY(cast_to_common_type(site->worker, site->arguments, site->argument_count, site->entry->function.name));
    return call_site_finish_entry(site, site->arguments[0]->type, out);
}

Status general_bind_date(CallSite *site, Expression **out) {
    return cast_bind(site->worker, site->arguments[0], type_of(TYPE_DATE), CAST_EXPLICIT, out);
}

static void pick_integers(const Vector *candidates, int direction, uint32_t row_count, Vector *best) {
    for (uint32_t i = 0; i < row_count; i++) {
        int64_t candidate = candidates->integers[i], held = best->integers[i];
        bool is_present = !vector_is_null(candidates, i);
        bool is_better = best->nulls[i] | (direction == PICK_LEAST ? candidate < held : candidate > held);
        best->integers[i] = (is_present & is_better) ? candidate : held;
        best->nulls[i] &= !is_present;
    }
}

static void pick_values(const Vector *candidates, int direction, uint32_t row_count, Vector *best) {
    for (uint32_t i = 0; i < row_count; i++) {
        Value candidate = vector_get(candidates, i), held = vector_get(best, i);
        if (candidate.is_null) continue;
        if (held.is_null || (int64_t)value_compare(best->form, &candidate, &held) * direction > 0)
            vector_set(best, i, &candidate);
    }
    best->is_transient |= candidates->is_transient;
}

Status general_pick(Call *call) {
    call_nulls(call);
    vector_copy(&call->arguments[0], call->row_count, &call->result);
    for (uint32_t i = 1; call_has(call, i); i++)
        (call->result.form == FORM_INTEGER ? pick_integers : pick_values)(&call->arguments[i], call_variant(call),
                                                                          call->row_count, &call->result);
    return STATUS_OK;
}

/* Equal values must have one hash, so twins are hashed by their key. */
Status general_bind_hash(CallSite *site, Expression **out) {
    for (uint32_t i = 0; i < site->argument_count; i++)
        if (type_has_twins(site->arguments[i]->type)) TRY(cast_for_comparison(site->worker, &site->arguments[i], 1));
    return call_site_finish_entry(site, type_of(TYPE_BIGINT), out);
}

Status general_hash(Call *call) {
    uint64_t *hashes = call->result.data;
    for (uint32_t i = 0; i < call->row_count; i++) hashes[i] = 0x243F6A8885A308D3; /* a seed of zero mixes poorly */
    for (uint32_t i = 0; call_has(call, i); i++) vector_hash(&call->arguments[i], call->row_count, hashes);
    for (uint32_t i = 0; i < call->row_count; i++) hashes[i] >>= 1; /* so that hash(x) % n is never negative */
    return STATUS_OK;
}

/* Draws once a batch from the generator that the threads share. */
Status general_random(Call *call) {
    uint64_t seed = hash_next_random(&call->worker->context->random_state);
    for (uint32_t i = 0; i < call->row_count; i++)
        call->result.reals[i] = (double)(int64_t)(hash_integer(i, seed) >> 11) * 0x1p-53;
    return STATUS_OK;
}

/* UUIDs must not repeat across processes, nor be guessed, so their bits come from the system. */
Status general_random_uuid(Call *call) {
    char *at = call->result.data, *end = at + call->row_count * sizeof(Wide);
    while (at < end) {
        ssize_t filled = getrandom(at, (size_t)(end - at), 0);
        if (filled < 0 && errno != EINTR) return CALL_FAIL(call, SQLSTATE_IO, "the system gave no random bytes");
        at += MAX(filled, 0);
    }
    const UnsignedWide fixed_bits = (UnsignedWide)0xF000 << 64 | (UnsignedWide)0xC << 60;
    const UnsignedWide version_four = (UnsignedWide)0x4000 << 64 | (UnsignedWide)0x8 << 60;
    for (uint32_t i = 0; i < call->row_count; i++)
        call->result.wides[i] = (Wide)(((UnsignedWide)call->result.wides[i] & ~fixed_bits) | version_four);
    return STATUS_OK;
}

Status general_typeof(Call *call, uint32_t row) {
    Type type = type_as_reported(call_type(call, 0), call->worker->context->zone == NULL);
    TypeName buffer;
    return return_copy(call, row, text_from_string(type_spell(type, &buffer)));
}

Status general_version(Call *call, uint32_t row) {
    return return_text(call, row, text_from_string("graindb " GRAINDB_VERSION));
}
