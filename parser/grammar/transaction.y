// parser/grammar/transaction.y: the statements that begin, divide and end a transaction.

%fallback WORD CONSTRAINTS RELEASE SAVEPOINT TRANSACTION.

statement ::= BEGIN|START. { STATEMENT.kind = AST_BEGIN; }
statement ::= BEGIN|START transaction_modes. { STATEMENT.kind = AST_BEGIN; }
statement ::= set TRANSACTION transaction_modes. { STATEMENT.kind = AST_SET_TRANSACTION; }
statement ::= COMMIT|END transaction. { STATEMENT.kind = AST_COMMIT; }
statement ::= ROLLBACK transaction. { STATEMENT.kind = AST_ROLLBACK; }
statement ::= ABORT transaction. { STATEMENT.kind = AST_ROLLBACK; }

transaction ::= .
transaction ::= transaction_word.
transaction_word ::= WORD(T). { build_check_word(parser, T, "TRANSACTION WORK"); }

transaction_modes ::= transaction_mode.
transaction_modes ::= transaction_modes transaction_mode.
transaction_modes ::= transaction_modes COMMA transaction_mode.

transaction_mode ::= ONLY|WORD(T). { build_transaction_mode(parser, T); }
transaction_mode ::= DEFERRABLE.
transaction_mode ::= NOT DEFERRABLE.

statement ::= SAVEPOINT savepoint_name. { STATEMENT.kind = AST_SAVEPOINT; }
statement ::= RELEASE savepoint. { STATEMENT.kind = AST_RELEASE; }
statement ::= ROLLBACK TO savepoint. { STATEMENT.kind = AST_ROLLBACK_TO; }
statement ::= ROLLBACK transaction_word TO savepoint. { STATEMENT.kind = AST_ROLLBACK_TO; }

savepoint ::= savepoint_name.
savepoint ::= SAVEPOINT savepoint_name.
savepoint ::= SAVEPOINT(T). { STATEMENT.transaction.savepoint = (AstName){"savepoint", (int32_t)T.start}; }
savepoint_name ::= name(N). { STATEMENT.transaction.savepoint = N; }

statement ::= SET CONSTRAINTS timed_constraints WORD(T). {
    STATEMENT.kind = AST_SET_CONSTRAINTS;
    STATEMENT.transaction.defers = build_is_deferred(parser, T);
}

timed_constraints ::= ALL.
timed_constraints ::= table_names(L). { STATEMENT.transaction.constraints = L; }
