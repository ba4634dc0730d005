// parser/grammar/change.y: INSERT, UPDATE, DELETE and TRUNCATE.

statement ::= explainable.

explainable ::= query(Q). { STATEMENT.kind = AST_QUERY; STATEMENT.query = Q; }
explainable ::= change returning.
explainable ::= with(W) change returning. { build_count_mentions(parser, W); STATEMENT.change.with = W; }

returning ::= .
returning ::= RETURNING items(L). { STATEMENT.change.returning = L; }

change ::= INSERT INTO insert_target insert_source conflict. { STATEMENT.kind = AST_INSERT; }
change ::= UPDATE update_target assignments(L) update_from where(W). {
    STATEMENT.kind = AST_UPDATE;
    STATEMENT.change.assignments = L;
    STATEMENT.change.where = W;
}
change ::= DELETE FROM delete_target delete_using where(W). { STATEMENT.kind = AST_DELETE; STATEMENT.change.where = W; }

target ::= table_name(N). { STATEMENT.change.table = N; }
target_alias ::= alias(N). { STATEMENT.change.alias = N; }

insert_target ::= target.
insert_target ::= target AS name(N). { STATEMENT.change.alias = N; }
update_target ::= target SET.
update_target ::= target target_alias SET.
delete_target ::= target.
delete_target ::= target target_alias.

insert_source ::= DEFAULT VALUES.
insert_source ::= query(Q). { STATEMENT.change.source = Q; }
insert_source ::= columns(C) query(Q). { STATEMENT.change.columns = C; STATEMENT.change.source = Q; }

update_from ::= .
update_from ::= FROM from_list(F). { STATEMENT.change.from = F; }
delete_using ::= .
delete_using ::= USING from_list(F). { STATEMENT.change.from = F; }

conflict ::= .
conflict ::= conflict_target(C) DO NOTHING. { STATEMENT.change.conflict = C; }
conflict ::= conflict_target(C) DO UPDATE SET assignments(L) where(W). {
    C->assignments = L;
    C->where = W;
    STATEMENT.change.conflict = C;
}

%type conflict_target {AstConflict *}
conflict_target(A) ::= on_conflict(A) optional_columns(C). { A->columns = C; }
conflict_target(A) ::= on_conflict(A) ON CONSTRAINT name(N). { A->constraint = N; }

%type on_conflict {AstConflict *}
on_conflict(A) ::= ON(T) CONFLICT. { PARSER_NEW(parser, A); A->position_bytes = (int32_t)T.start; }

%type assignments {AstAssignmentList}
assignments(A) ::= earlier_assignments(A) name(N) EQUAL expression(E). { APPEND(A, ((AstAssignment){N, E})); }
assignments(A) ::= earlier_assignments(A) columns(C) EQUAL expression(E). { build_assignments(parser, &A, C, E); }

%type earlier_assignments {AstAssignmentList}
earlier_assignments(A) ::= . { A = (AstAssignmentList){0}; }
earlier_assignments(A) ::= assignments(A) COMMA.

statement ::= TRUNCATE optional_table table_names(L) cascade(C). {
    STATEMENT.kind = AST_TRUNCATE;
    STATEMENT.drop = (AstDrop){.names = L, .is_cascading = C};
}
statement ::= TRUNCATE optional_table table_names(L) restarts_identity(R) cascade(C). {
    STATEMENT.kind = AST_TRUNCATE;
    STATEMENT.drop = (AstDrop){.names = L, .restarts_identity = R, .is_cascading = C};
}

optional_table ::= .
optional_table ::= TABLE.
