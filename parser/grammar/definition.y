// parser/grammar/definition.y: CREATE and DROP.

%type if_exists {bool}
if_exists(A) ::= . { A = false; }
if_exists(A) ::= IF EXISTS. { A = true; }

%type if_not_exists {bool}
if_not_exists(A) ::= . { A = false; }
if_not_exists(A) ::= IF NOT EXISTS. { A = true; }

%type cascade {bool}
cascade(A) ::= . { A = false; }
cascade(A) ::= CASCADE|RESTRICT(T). { A = T.kind == TOKEN_CASCADE; }

create ::= CREATE or_replace temporary.
or_replace ::= .
or_replace ::= OR REPLACE. { STATEMENT.create.or_replace = true; }
temporary ::= .
temporary ::= TEMPORARY. { STATEMENT.create.is_temporary = true; }

created_name ::= if_not_exists(I) table_name(N). { STATEMENT.create.if_not_exists = I; STATEMENT.create.name = N; }

created_query ::= AS here(S) query(Q). { STATEMENT.create.query = Q; STATEMENT.create.query_sql = build_source(parser, S); }
created_query ::= columns(C) AS here(S) query(Q). {
    STATEMENT.create.column_names = C;
    STATEMENT.create.query = Q;
    STATEMENT.create.query_sql = build_source(parser, S);
}

statement ::= create VIEW created_name created_query. { STATEMENT.kind = AST_CREATE_VIEW; }
statement ::= create FORCE VIEW created_name created_query. {
    STATEMENT.kind = AST_CREATE_VIEW;
    STATEMENT.create.is_forced = true;
}
explainable ::= create TABLE created_name created_query. { STATEMENT.kind = AST_CREATE_TABLE; }
explainable ::= create TABLE created_name OPEN elements trailing_comma CLOSE. {
    STATEMENT.kind = AST_CREATE_TABLE;
    STATEMENT.create.elements = parser->elements;
}

elements ::= element.
elements ::= elements COMMA element.

element ::= column_definition.
element ::= named_table_constraint.

column_definition ::= name(N) type(T). { build_column_definition(parser, N, T); }
column_definition ::= column_definition column_constraint.
column_definition ::= column_definition constraint_name column_constraint. { parser->constraint_name = NO_NAME; }

constraint_name ::= CONSTRAINT name(N). { parser->constraint_name = N; }

column_constraint ::= NULL.
column_constraint ::= NOT NULL. { build_last_column(parser)->is_not_null = true; }
column_constraint ::= DEFAULT snippet(S). { build_default(parser, S); }
column_constraint ::= PRIMARY(T) KEY. { build_column_constraint(parser, AST_CONSTRAINT_PRIMARY_KEY, T.start); }
column_constraint ::= UNIQUE(T) distinct_nulls. { build_column_constraint(parser, AST_CONSTRAINT_UNIQUE, T.start); }
column_constraint ::= CHECK(T) OPEN snippet(S) CLOSE. {
    build_column_constraint(parser, AST_CONSTRAINT_CHECK, T.start)->check = S;
}
column_constraint ::= reference(R) key_actions. {
    build_column_constraint(parser, AST_CONSTRAINT_FOREIGN_KEY, R.start)->reference = parser->reference;
}

named_table_constraint ::= table_constraint constraint_attributes.
named_table_constraint ::= constraint_name table_constraint constraint_attributes. { parser->constraint_name = NO_NAME; }

table_constraint ::= PRIMARY(T) KEY columns(C). { build_constraint(parser, AST_CONSTRAINT_PRIMARY_KEY, T.start, C); }
table_constraint ::= UNIQUE(T) distinct_nulls columns(C). { build_constraint(parser, AST_CONSTRAINT_UNIQUE, T.start, C); }
table_constraint ::= CHECK(T) OPEN snippet(S) CLOSE. {
    build_constraint(parser, AST_CONSTRAINT_CHECK, T.start, NO_NAMES)->check = S;
}
table_constraint ::= FOREIGN(T) KEY columns(C) reference key_actions. {
    build_constraint(parser, AST_CONSTRAINT_FOREIGN_KEY, T.start, C)->reference = parser->reference;
}

%type snippet {AstSnippet}
snippet(A) ::= here(S) expression(E). { A = (AstSnippet){E, build_source(parser, S)}; }

%type reference {Token}
reference(A) ::= REFERENCES(A) table_name(N) optional_columns(C). {
    parser->reference = (AstReference){.table = N, .columns = C};
}

key_actions ::= .
key_actions ::= key_actions ON DELETE key_action(K). { parser->reference.on_delete = K; }
key_actions ::= key_actions ON UPDATE key_action(K). { parser->reference.on_update = K; }
key_actions ::= key_actions MATCH WORD(T). { build_match(parser, T); }

%type key_action {AstKeyAction}
key_action(A) ::= NO ACTION. { A = AST_ACTION_NONE; }
key_action(A) ::= RESTRICT. { A = AST_ACTION_RESTRICT; }
key_action(A) ::= CASCADE. { A = AST_ACTION_CASCADE; }
key_action(A) ::= SET NULL. { A = AST_ACTION_SET_NULL; }
key_action(A) ::= SET DEFAULT. { A = AST_ACTION_SET_DEFAULT; }

statement ::= CREATE unique INDEX index_start index_method OPEN sort_keys(K) CLOSE distinct_nulls where(W). {
    if (W != NULL) parser_refuse(parser, (size_t)W->position_bytes, "a partial index");
    STATEMENT.kind = AST_CREATE_INDEX;
    STATEMENT.create_index.columns = build_index_columns(parser, K);
}
statement ::= CREATE RID INDEX index_start columns(C) neighbour. {
    STATEMENT.kind = AST_CREATE_RID_INDEX;
    STATEMENT.create_index.columns = C;
}

unique ::= .
unique ::= UNIQUE. { STATEMENT.create_index.is_unique = true; }
index_start ::= if_not_exists(I) index_name ON table_name(T). {
    STATEMENT.create_index.if_not_exists = I;
    STATEMENT.create_index.table = T;
}
index_name ::= .
index_name ::= name(N). { STATEMENT.create_index.name = N; }
index_method ::= .
index_method ::= USING WORD(T). { build_check_word(parser, T, "BTREE HASH ART"); }
neighbour ::= .
neighbour ::= TO columns(C). { STATEMENT.create_index.neighbour_columns = C; }

statement ::= PREDEFINE JOIN table_name(T) columns(C) reference. {
    STATEMENT.kind = AST_PREDEFINE_JOIN;
    STATEMENT.predefine = (AstPredefine){.table = T, .columns = C, .reference = parser->reference};
}
statement ::= DROP PREDEFINED JOIN if_exists(I) table_name(T) columns(C) cascade(K). {
    STATEMENT.kind = AST_DROP_PREDEFINED_JOIN;
    STATEMENT.predefine = (AstPredefine){.table = T, .columns = C, .if_exists = I, .is_cascading = K};
}
statement ::= DROP dropped if_exists(I) table_names(L) cascade(C). {
    STATEMENT.drop = (AstDrop){.names = L, .if_exists = I, .is_cascading = C, .object = STATEMENT.drop.object};
}

dropped ::= TABLE. { STATEMENT.kind = AST_DROP_TABLE; }
dropped ::= VIEW. { STATEMENT.kind = AST_DROP_VIEW; }
dropped ::= INDEX. { STATEMENT.kind = AST_DROP_INDEX; }
dropped ::= RID INDEX. { STATEMENT.kind = AST_DROP_INDEX; }
