engine_sources += files(
  'catalog.c',
  'type_table.c',
)
