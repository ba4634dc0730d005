// parser/grammar/json.y: the operators of JSON that are not ordinary ones.

%include {
#include "parser/build_json.h"
}

// After a term a question mark cannot be a parameter. The lexer has no ?| or ?&, so that `?||'a'` stays a concatenation.
term(A) ::= term(A) PARAMETER(Q) term(R). [OPERATOR] { A = build_key_test(parser, Q, Q, ARGUMENTS(A, R)); }
term(A) ::= term(A) PARAMETER(Q) OPERATOR(O) term(R). [OPERATOR] { A = build_key_test(parser, Q, O, ARGUMENTS(A, R)); }
