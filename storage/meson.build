engine_sources += files(
  'column.c',
  'column_read.c',
  'compact.c',
  'dictionary.c',
  'key_index.c',
  'redo.c',
  'slots.c',
  'statistics.c',
  'table.c',
  'undo.c',
)
