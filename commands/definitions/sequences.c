#include "commands/definitions/sequences.h"

#include "catalog/type_lookup.h"
#include "commands/definitions/entries.h"
#include "commands/definitions/naming.h"
#include "commands/definitions/runners.h"

#include <inttypes.h>

static const AstSequence no_options;

static int64_t largest_of(TypeId type) {
    return type == TYPE_SMALLINT ? INT16_MAX : type == TYPE_INTEGER ? INT32_MAX : INT64_MAX;
}

static int64_t smallest_of(TypeId type) { return -largest_of(type) - 1; }

/* Bounds that were those of the old type become those of the new one. */
static Status apply_type(Type type, SequenceOptions *options, Error *error) {
    if (!type_is_integer(type))
        return FAIL(error, SQLSTATE_INVALID_PARAMETER,
                    "the type of a sequence or identity column must be SMALLINT, INTEGER or BIGINT, not %s",
                    type_name(type).text);
    if (options->maximum == largest_of(options->type)) options->maximum = largest_of(type.id);
    if (options->minimum == smallest_of(options->type)) options->minimum = smallest_of(type.id);
    options->type = type.id;
    return STATUS_OK;
}

static void apply_number(AstSequenceOption option, bool is_new, int64_t by_default, int64_t *out) {
    if (option.state == AST_OPTION_GIVEN)
        *out = option.value;
    else if (is_new || option.state == AST_OPTION_DEFAULT)
        *out = by_default;
}

static Status check_within(const char *what, int64_t value, int64_t minimum, int64_t maximum, Error *error) {
    if (value >= minimum && value <= maximum) return STATUS_OK;
    return FAIL(error, SQLSTATE_INVALID_PARAMETER, "%s (%" PRId64 ") must be between %" PRId64 " and %" PRId64, what,
                value, minimum, maximum);
}

static Status check_sequence(const SequenceOptions *options, int64_t position, Error *error) {
    int64_t smallest = smallest_of(options->type), largest = largest_of(options->type);
    if (options->increment == 0) return FAIL(error, SQLSTATE_INVALID_PARAMETER, "INCREMENT must not be zero");
    TRY(check_within("MINVALUE", options->minimum, smallest, largest, error));
    TRY(check_within("MAXVALUE", options->maximum, smallest, largest, error));
    if (options->minimum >= options->maximum)
        return FAIL(error, SQLSTATE_INVALID_PARAMETER,
                    "MINVALUE (%" PRId64 ") must be less than MAXVALUE (%" PRId64 ")", options->minimum,
                    options->maximum);
    TRY(check_within("the START value", options->start, options->minimum, options->maximum, error));
    return check_within("the RESTART value", position, options->minimum, options->maximum, error);
}

static Status apply_ownership(Execution *execution, const Definition *sequence, const AstSequence *syntax) {
    SequenceOptions *options = &sequence->sequence->options;
    Error *error = execution->worker->error;
    if (options->is_identity)
        return FAIL(error, SQLSTATE_UNSUPPORTED, "the sequence of an identity column cannot change its owner");
    options->owner = NULL;
    if (syntax->ownership.state == AST_OPTION_DEFAULT) return STATUS_OK;
    Table *table;
    uint32_t position;
    TRY(execution_find_table(execution, syntax->owner_table, &table));
    TRY(execution_find_column(execution, table, syntax->owner_column, &position));
    if (catalog_find_table(execution->catalog, table)->schema != sequence->schema)
        return FAIL_AT(error, SQLSTATE_MISUSE, syntax->owner_table.position_bytes,
                       "a sequence must be in the same schema as the table that owns it");
    options->owner = table->columns[position];
    return STATUS_OK;
}

/* Numbers are handed out one at a time whatever CACHE says, which only spares them gaps. */
static Status apply_options(Execution *execution, const Definition *definition, const AstSequence *syntax,
                            bool is_new) {
    Sequence *sequence = definition->sequence;
    SequenceOptions *options = &sequence->options;
    Error *error = execution->worker->error;
    if (syntax->type != NULL) {
        Type type;
        TRY(lookup_type(execution->worker, execution->catalog, syntax->type, &type));
        TRY(apply_type(type, options, error));
    }
    apply_number(syntax->increment, is_new, 1, &options->increment);
    bool ascends = options->increment > 0;
    apply_number(syntax->minimum, is_new, ascends ? 1 : smallest_of(options->type), &options->minimum);
    apply_number(syntax->maximum, is_new, ascends ? largest_of(options->type) : -1, &options->maximum);
    apply_number(syntax->start, is_new, ascends ? options->minimum : options->maximum, &options->start);
    apply_number(syntax->restart, is_new, options->start, &sequence->position.value);
    if (syntax->restart.state != AST_OPTION_ABSENT) sequence->position.is_taken = false;
    if (syntax->cycle.state != AST_OPTION_ABSENT) options->cycles = syntax->cycle.state == AST_OPTION_GIVEN;
    if (syntax->cache.state == AST_OPTION_GIVEN) TRY(check_within("CACHE", syntax->cache.value, 1, INT64_MAX, error));
    if (syntax->ownership.state != AST_OPTION_ABSENT) TRY(apply_ownership(execution, definition, syntax));
    return check_sequence(options, sequence->position.value, error);
}

