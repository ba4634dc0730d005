/* exec/functions/resolve.c: chooses the entry that a call means, and casts its arguments. */
#include "base/ascii.h"
#include "base/convert/moment.h"
#include "base/text/spelling.h"
#include "exec/functions/cast.h"
#include "exec/functions/listing.h"
#include "exec/functions/registry.h"

/* The entry whose arguments cost least in all is chosen. */
enum {
    COST_EXACT = 0,
    COST_LIKE_NEIGHBOUR = 1, /* a quoted literal read as the type of another argument */
    COST_CAST = 2,
    COST_LOCAL_TIME = 3,     /* a TIMESTAMPTZ taken as a TIMESTAMP */
    COST_UNREADABLE = 100,   /* a quoted literal that is no such value: chosen last, for its error message */
    COST_FAR_FETCHED = 1000, /* a quoted literal read as a BLOB or JSON, with no such neighbour */
    COST_IMPOSSIBLE = 1 << 20,
};

/* A walk over the entries of one name. */
typedef struct {
    const char *name;
    const FunctionTable *const *table;
    size_t next; /* in that table */
} Overloads;

static const FunctionEntry *next_overload(Overloads *walk) {
    for (; *walk->table != NULL; walk->table++, walk->next = 0) {
        const FunctionTable *table = *walk->table;
        for (size_t i = walk->next; i < table->count; i++) {
            const char *name = table->entries[i].function.name;
            if (name[0] != walk->name[0] || strcmp(name, walk->name) != 0) continue;
            walk->next = i + 1;
            return &table->entries[i];
        }
    }
    return NULL;
}

/* Starts a walk at the first entry of the name, or of the name that it stands for. False if there is none. */
static bool find_overloads(const char *name, Overloads *out) {
    *out = (Overloads){.name = name, .table = function_tables};
    const FunctionEntry *first = next_overload(out);
    if (first == NULL) return false;
    out->next--;
    return first->alias_of == NULL || find_overloads(first->alias_of, out);
}

bool function_exists(const char *name) { return find_overloads(name, &(Overloads){0}); }

const char *function_set_column(const char *name) {
    Overloads overloads;
    return find_overloads(name, &overloads) ? next_overload(&overloads)->set_column : NULL;
}

/* TAKES_NOTHING if the entry has no such argument. */
static Takes find_parameter(const FunctionEntry *entry, uint32_t argument) {
    uint32_t i = 0;
    while (i < argument && entry->parameters[i] != TAKES_NOTHING && !(entry->parameters[i] & TAKES_REPEATED)) i++;
    return entry->parameters[i] & ~(TAKES_OPTIONAL | TAKES_REPEATED);
}

/* The type that an argument gets if it has none, or has to be cast. */
static Type default_type(Takes takes) {
    switch (takes) {
    case TAKES_BOOLEAN: return type_of(TYPE_BOOLEAN);
    case TAKES_INTEGER: return type_of(TYPE_BIGINT);
    case TAKES_NUMBER:
    case TAKES_DOUBLE: return type_of(TYPE_DOUBLE);
    case TAKES_DATE: return type_of(TYPE_DATE);
    case TAKES_TIME: return type_of(TYPE_TIME);
    case TAKES_TIMESTAMP: return type_of(TYPE_TIMESTAMP);
    case TAKES_TIMESTAMPTZ:
    case TAKES_TEMPORAL: return type_of(TYPE_TIMESTAMPTZ);
    case TAKES_INTERVAL: return type_of(TYPE_INTERVAL);
    case TAKES_BLOB: return type_of(TYPE_BLOB);
    case TAKES_JSON: return type_of(TYPE_JSON);
    case TAKES_JSONB: return type_of(TYPE_JSONB);
    default: return type_of(TYPE_VARCHAR);
    }
}

static bool takes_as_it_is(Takes takes, Type type) {
    switch (takes) {
    case TAKES_ANY: return true;
    case TAKES_LIST: return type.id == TYPE_LIST;
    case TAKES_STRUCT: return type.id == TYPE_STRUCT;
    case TAKES_MAP: return type.id == TYPE_MAP;
    case TAKES_INTEGER: return type_is_integer(type);
    case TAKES_NUMBER: return type_is_numeric(type);
    case TAKES_TEMPORAL: return type_is_moment(type) || type.id == TYPE_TIME || type.id == TYPE_INTERVAL;
    default: return type.id == default_type(takes).id;
    }
}

static bool takes_with_cast(Takes takes, Type type) {
    switch (takes) {
    case TAKES_PRINTED: return true;
    case TAKES_JSON: return type.id == TYPE_VARCHAR;
    case TAKES_INTEGER: return type.id == TYPE_DECIMAL && type.scale == 0;
    case TAKES_DOUBLE: return type_is_numeric(type);
    case TAKES_TIMESTAMP:
    case TAKES_TIMESTAMPTZ: return type_is_moment(type);
    default: return false;
    }
}

static bool takes_nested(Takes takes) { return takes >= TAKES_LIST && takes <= TAKES_MAP; }

/* Only an operator's operands are likely to share a type. */
static const Expression *find_neighbour(const CallSite *site, uint32_t argument) {
    return site->argument_count == 2 && !site->arguments[1 - argument]->is_untyped ? site->arguments[1 - argument]
                                                                                   : NULL;
}

static bool is_readable(Type type, Text text) {
    Value value;
    return convert_try_parse(type, text, &value) || (type_is_moment(type) && moment_needs_context(text));
}

