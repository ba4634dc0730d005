// parser/grammar/object.y: schemas, types, domains and comments, and what ALTER and DROP do to anything but a table.

%include {
#include "parser/build_object.h"
}

%fallback WORD AUTOINCREMENT COMMENT DATA DOMAIN ENUM GENERATED OVERRIDING SCHEMA SEQUENCE TYPE.

%type object {AstObjectKind}
object(A) ::= SCHEMA. { A = AST_OBJECT_SCHEMA; }
object(A) ::= SEQUENCE. { A = AST_OBJECT_SEQUENCE; }
object(A) ::= TYPE. { A = AST_OBJECT_TYPE; }
object(A) ::= DOMAIN. { A = AST_OBJECT_DOMAIN; }

%type any_object {AstObjectKind}
any_object(A) ::= object(A).
any_object(A) ::= VIEW. { A = AST_OBJECT_VIEW; }
any_object(A) ::= INDEX. { A = AST_OBJECT_INDEX; }

dropped ::= object(K). { STATEMENT.kind = AST_DROP_OBJECTS; STATEMENT.drop.object = K; }

// graindb has no roles, so the one who is authorized is passed over.
statement ::= create SCHEMA created_name authorization. { STATEMENT.kind = AST_CREATE_SCHEMA; }
authorization ::= .
authorization ::= WORD(T) name. { build_check_word(parser, T, "AUTHORIZATION"); }

statement ::= create TYPE created_name AS defined_type(T). { STATEMENT.kind = AST_CREATE_TYPE; STATEMENT.create.type = T; }

%type defined_type {AstType *}
defined_type(A) ::= type(A).
defined_type(A) ::= OPEN(T) type_members(L) CLOSE. { A = build_composite_type(parser, T, L); }

type(A) ::= ENUM(T) OPEN CLOSE. { A = build_enum_type(parser, T, NO_NAMES); }
type(A) ::= ENUM(T) OPEN enum_labels(L) CLOSE. { A = build_enum_type(parser, T, L); }

%type enum_labels {AstNameList}
enum_labels(A) ::= enum_label(N). { A = NO_NAMES; APPEND(A, N); }
enum_labels(A) ::= enum_labels(A) COMMA enum_label(N). { APPEND(A, N); }

%type enum_label {AstName}
enum_label(A) ::= STRING(T). { A = (AstName){build_terminated_string(parser, T), (int32_t)T.start}; }

statement ::= create DOMAIN created_name domain_definition. {
    STATEMENT.kind = AST_CREATE_DOMAIN;
    STATEMENT.create.elements = parser->elements;
}

domain_definition ::= type(T). { build_column_definition(parser, (AstName){"VALUE", T->position_bytes}, T); }
domain_definition ::= AS type(T). { build_column_definition(parser, (AstName){"VALUE", T->position_bytes}, T); }
domain_definition ::= domain_definition column_constraint.
domain_definition ::= domain_definition constraint_name column_constraint. { parser->constraint_name = NO_NAME; }

// Which of these suit which kind of object is decided when they run.
statement ::= ALTER any_object(K) if_exists(I) table_name(N) object_alteration. {
    STATEMENT.kind = AST_ALTER_OBJECT;
    STATEMENT.alter.object = K;
    STATEMENT.alter.if_exists = I;
    STATEMENT.alter.table = N;
}

object_alteration ::= shared_alteration.
object_alteration ::= sequence_options. { build_alter_action(parser, AST_ALTER_SEQUENCE, NO_NAME, false)->sequence = build_end_sequence(parser); }
object_alteration ::= SET DEFAULT snippet(S). { build_alter_action(parser, AST_ALTER_SET_DEFAULT, NO_NAME, false)->default_value = S; }
object_alteration ::= DROP DEFAULT. { build_alter_action(parser, AST_ALTER_SET_DEFAULT, NO_NAME, false); }
object_alteration ::= SET NOT NULL. { build_alter_action(parser, AST_ALTER_SET_NOT_NULL, NO_NAME, false); }
object_alteration ::= DROP NOT NULL. { build_alter_action(parser, AST_ALTER_DROP_NOT_NULL, NO_NAME, false); }
object_alteration ::= ADD WORD(V) if_not_exists(I) enum_label(L). { build_added_label(parser, V, L, I); }
object_alteration ::= ADD WORD(V) if_not_exists(I) enum_label(L) WORD(W) enum_label(N). {
    AstAlterAction *action = build_added_label(parser, V, L, I);
    action->name = N;
    action->is_before = build_choice(parser, W, "BEFORE", "AFTER");
}
object_alteration ::= RENAME WORD(V) enum_label(O) TO enum_label(N). {
    build_check_word(parser, V, "VALUE");
    build_alter_action(parser, AST_ALTER_RENAME_LABEL, O, false)->new_name = N;
}

statement ::= COMMENT ON commented IS comment_text. { STATEMENT.kind = AST_COMMENT; }

comment_text ::= NULL.
comment_text ::= STRING(T). { STATEMENT.comment.text = build_terminated_string(parser, T); }

commented ::= TABLE table_name(N). { STATEMENT.comment.name = N; }
commented ::= any_object(K) table_name(N). { STATEMENT.comment = (AstComment){.object = K, .name = N}; }
commented ::= COLUMN qualified_column(C). { STATEMENT.comment = (AstComment){.name = C.table, .column = C.name}; }
commented ::= CONSTRAINT name(C) ON table_name(N). { STATEMENT.comment = (AstComment){.name = N, .constraint = C}; }
commented ::= CONSTRAINT name(C) ON DOMAIN(T). { // a table of that name
    STATEMENT.comment = (AstComment){.name = build_bare_name(parser, T), .constraint = C};
}
commented ::= CONSTRAINT name(C) ON DOMAIN table_name(N). {
    STATEMENT.comment = (AstComment){.object = AST_OBJECT_DOMAIN, .name = N, .constraint = C};
}

%type qualified_column {QualifiedColumn}
qualified_column(A) ::= identifier(T) DOT name(C). { A = (QualifiedColumn){build_bare_name(parser, T), C}; }
qualified_column(A) ::= identifier(S) DOT identifier(T) DOT name(C). {
    A = (QualifiedColumn){build_qualified_name(parser, S, T), C};
}

// Names with a schema, where expressions have them.
literal_type(A) ::= identifier(S) DOT identifier(N). { A = build_qualified_type(parser, S, N, (TypeModifiers){0}); }
call_start(A) ::= identifier(S) DOT identifier(N) OPEN optional_arguments(L). { A = build_qualified_call(parser, S, N, L); }
call_start(A) ::= identifier(S) DOT identifier(N) OPEN DISTINCT expressions(L). {
    A = build_qualified_call(parser, S, N, L);
    build_clauses(parser, A)->is_distinct = true;
}
table_call(A) ::= identifier(S) DOT identifier(N) OPEN optional_arguments(L) CLOSE. {
    A = build_from_call(parser, build_qualified_call(parser, S, N, L));
}
call_start(A) ::= identifier(S) DOT identifier(N) OPEN STAR. {
    A = build_qualified_call(parser, S, N, NO_ARGUMENTS);
    build_clauses(parser, A)->is_star = true;
}

element ::= LIKE table_name(N) inclusions(C). { APPEND(parser->elements.columns, ((AstColumn){.model = N, .copied = C})); }

%type inclusions {uint32_t}
inclusions(A) ::= . { A = 0; }
inclusions(A) ::= inclusions(A) WORD(W) WORD|ALL|GENERATED(T). { A = build_copied(parser, A, W, T); }