static Status create_sequence(Execution *execution, const Schema *schema, AstName name, Sequence sequence,
                              const AstSequence *syntax, Definition **out) {
    Definition draft = {
        .kind = DEFINITION_SEQUENCE, .schema = schema, .name = (char *)name.text, .sequence = &sequence};
    TRY(definition_check_relation_name(execution, schema, name));
    TRY(apply_options(execution, &draft, syntax, true));
    return definition_add(execution, &draft, out);
}

Status sequences_create_owned(Execution *execution, const Column *owner, const AstSequence *syntax, bool is_identity,
                              Definition **out) {
    Error *error = execution->worker->error;
    if (syntax == NULL) syntax = &no_options;
    if (syntax->type != NULL)
        return FAIL_AT(error, SQLSTATE_SYNTAX, syntax->type->position_bytes, "an identity has the type of its column");
    Sequence sequence = {.options = {.owner = owner, .is_identity = is_identity}};
    TRY(apply_type(owner->type, &sequence.options, error));
    const Schema *schema = catalog_find_table(execution->catalog, owner->table)->schema;
    if (syntax->name.schema != NULL && !schema_is_named(schema, syntax->name.schema))
        return FAIL_AT(error, SQLSTATE_MISUSE, syntax->name.position_bytes,
                       "a sequence must be in the same schema as the table that owns it");
    Definition named = {.kind = DEFINITION_SEQUENCE,
                        .schema = schema,
                        .table = (Table *)owner->table,
                        .columns = (Column **)&owner,
                        .column_count = 1};
    AstName name = ast_without_schema(syntax->name);
    if (name.text == NULL) TRY(definition_choose_name(execution, name, &named));
    return create_sequence(execution, schema, name.text != NULL ? name : (AstName){named.name, NO_POSITION}, sequence,
                           syntax, out);
}

static Status refuse_sequence_name(Execution *execution, const AstSequence *syntax) {
    if (syntax->name.text == NULL) return STATUS_OK;
    return FAIL_AT(execution->worker->error, SQLSTATE_SYNTAX, syntax->name.position_bytes,
                   "SEQUENCE NAME is only for a new identity column");
}

/* Unlike the drawing of numbers, this is undone by a rollback, and with it whatever was drawn since. */
Status sequences_alter(Execution *execution, const Definition *sequence, const AstSequence *syntax) {
    if (syntax == NULL) return STATUS_OK;
    TRY(refuse_sequence_name(execution, syntax));
    TRY(DEFINITION_SAVE(execution, *sequence->sequence));
    return apply_options(execution, sequence, syntax, false);
}

Status sequences_set_type(Execution *execution, const Definition *sequence, Type type) {
    TRY(DEFINITION_SAVE(execution, *sequence->sequence));
    TRY(apply_type(type, &sequence->sequence->options, execution->worker->error));
    return apply_options(execution, sequence, &no_options, false);
}

static Status run_create_sequence(Execution *execution, const void *plan) {
    const AstCreate *syntax = &execution->syntax->create;
    const AstSequence *options = syntax->sequence != NULL ? syntax->sequence : &no_options;
    const Schema *schema;
    TRY(lookup_schema_for_creation(execution->catalog, syntax->name, syntax->is_temporary, &schema,
                                   execution->worker->error));
    if (syntax->if_not_exists && catalog_find_sequence(execution->catalog, schema, syntax->name.text) != NULL)
        return STATUS_OK;
    TRY(refuse_sequence_name(execution, options));
    return create_sequence(execution, schema, ast_without_schema(syntax->name), (Sequence){.options.type = TYPE_BIGINT},
                           options, NULL);
}

const Runner create_sequence_runner = {.run = run_create_sequence, .writes = true};
