/* parser/build_transaction.c: builds the modes of a transaction, and the clauses that say when a constraint is checked.
 */
#include "parser/build.h"

/* Writers run one at a time, so every isolation level is met. */
void build_transaction_mode(Parser *parser, Token word) {
    AstTransaction *transaction = &parser->statement->transaction;
    Text text = token_text(parser->lexer.sql, word);
    build_check_word(parser, word,
                     "TRANSACTION WORK ISOLATION LEVEL SERIALIZABLE REPEATABLE READ COMMITTED UNCOMMITTED ONLY WRITE "
                     "DEFERRED IMMEDIATE EXCLUSIVE");
    if (word_is_among(text, "ONLY")) transaction->access = AST_ACCESS_READ_ONLY;
    if (word_is_among(text, "WRITE")) transaction->access = AST_ACCESS_READ_WRITE;
    transaction->locks_at_once |= word_is_among(text, "IMMEDIATE EXCLUSIVE");
}

bool build_is_deferred(Parser *parser, Token word) {
    build_check_word(parser, word, "DEFERRED IMMEDIATE");
    return word_is_among(token_text(parser->lexer.sql, word), "DEFERRED");
}

/* The constraint that a clause follows. That of an earlier column will not do. */
static AstConstraint *find_timed_constraint(Parser *parser, Token clause) {
    const AstTableElements *elements = &parser->elements;
    int32_t column_position = elements->columns.count > 0 ? build_last_column(parser)->name.position_bytes : 0;
    uint32_t count = elements->constraints.count;
    if (count == 0 || elements->constraints.items[count - 1].position_bytes < column_position)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, clause.start, "DEFERRABLE and INITIALLY must follow a key");
    return &elements->constraints.items[count - 1];
}

static void check_timing(Parser *parser, const AstConstraint *constraint, Token clause) {
    if (constraint->is_deferrable && constraint->is_not_deferrable)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, clause.start, "a constraint that is NOT DEFERRABLE cannot be deferred");
    if (constraint->is_deferrable && constraint->kind == AST_CONSTRAINT_CHECK)
        PARSER_FAIL(parser, SQLSTATE_UNSUPPORTED, clause.start, "CHECK constraints cannot be marked DEFERRABLE");
}

void build_deferrable(Parser *parser, Token clause, bool is_deferrable) {
    AstConstraint *constraint = find_timed_constraint(parser, clause);
    constraint->is_deferrable |= is_deferrable;
    constraint->is_not_deferrable |= !is_deferrable;
    check_timing(parser, constraint, clause);
}

void build_initial_timing(Parser *parser, Token word) {
    AstConstraint *constraint = find_timed_constraint(parser, word);
    bool is_deferred = build_is_deferred(parser, word);
    if (constraint->is_initially_deferred && !is_deferred)
        PARSER_FAIL(parser, SQLSTATE_SYNTAX, word.start, "conflicting INITIALLY clauses");
    constraint->is_initially_deferred = is_deferred;
    constraint->is_deferrable |= is_deferred;
    check_timing(parser, constraint, word);
}

void build_match(Parser *parser, Token word) {
    Text text = token_text(parser->lexer.sql, word);
    if (word_is_among(text, "PARTIAL")) parser_refuse(parser, word.start, "MATCH PARTIAL");
    build_check_word(parser, word, "SIMPLE FULL");
    parser->reference.matches_fully = word_is_among(text, "FULL");
}
