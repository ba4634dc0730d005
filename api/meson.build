engine_sources += files(
  'append.c',
  'arrow.c',
  'connection.c',
  'result.c',
  'statement.c',
)
