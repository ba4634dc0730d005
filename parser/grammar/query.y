// parser/grammar/query.y: SELECT, VALUES and set operations.

%type query {AstQuery *}
query(A) ::= bare_query(A).
query(A) ::= parenthesized_query(A).

%type parenthesized_query {AstQuery *}
parenthesized_query(A) ::= OPEN(T) bare_query(Q) CLOSE. { A = Q; A->position_bytes = (int32_t)T.start; }
parenthesized_query(A) ::= OPEN parenthesized_query(Q) CLOSE. { A = Q; }

%type bare_query {AstQuery *}
bare_query(A) ::= simple_query(A).
bare_query(A) ::= operand(A) order_by(O) optional_limit(L). { A = build_query(parser, NULL, A, O, L); }
bare_query(A) ::= operand(A) limit(L). { A = build_query(parser, NULL, A, (AstOrderList){0}, L); }
bare_query(A) ::= with(W) operand(Q) optional_order_by(O) optional_limit(L). { A = build_query(parser, W, Q, O, L); }

%type operand {AstQuery *}
operand(A) ::= simple_query(A).
operand(A) ::= parenthesized_query(A).

%type simple_query {AstQuery *}
simple_query(A) ::= operand(L) UNION all(K) operand(R). { A = build_set_operation(parser, AST_QUERY_UNION, K, L, R); }
simple_query(A) ::= operand(L) UNION all(K) BY WORD(T) operand(R). {
    build_check_word(parser, T, "NAME");
    A = build_union_by_name(parser, K, L, R);
}
simple_query(A) ::= operand(L) EXCEPT all(K) operand(R). { A = build_set_operation(parser, AST_QUERY_EXCEPT, K, L, R); }
simple_query(A) ::= operand(L) INTERSECT all(K) operand(R). {
    A = build_set_operation(parser, AST_QUERY_INTERSECT, K, L, R);
}
simple_query(A) ::= TABLE table(T). { A = build_select_all(parser, T); }
simple_query(A) ::= values(A).
simple_query(A) ::= select_start(A) where(W) group_by(G) having(H) windows(D) qualify(Q) using_sample(S). {
    A->select->where = W;
    A->select->groups_by_all = G.count == 1 && G.items[0] == NULL;
    if (!A->select->groups_by_all) A->select->group_by = G;
    A->select->having = H;
    A->select->windows = D;
    A->select->qualify = Q;
    if (S != NULL) build_sampled_select(parser, A->select, S);
}

%type all {bool}
all(A) ::= . { A = false; }
all(A) ::= ALL|DISTINCT(T). { A = T.kind == TOKEN_ALL; }

%type select_start {AstQuery *}
select_start(A) ::= select(A).
select_start(A) ::= select(A) FROM from_list(F). { A->select->from = F; }
select_start(A) ::= FROM from_list(F) select(S). { A = S; A->select->from = F; }
select_start(A) ::= FROM from_list(F). { A = build_select_all(parser, F.items[0]); A->select->from = F; }

%type select {AstQuery *}
select(A) ::= SELECT(T) distinct(S) items(L) trailing_comma. { S->items = L; A = build_select(parser, T.start, S); }

trailing_comma ::= .
trailing_comma ::= COMMA.

%type distinct {AstSelect *}
distinct(A) ::= . { PARSER_NEW(parser, A); }
distinct(A) ::= ALL|DISTINCT(T). { PARSER_NEW(parser, A); A->is_distinct = T.kind == TOKEN_DISTINCT; }
distinct(A) ::= ALL|DISTINCT(T) ON OPEN expressions(L) CLOSE. {
    build_check_word(parser, T, "DISTINCT");
    PARSER_NEW(parser, A);
    A->distinct_on = L;
}

%type items {AstItemList}
items(A) ::= here(S) item(E) item_alias(N). { A = (AstItemList){0}; build_item(parser, &A, E, S, N); }
items(A) ::= items(A) COMMA here(S) item(E) item_alias(N). { build_item(parser, &A, E, S, N); }

%type item {AstExpression *}
item(A) ::= expression(A).
item(A) ::= STAR(T) star_clauses(C). { A = build_star(parser, NULL, C, T.start); }
item(A) ::= identifier(Q) DOT STAR star_clauses(C). { A = build_star(parser, build_name(parser, Q).text, C, Q.start); }

%type item_alias {AstName}
item_alias(A) ::= . { A = NO_NAME; }
item_alias(A) ::= name(A).
item_alias(A) ::= AS label(N). { A = N; }

%type star_clauses {AstStarClauses *}
star_clauses(A) ::= excluded(A).
star_clauses(A) ::= replacements(A) CLOSE.

%type excluded {AstStarClauses *}
excluded(A) ::= . { A = NULL; }
excluded(A) ::= exclusion_list(A).

%type exclusion_list {AstStarClauses *}
exclusion_list(A) ::= EXCLUDE columns(C). { PARSER_NEW(parser, A); A->excluded = C; }
exclusion_list(A) ::= EXCLUDE name(N). { PARSER_NEW(parser, A); APPEND(A->excluded, N); }

%type replacements {AstStarClauses *}
replacements(A) ::= excluded(A) REPLACE OPEN expression(E) AS name(N). {
    if (A == NULL) PARSER_NEW(parser, A);
    APPEND(A->replacements, ((AstReplacement){N, E}));
}
replacements(A) ::= replacements(A) COMMA expression(E) AS name(N). { APPEND(A->replacements, ((AstReplacement){N, E})); }

// The cells of all rows go straight into one list.
%type values {AstQuery *}
values(A) ::= open_row(A) CLOSE. { build_end_row(parser, A); }

