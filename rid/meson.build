engine_sources += files(
  'csr.c',
  'csr_edit.c',
  'edit.c',
  'link.c',
  'relink.c',
  'rid_set.c',
  'tidy.c',
  'vacuum.c',
  'verify.c',
)
