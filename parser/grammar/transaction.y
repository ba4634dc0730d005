// parser/grammar/transaction.y: the statements that begin and end a transaction.

// Writers run one at a time, so every isolation level is met.
statement ::= BEGIN|START transaction_modes. { STATEMENT.kind = AST_BEGIN; }
statement ::= COMMIT|END transaction. { STATEMENT.kind = AST_COMMIT; }
statement ::= ROLLBACK|ABORT transaction. { STATEMENT.kind = AST_ROLLBACK; }

transaction ::= .
transaction ::= WORD(T). { build_check_word(parser, T, "TRANSACTION WORK"); }

transaction_modes ::= .
transaction_modes ::= transaction_modes ONLY(T). { parser_refuse(parser, T.start, "a read-only transaction"); }
transaction_modes ::= transaction_modes WORD(T). {
    build_check_word(parser, T,
                     "TRANSACTION WORK ISOLATION LEVEL SERIALIZABLE REPEATABLE READ COMMITTED UNCOMMITTED WRITE");
}
