engine_sources += files(
  'catalog.c',
  'lookup.c',
  'schema.c',
  'type_lookup.c',
  'type_table.c',
)
