engine_sources += files(
  'column.c',
  'column_read.c',
  'dictionary.c',
  'key_index.c',
  'slots.c',
  'statistics.c',
  'table.c',
  'undo.c',
)
