#include "graph/algorithms/arguments.h"

#include "base/values/nested.h"
#include "base/values/stretch.h"
#include "catalog/lookup.h"
#include "catalog/type_table.h"
#include "exec/evaluate.h"
#include "exec/evaluate/value_set.h"
#include "exec/function.h"
#include "parser/parser.h"

#include <float.h>
#include <math.h>

static const struct {
    const char *name;
    TypeId type;
    double minimum, maximum;
    const char *range;
} option_infos[OPTION_COUNT] = {
    [OPTION_DIRECTED] = {"directed", TYPE_BOOLEAN, 0, 0, NULL},
    [OPTION_ITERATIONS] = {"iterations", TYPE_BIGINT, 0, DBL_MAX, "at least 0"},
    [OPTION_SAMPLES] = {"samples", TYPE_BIGINT, 1, DBL_MAX, "at least 1"},
    [OPTION_SEED] = {"seed", TYPE_BIGINT, 0, 0, NULL},
    [OPTION_DAMPING] = {"damping", TYPE_DOUBLE, 0, 1, "between 0 and 1"},
    [OPTION_TOLERANCE] = {"tolerance", TYPE_DOUBLE, 0, DBL_MAX, "at least 0"},
    [OPTION_RESOLUTION] = {"resolution", TYPE_DOUBLE, 0, DBL_MAX, "at least 0"},
    [OPTION_WEIGHT] = {"weight", TYPE_VARCHAR, 0, 0, NULL},
    [OPTION_TELEPORT] = {"teleport", TYPE_VARCHAR, 0, 0, NULL},
    [OPTION_SOURCES] = {"sources", TYPE_LIST, 0, 0, NULL},
};

/* Binding. */

static Status find_graph(Worker *worker, const TableCall *call, const PropertyGraph **out) {
    const TableArgument *first = call->arguments;
    if (call->argument_count == 0 || first->name != NULL || first->type.id != TYPE_VARCHAR || first->value.is_null) {
        error_set(worker->error, SQLSTATE_UNDEFINED_FUNCTION, NO_POSITION, "%s takes the name of a property graph",
                  call->function->name);
        return HINT(worker->error, "Give it in single quotes, as in %s('g').", call->function->name);
    }
    const Catalog *catalog = worker->context->catalog;
    AstQualifiedName name;
    TRY(parser_read_qualified_name(worker->arena, first->value.text, &name));
    name.position_bytes = NO_POSITION;
    const Definition *found = lookup_relation(catalog, name);
    TRY(lookup_check_graph(catalog, name, found, worker->error));
    *out = found->graph;
    return STATUS_OK;
}

static Status find_option(Worker *worker, const TableCall *call, const char *name, unsigned allowed, Option *out) {
    StringBuilder names = {0};
    for (*out = 0; *out < OPTION_COUNT; ++*out) {
        if (!(allowed >> *out & 1)) continue;
        if (name != NULL && strcmp(name, option_infos[*out].name) == 0) return STATUS_OK;
        TRY(string_append_format(worker->arena, &names, "%s%s", names.bytes ? ", " : "", option_infos[*out].name));
    }
    if (name != NULL)
        error_set(worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "%s has no option \"%s\"",
                  call->function->name, name);
    else
        error_set(worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION,
                  "the arguments of %s after the graph are written as name := value", call->function->name);
    return allowed != 0 ? HINT(worker->error, "Its options are: %s.", names.bytes) : STATUS_ERROR;
}

static Status convert(Worker *worker, Expression *value, Type type, Value *out) {
    TRY(ALLOCATED(value));
    TRY(cast_bind(worker, value, type, CAST_EXPLICIT, &value));
    return evaluate_constant(worker, value, NULL, out);
}

/* A table without the property has NULL, but some table must have it. */
static Status find_property(Worker *worker, ElementTables elements, Text text, const char *noun, const Column ***out) {
    const char *name;
    bool is_found = false;
    TRY(ALLOCATED(name = arena_copy_string(worker->arena, text.bytes, text.length)));
    TRY(ARENA_ARRAY(worker->arena, *out, elements.count));
    for (uint32_t i = 0; i < elements.count; i++) {
        PropertyList properties;
        TRY(element_list_properties(worker->arena, &elements.items[i], &properties));
        const Property *property = properties_find(properties, name);
        if (property == NULL) continue;
        if (property->column == NULL || !type_is_numeric(property->column->type))
            return FAIL(worker->error, SQLSTATE_TYPE_MISMATCH, "property \"%s\" of \"%s\" is not a column of numbers",
                        name, elements.items[i].alias);
        (*out)[i] = property->column;
        is_found = true;
    }
    return is_found ? STATUS_OK
                    : FAIL(worker->error, SQLSTATE_UNDEFINED_COLUMN, "no %s has a property \"%s\"", noun, name);
}

