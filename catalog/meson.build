engine_sources += files(
  'catalog.c',
  'chains.c',
  'definition.c',
  'lookup.c',
  'parts.c',
  'property_graph.c',
  'schema.c',
  'search_path.c',
  'sequence.c',
  'type_lookup.c',
  'type_table.c',
)
