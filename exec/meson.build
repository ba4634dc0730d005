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
engine_sources += files(
  'collector.c',
  'pipeline/filter.c',
  'pipeline/join.c',
  'pipeline/join_table.c',
  'pipeline/matcher.c',
  'pipeline/output.c',
  'pipeline/pile.c',
  'pipeline/pipeline.c',
  'pipeline/source.c',
  'pipeline/stream.c',
)
