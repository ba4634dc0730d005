// parser/grammar/alter.y: ALTER TABLE.

statement ::= ALTER TABLE if_exists(I) altered_table(T) alterations. {
    STATEMENT.kind = AST_ALTER_TABLE;
    STATEMENT.alter.if_exists = I;
    STATEMENT.alter.table = T;
}

%type altered_table {AstQualifiedName}
altered_table(A) ::= table_name(A).
altered_table(A) ::= ONLY table_name(N). { A = N; }

alterations ::= alteration.
alterations ::= alterations COMMA alteration.

// Other objects can be altered in these ways too.
alteration ::= shared_alteration.
shared_alteration ::= ADD named_table_constraint. { build_alter_action(parser, AST_ALTER_ADD, NO_NAME, false); }
alteration ::= ADD column if_not_exists(I) column_definition. { build_alter_action(parser, AST_ALTER_ADD, NO_NAME, I); }
alteration ::= DROP column if_exists(I) name(N) cascade(C). {
    build_alter_action(parser, AST_ALTER_DROP_COLUMN, N, I)->is_cascading = C;
}
shared_alteration ::= DROP CONSTRAINT if_exists(I) name(N) cascade(C). {
    build_alter_action(parser, AST_ALTER_DROP_CONSTRAINT, N, I)->is_cascading = C;
}
shared_alteration ::= RENAME TO name(N). { build_alter_action(parser, AST_ALTER_RENAME_TABLE, NO_NAME, false)->new_name = N; }
alteration ::= RENAME column name(O) TO name(N). {
    build_alter_action(parser, AST_ALTER_RENAME_COLUMN, O, false)->new_name = N;
}
shared_alteration ::= RENAME CONSTRAINT name(O) TO name(N). {
    build_alter_action(parser, AST_ALTER_RENAME_CONSTRAINT, O, false)->new_name = N;
}
shared_alteration ::= SET SCHEMA name(N). { build_alter_action(parser, AST_ALTER_SET_SCHEMA, NO_NAME, false)->new_name = N; }
alteration ::= ALTER column name(N) set_type type(T) conversion(U). {
    AstAlterAction *action = build_alter_action(parser, AST_ALTER_SET_TYPE, N, false);
    action->type = T;
    action->default_value = U;
}
alteration ::= ALTER column name(N) SET DEFAULT snippet(S). {
    build_alter_action(parser, AST_ALTER_SET_DEFAULT, N, false)->default_value = S;
}
alteration ::= ALTER column name(N) DROP DEFAULT. { build_alter_action(parser, AST_ALTER_SET_DEFAULT, N, false); }
alteration ::= ALTER column name(N) SET NOT NULL. { build_alter_action(parser, AST_ALTER_SET_NOT_NULL, N, false); }
alteration ::= ALTER column name(N) DROP NOT NULL. { build_alter_action(parser, AST_ALTER_DROP_NOT_NULL, N, false); }

column ::= .
column ::= COLUMN.

set_type ::= TYPE.
set_type ::= SET DATA TYPE.

%type conversion {AstSnippet}
conversion(A) ::= . { A = (AstSnippet){0}; }
conversion(A) ::= USING snippet(S). { A = S; }
