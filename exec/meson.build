engine_sources += files(
  'expression.c',
)
engine_sources += files(
  'batch.c',
  'evaluate/compare.c',
  'evaluate/compile.c',
  'evaluate/evaluator.c',
  'evaluate/shortcut_find.c',
  'evaluate/shortcut_run.c',
  'evaluate/value_set.c',
)
