# lemon has no include directive. The first file sets the precedences.
grammar_parts = files(
  'grammar/start.y',
  'grammar/alter.y',
  'grammar/attribute.y',
  'grammar/call.y',
  'grammar/change.y',
  'grammar/condition.y',
  'grammar/copy.y',
  'grammar/definition.y',
  'grammar/from.y',
  'grammar/graph.y',
  'grammar/json.y',
  'grammar/nested.y',
  'grammar/query.y',
  'grammar/reshape.y',
  'grammar/sample.y',
  'grammar/term.y',
  'grammar/transaction.y',
  'grammar/type.y',
  'grammar/utility.y',
  'grammar/with.y',
)
whole_grammar = custom_target(input: grammar_parts, output: 'grammar.y', command: ['cat', '@INPUT@'], capture: true)
grammar = custom_target('grammar', input: whole_grammar, output: ['grammar.c', 'grammar.h'],
                        command: [find_program('lemon'), '-q', '-d@OUTDIR@', '@INPUT@'])
lexer = custom_target('lexer', input: 'lexer.re', output: 'lexer.c',
                      command: [find_program('re2c'), '-W', '--no-generation-date', '-o', '@OUTPUT@', '@INPUT@'])

engine_sources += [grammar, lexer] + files(
  'build_expression.c',
  'build_json.c',
  'build_literal.c',
  'build_nested.c',
  'build_query.c',
  'build_reshape.c',
  'build_statement.c',
  'build_transaction.c',
  'build_type.c',
  'graph_statement.c',
  'graph_table.c',
  'keyword_hint.c',
  'keyword_lookahead.c',
  'keywords.c',
  'names.c',
  'parser.c',
  'phrase.c',
  'syntax_error.c',
)
