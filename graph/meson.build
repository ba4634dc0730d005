engine_sources += files(
  'path_search.c',
  'view.c',
)
