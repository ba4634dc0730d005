engine_sources += files(
  'connection.c',
  'database.c',
  'explain.c',
  'lock.c',
  'machine.c',
  'result.c',
  'runners.c',
  'savepoint.c',
  'settings.c',
  'statement.c',
  'time_zone.c',
  'transaction.c',
)
