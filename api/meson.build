engine_sources += files(
  'append.c',
  'arrow.c',
  'connection.c',
  'file.c',
  'result.c',
  'statement.c',
)
