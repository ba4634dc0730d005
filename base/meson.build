engine_sources += files(
  'arena.c',
  'error.c',
  'memory.c',
  'spelling.c',
  'type.c',
  'value.c',
  'vector.c',
  'worker.c',
)
