engine_sources += files(
  'undo.c',
  'slots.c',
)
engine_sources += files(
  'column.c',
  'column_read.c',
  'dictionary.c',
  'key_index.c',
  'statistics.c',
  'table.c',
)
