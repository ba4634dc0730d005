engine_sources += files(
  'plan.c',
  'settings.c',
)
