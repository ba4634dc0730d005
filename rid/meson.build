engine_sources += files(
)
engine_sources += files(
  'csr.c',
  'link.c',
)