static Status bind_sources(Worker *worker, const TableArgument *argument, Arguments *out) {
    const ElementTable *vertices = out->graph->vertices.items;
    if (out->graph->vertices.count != 1 || vertices->key_count != 1) {
        error_set(worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION,
                  "sources needs a graph with one vertex table, whose key is one column");
        return HINT(worker->error, "Mark the vertices in a column of numbers, and name it with teleport.");
    }
    Expression *keys;
    Type type;
    Value list;
    TRY(ALLOCATED(keys = expression_constant(worker->arena, argument->type, argument->value)));
    if (argument->type.id != TYPE_LIST) TRY(function_bind(worker, "array", &keys, 1, NO_POSITION, &keys));
    TRY(type_table_list(worker->context->types, vertices->key[0]->type, &type, worker->error));
    TRY(convert(worker, keys, type, &list));
    return ALLOCATED(out->sources = expression_constant(worker->arena, type, list));
}

static Status bind_option(Worker *worker, Option option, const TableArgument *argument, Arguments *out) {
    Options *options = &out->options;
    Value value;
    if (argument->value.is_null)
        return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "%s cannot be NULL", argument->name);
    if (option == OPTION_SOURCES) return bind_sources(worker, argument, out);
    TRY(convert(worker, expression_constant(worker->arena, argument->type, argument->value),
                type_of(option_infos[option].type), &value));
    if (option_infos[option].range != NULL) {
        double number = option_infos[option].type == TYPE_DOUBLE ? value.real : (double)value.integer;
        if (!(number >= option_infos[option].minimum && number <= option_infos[option].maximum))
            return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "%s must be %s", argument->name,
                        option_infos[option].range);
    }
    switch (option) {
    case OPTION_DIRECTED: options->is_directed = value.integer != 0; break;
    case OPTION_ITERATIONS: options->iterations = value.integer; break;
    case OPTION_SAMPLES: options->samples = value.integer; break;
    case OPTION_SEED: options->seed = value.integer; break;
    case OPTION_DAMPING: options->damping = value.real; break;
    case OPTION_TOLERANCE: options->tolerance = value.real; break;
    case OPTION_RESOLUTION: options->resolution = value.real; break;
    case OPTION_WEIGHT: return find_property(worker, out->graph->edges, value.text, "edge", &out->weight_columns);
    default: return find_property(worker, out->graph->vertices, value.text, "vertex", &out->teleport_columns);
    }
    return STATUS_OK;
}

Status arguments_bind(Worker *worker, const TableCall *call, unsigned allowed, Arguments *out) {
    unsigned given = 0;
    TRY(find_graph(worker, call, &out->graph));
    for (const TableArgument *argument = call->arguments + 1; argument < call->arguments + call->argument_count;
         argument++) {
        Option option;
        TRY(find_option(worker, call, argument->name, allowed, &option));
        if (given >> option & 1)
            return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "%s is given more than once", argument->name);
        given |= 1U << option;
        TRY(bind_option(worker, option, argument, out));
    }
    if (out->sources == NULL || out->teleport_columns == NULL) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "sources and teleport cannot both be given");
}

/* Reading. */

static double read_number(const Vector *values, size_t row, double unit) {
    if (values->form == FORM_DOUBLE) return values->reals[row];
    return (values->form == FORM_INTEGER ? (double)values->integers[row] : (double)values->wides[row]) / unit;
}

