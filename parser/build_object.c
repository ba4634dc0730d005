#include "parser/build_object.h"

#include "base/convert/convert.h"
#include "base/name.h"

static bool is_word(const Parser *parser, Token word, const char *choices) {
    return word_is_among(token_text(parser->lexer.sql, word), choices);
}

bool build_choice(Parser *parser, Token word, const char *yes, const char *no) {
    if (is_word(parser, word, yes)) return true;
    build_check_word(parser, word, no);
    return false;
}

AstExpression *build_qualified_call(Parser *parser, Token schema, Token name, AstExpressionList arguments) {
    AstQualifiedName function = build_qualified_name(parser, schema, name);
    if (!name_equals(function.schema, "pg_catalog")) /* which has all that there are, so the binder will refuse it */
        function.text = build_join_values(parser, function.schema, ".", function.text);
    return build_call(parser, build_lower_case(parser, function.text), schema.start, arguments);
}

uint32_t build_copied(Parser *parser, uint32_t copied, Token verb, Token what) {
    static const struct {
        const char *words;
        uint32_t flags;
    } choices[] = {{"ALL", UINT32_MAX},
                   {"COMMENTS", AST_LIKE_COMMENTS},
                   {"CONSTRAINTS", AST_LIKE_CONSTRAINTS},
                   {"DEFAULTS", AST_LIKE_DEFAULTS},
                   {"GENERATED", AST_LIKE_GENERATED},
                   {"IDENTITY", AST_LIKE_IDENTITY},
                   {"INDEXES", AST_LIKE_INDEXES},
                   {"COMPRESSION STATISTICS STORAGE", 0}};
    bool includes = build_choice(parser, verb, "INCLUDING", "EXCLUDING");
    for (size_t i = 0; i < COUNT_OF(choices); i++)
        if (is_word(parser, what, choices[i].words))
            return includes ? copied | choices[i].flags : copied & ~choices[i].flags;
    parser_reject_word(parser, what);
}

/* Types. */

AstType *build_enum_type(Parser *parser, Token start, AstNameList labels) {
    AstType *type;
    PARSER_NEW(parser, type);
    *type = (AstType){.kind = AST_TYPE_ENUM, .position_bytes = (int32_t)start.start};
    for (uint32_t i = 0; i < labels.count; i++) {
        AstType *label = build_known_type(parser, type_of(TYPE_NULL));
        label->field_name = labels.items[i].text;
        PARSER_APPEND(parser, type->members, label);
    }
    return type;
}

AstType *build_composite_type(Parser *parser, Token start, AstType *type) {
    for (uint32_t i = 0; i < type->members.count; i++)
        if (type->members.items[i]->field_name == NULL)
            PARSER_FAIL(parser, SQLSTATE_SYNTAX, type->members.items[i]->position_bytes,
                        "syntax error: each field needs a name and a type");
    type->kind = AST_TYPE_STRUCT;
    type->position_bytes = (int32_t)start.start;
    return type;
}

AstAlterAction *build_added_label(Parser *parser, Token word, AstName label, bool if_not_exists) {
    build_check_word(parser, word, "VALUE");
    AstAlterAction *action = build_alter_action(parser, AST_ALTER_ADD_LABEL, (AstName){0}, if_not_exists);
    action->new_name = label;
    return action;
}

/* Sequences. */

int64_t build_whole_number(Parser *parser, Token number, bool is_negative) {
    const char *digits = build_copy(parser, token_text(parser->lexer.sql, number));
    Text text = text_from_string(build_join_values(parser, is_negative ? "-" : "", "", digits));
    Value value;
    if (convert_parse(type_of(TYPE_BIGINT), text, &value, parser->arena->error) == STATUS_OK) return value.integer;
    parser->arena->error->position_bytes = (int32_t)number.start;
    parser_give_up(parser);
}

AstSequence *build_sequence(Parser *parser) {
    if (parser->sequence == NULL) PARSER_NEW(parser, parser->sequence);
    return parser->sequence;
}

const AstSequence *build_end_sequence(Parser *parser) {
    const AstSequence *sequence = parser->sequence;
    parser->sequence = NULL;
    return sequence;
}

AstSequenceOption *build_sequence_option(Parser *parser, Token word, const char *choices) {
    build_check_word(parser, word, choices);
    AstSequence *sequence = build_sequence(parser);
    const struct {
        const char *word;
        AstSequenceOption *option;
    } options[] = {{"INCREMENT", &sequence->increment}, {"MINVALUE", &sequence->minimum},
                   {"MAXVALUE", &sequence->maximum},    {"START", &sequence->start},
                   {"RESTART", &sequence->restart},     {"CACHE", &sequence->cache},
                   {"CYCLE", &sequence->cycle},         {"OWNED", &sequence->ownership}};
    size_t found = 0;
    while (found + 1 < COUNT_OF(options) && !is_word(parser, word, options[found].word)) found++;
    AstSequenceOption *option = options[found].option;
    if (option->state != AST_OPTION_ABSENT)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, word.start, "syntax error: %s is given more than once",
                    options[found].word);
    option->state = AST_OPTION_GIVEN;
    return option;
}

void build_sequence_flag(Parser *parser, Token word) {
    AstSequenceOption *option = build_sequence_option(parser, word, "CYCLE RESTART");
    if (option == &parser->sequence->restart) option->state = AST_OPTION_DEFAULT;
}

static _Noreturn void reject_second_value(Parser *parser, const AstColumn *column) {
    PARSER_FAIL(parser, SQLSTATE_SYNTAX, column->name.position_bytes,
                "column \"%s\" can have only one default, identity or generation expression", column->name.text);
}

void build_default(Parser *parser, AstSnippet value) {
    AstColumn *column = build_last_column(parser);
    if (column->generation == AST_GENERATION_STORED) reject_second_value(parser, column);
    column->default_value = value;
}

AstColumn *build_generation(Parser *parser, AstGeneration generation) {
    AstColumn *column = build_last_column(parser);
    if (column->generation != AST_GENERATION_NONE || column->default_value.expression != NULL)
        reject_second_value(parser, column);
    column->generation = generation;
    return column;
}

void build_stored_column(Parser *parser, AstGeneration generation, AstSnippet value, Token word) {
    if (is_word(parser, word, "VIRTUAL")) parser_refuse(parser, word.start, "a virtual column (use STORED)");
    build_check_word(parser, word, "STORED");
    if (generation != AST_GENERATION_ALWAYS)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, word.start, "syntax error: a stored column must be GENERATED ALWAYS");
    build_generation(parser, AST_GENERATION_STORED)->default_value = value;
}
