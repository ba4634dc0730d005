#include "commands/definitions/identity.h"

#include "commands/definitions/entries.h"
#include "commands/definitions/objects.h"
#include "commands/definitions/references.h"
#include "commands/definitions/sequences.h"
#include "parser/lexer.h"

static const Generation generations[] = {[AST_GENERATION_NONE] = GENERATION_NONE,
                                         [AST_GENERATION_BY_DEFAULT] = GENERATION_BY_DEFAULT,
                                         [AST_GENERATION_ALWAYS] = GENERATION_ALWAYS,
                                         [AST_GENERATION_AUTOINCREMENT] = GENERATION_AUTOINCREMENT,
                                         [AST_GENERATION_STORED] = GENERATION_STORED};

Type identity_find_serial_type(const AstType *syntax) {
    if (syntax->kind != AST_TYPE_NAMED || syntax->name.schema != NULL) return type_of(TYPE_NULL);
    Text word = text_from_string(syntax->name.text);
    if (word_is_among(word, "SMALLSERIAL SERIAL2")) return type_of(TYPE_SMALLINT);
    if (word_is_among(word, "SERIAL SERIAL4")) return type_of(TYPE_INTEGER);
    return type_of(word_is_among(word, "BIGSERIAL SERIAL8") ? TYPE_BIGINT : TYPE_NULL);
}

static bool is_serial(const AstColumn *syntax) { return identity_find_serial_type(syntax->type).id != TYPE_NULL; }

bool identity_is_declared(const AstColumn *syntax) {
    return is_serial(syntax) ||
           (syntax->generation != AST_GENERATION_NONE && syntax->generation != AST_GENERATION_STORED);
}

static Status add_numbering(Execution *execution, Table *table, Column *column, Generation generation,
                            const AstSequence *options) {
    Arena *arena = execution->worker->arena;
    Definition *sequence;
    const char *literal;
    TRY(sequences_create_owned(execution, column, options, generation != GENERATION_NONE, &sequence));
    TRY(ALLOCATED(literal = references_spell_sequence(arena, sequence->schema->name, sequence->name)));
    Definition draft = {
        .kind = DEFINITION_DEFAULT, .table = table, .columns = &column, .column_count = 1, .generation = generation};
    TRY(ALLOCATED(draft.sql = arena_format(arena, "nextval(%s)", literal)));
    return definition_add(execution, &draft, NULL);
}

Status identity_define(Execution *execution, Table *table, Column *column, const AstColumn *syntax) {
    if (syntax->default_value.expression != NULL || (is_serial(syntax) && syntax->generation != AST_GENERATION_NONE))
        return FAIL_AT(execution->worker->error, SQLSTATE_SYNTAX, syntax->name.position_bytes,
                       "column \"%s\" can have only one default, identity or generation expression", column->name);
    return add_numbering(execution, table, column, generations[syntax->generation], syntax->sequence);
}

Status identity_copy(Execution *execution, Table *table, Column *column, const Definition *model) {
    const SequenceOptions *old = &identity_sequence(model)->sequence->options;
    AstSequence options = {.increment = {AST_OPTION_GIVEN, old->increment},
                           .minimum = {AST_OPTION_GIVEN, old->minimum},
                           .maximum = {AST_OPTION_GIVEN, old->maximum},
                           .start = {AST_OPTION_GIVEN, old->start},
                           .cycle.state = old->cycles ? AST_OPTION_GIVEN : AST_OPTION_DEFAULT};
    return add_numbering(execution, table, column, model->generation, &options);
}

static Status refuse(Execution *execution, const Column *column, const AstAlterAction *action, const char *reason) {
    return FAIL_AT(execution->worker->error, SQLSTATE_MISUSE, action->name.position_bytes,
                   "column \"%s\" of table \"%s\" %s", column->name, column->table->name, reason);
}

Status identity_alter(Execution *execution, Table *table, Column *column, const AstAlterAction *action) {
    Definition *part = catalog_find_column_part(execution->catalog, column, DEFINITION_DEFAULT);
    const Definition *sequence = identity_sequence(part);
    if (action->kind == AST_ALTER_ADD_IDENTITY) {
        if (sequence != NULL) return refuse(execution, column, action, "is already an identity column");
        if (part != NULL) return refuse(execution, column, action, "already has a default value");
        if (!column->is_not_null)
            return refuse(execution, column, action, "must be NOT NULL before it gets an identity");
        return add_numbering(execution, table, column, generations[action->generation], action->sequence);
    }
    if (sequence == NULL)
        return action->is_optional ? STATUS_OK : refuse(execution, column, action, "is not an identity column");
    if (action->kind == AST_ALTER_DROP_IDENTITY) {
        TRY(definition_remove(execution, part));
        return objects_drop(execution, (Definition *)sequence, false);
    }
    TRY(DEFINITION_SAVE(execution, part->generation));
    if (action->generation != AST_GENERATION_NONE) part->generation = generations[action->generation];
    return sequences_alter(execution, sequence, action->sequence);
}
