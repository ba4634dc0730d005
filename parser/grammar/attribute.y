// parser/grammar/attribute.y: what may follow a constraint and says when it is checked, and the ways to change that.

%fallback WORD DEFERRABLE INITIALLY VALIDATE.

column_constraint ::= timing.

constraint_attributes ::= .
constraint_attributes ::= constraint_attributes timing.
constraint_attributes ::= constraint_attributes NOT WORD(T). { build_not_valid(parser, T); }

timing ::= DEFERRABLE(T). { build_deferrable(parser, T, true); }
timing ::= NOT(T) DEFERRABLE. { build_deferrable(parser, T, false); }
timing ::= INITIALLY WORD(T). { build_initial_timing(parser, T); }

distinct_nulls ::= .
distinct_nulls ::= NULLS DISTINCT.
distinct_nulls ::= NULLS(T) NOT DISTINCT. { parser_refuse(parser, T.start, "NULLS NOT DISTINCT"); }

alteration ::= VALIDATE CONSTRAINT name(N). { build_alter_action(parser, AST_ALTER_VALIDATE, N, false); }
alteration ::= altered_constraint(N) timings. { build_alter_action(parser, AST_ALTER_TIMING, N, false); }

%type altered_constraint {AstName}
altered_constraint(A) ::= ALTER CONSTRAINT name(N). {
    A = N;
    build_constraint(parser, AST_CONSTRAINT_FOREIGN_KEY, (size_t)N.position_bytes, NO_NAMES);
}

timings ::= .
timings ::= timings timing.
