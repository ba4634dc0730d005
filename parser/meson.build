grammar = custom_target('grammar', input: 'grammar.y', output: ['grammar.c', 'grammar.h'],
                        command: [find_program('lemon'), '-q', '-d@OUTDIR@', '@INPUT@'])
lexer = custom_target('lexer', input: 'lexer.re', output: 'lexer.c',
                      command: [find_program('re2c'), '-W', '--no-generation-date', '-o', '@OUTPUT@', '@INPUT@'])

engine_sources += [grammar, lexer] + files(
  'build_expression.c',
  'build_literal.c',
  'build_query.c',
  'build_statement.c',
  'build_type.c',
  'keyword_hint.c',
  'keywords.c',
  'parser.c',
  'syntax_error.c',
)
