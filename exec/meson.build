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

engine_sources += files(
  'aggregate/aggregation.c',
  'aggregate/choices.c',
  'aggregate/group_merge.c',
  'aggregate/group_table.c',
  'aggregate/holistic.c',
  'aggregate/key_layout.c',
  'aggregate/moments.c',
  'aggregate/ordered_call.c',
  'aggregate/registry.c',
  'aggregate/row_set.c',
  'aggregate/sums.c',
  'sort/permutation.c',
  'sort/radix_sort.c',
  'sort/sort_key.c',
  'sort/sort_sink.c',
  'sort/top_rows.c',
)
