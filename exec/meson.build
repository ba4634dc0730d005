engine_sources += files(
  'expression.c',
)
