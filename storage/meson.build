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
engine_sources += files(
  'csv/block.c',
  'csv/diagnose.c',
  'csv/guess/dialect.c',
  'csv/field.c',
  'csv/format.c',
  'csv/guess/types.c',
  'csv/guess/header.c',
  'csv/io/input.c',
  'csv/guess/load.c',
  'csv/io/output.c',
  'csv/profile.c',
  'csv/reader.c',
  'csv/guess/sniff.c',
  'csv/spelling.c',
  'csv/io/stream.c',
  'csv/tokens.c',
  'csv/writer.c',
)