static int64_t price_argument(const CallSite *site, uint32_t index, Takes takes) {
    const Expression *argument = site->arguments[index], *neighbour = find_neighbour(site, index);
    if (takes == TAKES_NOTHING) return COST_IMPOSSIBLE;
    if (argument->type.id == TYPE_NULL && takes_nested(takes)) return COST_UNREADABLE;
    if (argument->type.id == TYPE_NULL || takes_as_it_is(takes, argument->type)) return COST_EXACT;
    if (takes == TAKES_TIMESTAMP && argument->type.id == TYPE_TIMESTAMPTZ) return COST_LOCAL_TIME;
    if (!argument->is_untyped) return takes_with_cast(takes, argument->type) ? COST_CAST : COST_IMPOSSIBLE;
    if (takes_nested(takes)) return takes == TAKES_LIST ? COST_UNREADABLE : COST_IMPOSSIBLE;
    if (takes >= TAKES_BLOB && takes <= TAKES_JSONB)
        return neighbour != NULL && takes_as_it_is(takes, neighbour->type) ? COST_LIKE_NEIGHBOUR : COST_FAR_FETCHED;
    if (expression_is_known(argument) && !is_readable(default_type(takes), argument->constant.text))
        return COST_UNREADABLE;
    return neighbour != NULL && takes_as_it_is(takes, neighbour->type) ? COST_LIKE_NEIGHBOUR : COST_CAST;
}

static int64_t price_entry(const CallSite *site, const FunctionEntry *entry) {
    uint8_t first_omitted = entry->parameters[MIN(site->argument_count, (uint32_t)MAX_LISTED_PARAMETERS)];
    if (first_omitted != TAKES_NOTHING && !(first_omitted & TAKES_OPTIONAL)) return COST_IMPOSSIBLE;
    int64_t cost = 0;
    for (uint32_t i = 0; i < site->argument_count && cost < COST_IMPOSSIBLE; i++)
        cost += price_argument(site, i, find_parameter(entry, i));
    return cost;
}

static const FunctionEntry *choose_overload(const CallSite *site, Overloads overloads) {
    const FunctionEntry *best = NULL;
    int64_t best_cost = COST_IMPOSSIBLE;
    for (const FunctionEntry *entry; best_cost > COST_EXACT && (entry = next_overload(&overloads)) != NULL;) {
        int64_t cost = price_entry(site, entry);
        if (cost >= best_cost) continue;
        best = entry;
        best_cost = cost;
    }
    return best;
}

static Status cast_argument(CallSite *site, uint32_t index) {
    const Expression *argument = site->arguments[index], *neighbour = find_neighbour(site, index);
    Takes takes = find_parameter(site->entry, index);
    if (takes_as_it_is(takes, argument->type) || takes_nested(takes)) return STATUS_OK;
    Type type = default_type(takes);
    if (cast_is_idle_under_utc(site->worker, argument->type, type)) return STATUS_OK;
    if (argument->type.id == TYPE_NULL && (takes == TAKES_NUMBER || takes == TAKES_INTEGER))
        type = type_of(TYPE_INTEGER);
    else if (takes == TAKES_NUMBER)
        type = cast_find_number_type(argument,
                                     neighbour != NULL && type_is_numeric(neighbour->type) ? neighbour->type : type);
    return call_site_cast(site, index, type);
}

static Status fail_unknown_name(const CallSite *site, const char *name) {
    Error *error = site->worker->error;
    Spelling spelling = {.name = name};
    for (size_t i = 0, count = function_count(); i < count; i++) {
        const char *known = function_describe(i).name;
        if (ascii_is_letter(known[0]) == ascii_is_letter(name[0])) spelling_consider(&spelling, known);
    }
    error_set(error, SQLSTATE_UNDEFINED_FUNCTION, site->position_bytes, "function \"%s\" does not exist", name);
    spelling_add_hint(&spelling, error);
    return STATUS_ERROR;
}

static Status fail_no_overload(const CallSite *site, const char *name, Overloads overloads) {
    enum { MAX_SHOWN_ARGUMENTS = 12 };
    Arena *arena = site->worker->arena;
    StringBuilder types = {0}, forms = {0};
    TRY(string_append(arena, &types, "", 0));
    for (uint32_t i = 0; i < MIN(site->argument_count, (uint32_t)MAX_SHOWN_ARGUMENTS); i++)
        TRY(string_append_format(arena, &types, "%s%s", i > 0 ? ", " : "", type_name(site->arguments[i]->type).text));
    for (const FunctionEntry *entry; (entry = next_overload(&overloads)) != NULL;)
        TRY(string_append_format(arena, &forms, "%s%s", forms.length_bytes > 0 ? "; " : "", entry->signature));
    error_set(site->worker->error, SQLSTATE_UNDEFINED_FUNCTION, site->position_bytes,
              ascii_is_letter(name[0]) ? "function %s(%s) does not exist" : "operator %s does not exist for (%s)", name,
              types.bytes);
    return HINT(site->worker->error, "Cast the arguments to fit: %s.", forms.bytes);
}

Status function_bind(Worker *worker, const char *name, Expression **arguments, uint32_t argument_count,
                     int32_t position_bytes, Expression **out) {
    CallSite site = {.worker = worker, .argument_count = argument_count, .position_bytes = position_bytes};
    TRY(ALLOCATED(site.arguments = arena_copy(worker->arena, arguments, argument_count * sizeof(Expression *))));
    Overloads overloads;
    if (!find_overloads(name, &overloads)) return fail_unknown_name(&site, name);
    site.entry = choose_overload(&site, overloads);
    if (site.entry == NULL) return fail_no_overload(&site, name, overloads);
    for (uint32_t i = 0; i < argument_count; i++) TRY(cast_argument(&site, i));
    if (site.entry->bind != NULL) return site.entry->bind(&site, out);
    return call_site_finish_entry(&site, type_of(site.entry->result), out);
}