/* Without a column each live row gets `absent`. So does a NULL, if that is 0; otherwise a NULL is an error. */
static Status read_numbers(Worker *worker, const Table *table, const Column *column, double absent, double *out) {
    Vector values = {0};
    double unit = column != NULL ? pow(10, column->type.scale) : 1;
    if (column != NULL) TRY(read_column(worker, column, table_slots_from(table, 0), &values));
    for (Rid rid = 0; rid < table->slot_count; rid++) {
        TRY(stretch_check(worker, rid));
        out[rid] = table_is_live(table, rid) ? absent : 0;
        if (column == NULL || !table_is_live(table, rid) || (values.nulls[rid] && absent == 0)) continue;
        out[rid] = read_number(&values, rid, unit);
        if (values.nulls[rid] || !isfinite(out[rid]) || out[rid] < 0) {
            error_set(worker->error, SQLSTATE_INVALID_PARAMETER, NO_POSITION, "a weight in %s.%s is %s", table->name,
                      column->name,
                      values.nulls[rid] ? "NULL"
                      : out[rid] < 0    ? "negative"
                                        : "not finite");
            return HINT(worker->error, "Give every row a finite weight of at least 0.");
        }
    }
    return STATUS_OK;
}

static Status read_weights(const Arguments *arguments, Problem *problem) {
    ElementTables edges = arguments->graph->edges;
    size_t count = 0;
    double *weights;
    for (uint32_t i = 0; i < edges.count; i++) count += edges.items[i].table->slot_count;
    TRY(ARENA_BUFFER(problem->worker->arena, weights, count));
    problem->options.weights = weights;
    for (uint32_t i = 0; i < edges.count; weights += edges.items[i++].table->slot_count)
        TRY(read_numbers(problem->worker, edges.items[i].table, arguments->weight_columns[i], 1, weights));
    return STATUS_OK;
}

static Status make_source_set(Worker *worker, const Expression *sources, ValueSet **out) {
    Type element = type_member(sources->type, 0);
    Text rest = sources->constant.text;
    size_t count = nested_count(sources->type, rest);
    Vector keys;
    TRY(vector_allocate(worker->arena, type_form(element), count, true, &keys));
    for (size_t i = 0; i < count; i++) {
        Value key;
        TRY(nested_read(worker->arena, &rest, element, &key));
        vector_set(&keys, i, &key);
    }
    return value_set_create(worker, &keys, count, out);
}

static Status mark_sources(Worker *worker, const Arguments *arguments, double *teleport) {
    const ElementTable *vertices = arguments->graph->vertices.items;
    uint32_t slot_count = vertices->table->slot_count, found_count = 0;
    ValueSet *set;
    Vector keys;
    TRY(make_source_set(worker, arguments->sources, &set));
    TRY(read_column(worker, vertices->key[0], table_slots_from(vertices->table, 0), &keys));
    for (Rid first = 0; first < slot_count; first += BATCH_ROWS) {
        uint8_t is_member[BATCH_ROWS];
        Vector part = vector_slice(&keys, first);
        uint32_t count = MIN(slot_count - first, (uint32_t)BATCH_ROWS);
        TRY(worker_check_interrupt(worker));
        value_set_test(worker, set, &part, count, is_member);
        for (uint32_t i = 0; i < count; i++) {
            bool is_source = is_member[i] && !part.nulls[i] && table_is_live(vertices->table, first + i);
            teleport[first + i] = is_source;
            found_count += is_source;
        }
    }
    if (found_count == set->count && !set->has_null) return STATUS_OK;
    return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "sources has a key that \"%s\" lacks", vertices->alias);
}

static Status read_teleport(const Arguments *arguments, Problem *problem) {
    Worker *worker = problem->worker;
    ElementTables vertices = arguments->graph->vertices;
    double *teleport, total = 0;
    TRY(ARENA_BUFFER(worker->arena, teleport, problem->view.vertex_limit));
    if (arguments->sources != NULL) TRY(mark_sources(worker, arguments, teleport));
    for (uint32_t i = 0; i < vertices.count && arguments->sources == NULL; i++)
        TRY(read_numbers(worker, vertices.items[i].table, arguments->teleport_columns[i], 0,
                         teleport + problem->view.first_vertices[i]));
    for (Vertex vertex = 0; vertex < problem->view.vertex_limit; vertex++) total += teleport[vertex];
    if (!isnormal(total)) return FAIL(worker->error, SQLSTATE_INVALID_PARAMETER, "there is no vertex to teleport to");
    for (Vertex vertex = 0; vertex < problem->view.vertex_limit; vertex++) teleport[vertex] /= total;
    problem->options.teleport = teleport;
    return STATUS_OK;
}

Status arguments_read_arrays(const Arguments *arguments, Problem *problem) {
    if (arguments->weight_columns != NULL) TRY(read_weights(arguments, problem));
    return arguments->sources != NULL || arguments->teleport_columns != NULL ? read_teleport(arguments, problem)
                                                                             : STATUS_OK;
}
