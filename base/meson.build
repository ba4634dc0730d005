engine_sources += files(
  'arena.c',
  'error.c',
  'memory.c',
  'type.c',
  'value.c',
  'vector.c',
  'worker.c',
)
