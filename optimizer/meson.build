engine_sources += files(
  'plan.c',
  'settings.c',
)
engine_sources += files(
  'profile.c',
)
subdir('rewrite')
