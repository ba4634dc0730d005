engine_sources += files(
  'csr_edit.c',
  'edit.c',
  'relink.c',
  'tidy.c',
  'verify.c',
)
engine_sources += files(
  'csr.c',
  'link.c',
)
engine_sources += files(
  'rid_set.c',
)
