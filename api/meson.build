engine_sources += files(
  'append.c',
  'arrow.c',
  'connection.c',
  'fragment.c',
  'result.c',
  'statement.c',
)