%type open_row {AstQuery *}
open_row(A) ::= VALUES(T) OPEN expression(E). { A = build_values(parser, T.start); APPEND(A->values.cells, E); }
open_row(A) ::= values(A) COMMA OPEN expression(E). { APPEND(A->values.cells, E); }
open_row(A) ::= open_row(A) COMMA expression(E). { APPEND(A->values.cells, E); }

%type where {AstExpression *}
where(A) ::= . { A = NULL; }
where(A) ::= WHERE expression(E). { A = E; }

%type having {AstExpression *}
having(A) ::= . { A = NULL; }
having(A) ::= HAVING expression(E). { A = E; }

%type qualify {AstExpression *}
qualify(A) ::= . { A = NULL; }
qualify(A) ::= QUALIFY expression(E). { A = E; }

// GROUP BY ALL is a list of one NULL.
%type group_by {AstExpressionList}
group_by(A) ::= . { A = NO_ARGUMENTS; }
group_by(A) ::= GROUP BY groupings(L). { A = L; }
group_by(A) ::= GROUP BY ALL. { A = NO_ARGUMENTS; APPEND(A, NULL); }

%type groupings {AstExpressionList}
groupings(A) ::= grouping(E). { A = NO_ARGUMENTS; APPEND(A, E); }
groupings(A) ::= groupings(A) COMMA grouping(E). { APPEND(A, E); }

%type grouping {AstExpression *}
grouping(A) ::= expression(E). { A = build_grouping(E); }
grouping(A) ::= OPEN(T) CLOSE. { A = build_node(parser, AST_ROW, T.start, NO_ARGUMENTS); }
grouping(A) ::= GROUPING(T) SETS OPEN groupings(L) CLOSE. { A = build_node(parser, AST_GROUPING_SETS, T.start, L); }

%type windows {AstWindowList}
windows(A) ::= . { A = (AstWindowList){0}; }
windows(A) ::= window_list(A).

%type window_list {AstWindowList}
window_list(A) ::= WINDOW name(N) AS window(W). { W->name = N; A = (AstWindowList){0}; APPEND(A, W); }
window_list(A) ::= window_list(A) COMMA name(N) AS window(W). { W->name = N; APPEND(A, W); }

%type optional_order_by {AstOrderList}
optional_order_by(A) ::= . { A = (AstOrderList){0}; }
optional_order_by(A) ::= order_by(A).

%type order_by {AstOrderList}
order_by(A) ::= ORDER BY sort_keys(L). { A = L; }
order_by(A) ::= ORDER BY ALL direction(D). { A = (AstOrderList){0}; APPEND(A, D); }

%type sort_keys {AstOrderList}
sort_keys(A) ::= expression(E) direction(D). { A = (AstOrderList){0}; build_sort_key(parser, &A, E, D); }
sort_keys(A) ::= sort_keys(A) COMMA expression(E) direction(D). { build_sort_key(parser, &A, E, D); }

%type direction {AstOrder}
direction(A) ::= descending(D). { A = (AstOrder){NULL, D, D}; }
direction(A) ::= descending(D) NULLS FIRST|LAST(T). { A = (AstOrder){NULL, D, T.kind == TOKEN_FIRST}; }

%type descending {bool}
descending(A) ::= . { A = false; }
descending(A) ::= ASC|DESC(T). { A = T.kind == TOKEN_DESC; }

%type optional_limit {AstLimit}
optional_limit(A) ::= . { A = (AstLimit){0}; }
optional_limit(A) ::= limit(A).

%type limit {AstLimit}
limit(A) ::= row_range(A).
limit(A) ::= row_range(A) row_locks.
limit(A) ::= row_locks row_range(R). { A = R; }
limit(A) ::= row_locks. { A = (AstLimit){0}; }

%type row_range {AstLimit}
row_range(A) ::= count(A).
row_range(A) ::= offset(O). { A = (AstLimit){.offset = O}; }
row_range(A) ::= count(A) offset(O). { A.offset = O; }
row_range(A) ::= offset(O) count(C). { A = C; A.offset = O; }

%type count {AstLimit}
count(A) ::= LIMIT term(E). { A = (AstLimit){.count = E}; }
count(A) ::= LIMIT ALL. { A = (AstLimit){0}; }
count(A) ::= FETCH FIRST|NEXT quantity(E) ROW|ROWS ties(W). { A = (AstLimit){.count = E, .with_ties = W}; }
count(A) ::= FETCH FIRST|NEXT ROW|ROWS(T) ties(W). { A = (AstLimit){.count = build_one(parser, T.start), .with_ties = W}; }

%type ties {bool}
ties(A) ::= ONLY. { A = false; }
ties(A) ::= WITH WORD(T). { build_check_word(parser, T, "TIES"); A = true; }

// The database has one lock, so it makes no difference which rows are meant.
row_locks ::= row_lock.
row_locks ::= row_locks row_lock.
row_lock ::= FOR lock_strength locked_tables lock_waiting.

lock_strength ::= UPDATE. { parser->locks_rows = true; }
lock_strength ::= NO KEY UPDATE. { parser->locks_rows = true; }
lock_strength ::= WORD(T). { build_check_word(parser, T, "SHARE"); }
lock_strength ::= KEY WORD(T). { build_check_word(parser, T, "SHARE"); }

locked_tables ::= .
locked_tables ::= OF names.

lock_waiting ::= .
lock_waiting ::= WORD(T). { build_check_word(parser, T, "NOWAIT"); }
lock_waiting ::= WORD(T) WORD(U). { build_check_word(parser, T, "SKIP"); build_check_word(parser, U, "LOCKED"); }

%fallback WORD OF.

%type offset {AstExpression *}
offset(A) ::= OFFSET term(E). { A = E; }
offset(A) ::= OFFSET term(E) ROW|ROWS. { A = E; }
