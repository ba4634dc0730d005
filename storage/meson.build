engine_sources += files(
  'undo.c',
)
