engine_sources += files(
  'column.c',
  'column_read.c',
  'compact.c',
  'dictionary.c',
  'key_index.c',
  'linked.c',
  'redo.c',
  'series_index.c',
  'slots.c',
  'statistics.c',
  'table.c',
  'undo.c',
)
