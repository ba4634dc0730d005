engine_sources += files(
  'csr.c',
  'csr_edit.c',
  'edit.c',
  'link.c',
  'relink.c',
  'repeated_keys.c',
  'rid_set.c',
  'tidy.c',
  'vacuum.c',
  'verify.c',
)
