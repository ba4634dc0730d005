engine_sources += files(
  'arena.c',
  'datetime.c',
  'decimal.c',
  'error.c',
  'memory.c',
  'spelling.c',
  'type.c',
  'value.c',
  'vector.c',
  'worker.c',
)
