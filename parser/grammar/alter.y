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

alteration ::= ADD named_table_constraint. { build_alter_action(parser, AST_ALTER_ADD, NO_NAME, false); }
alteration ::= ADD column if_not_exists(I) column_definition. { build_alter_action(parser, AST_ALTER_ADD, NO_NAME, I); }
alteration ::= DROP column if_exists(I) name(N) cascade(C). {
    build_alter_action(parser, AST_ALTER_DROP_COLUMN, N, I)->is_cascading = C;
}
alteration ::= DROP CONSTRAINT if_exists(I) name(N) cascade(C). {
    build_alter_action(parser, AST_ALTER_DROP_CONSTRAINT, N, I)->is_cascading = C;
}
alteration ::= RENAME TO name(N). { build_alter_action(parser, AST_ALTER_RENAME_TABLE, NO_NAME, false)->new_name = N; }
alteration ::= RENAME column name(O) TO name(N). {
    build_alter_action(parser, AST_ALTER_RENAME_COLUMN, O, false)->new_name = N;
}
alteration ::= RENAME(T) CONSTRAINT. { parser_refuse(parser, T.start, "renaming a constraint"); }
alteration ::= ALTER column name(N) SET DEFAULT snippet(S). {
    build_alter_action(parser, AST_ALTER_SET_DEFAULT, N, false)->default_value = S;
}
alteration ::= ALTER column name(N) DROP DEFAULT. { build_alter_action(parser, AST_ALTER_SET_DEFAULT, N, false); }
alteration ::= ALTER column name(N) SET NOT NULL. { build_alter_action(parser, AST_ALTER_SET_NOT_NULL, N, false); }
alteration ::= ALTER column name(N) DROP NOT NULL. { build_alter_action(parser, AST_ALTER_DROP_NOT_NULL, N, false); }

column ::= .
column ::= COLUMN.
