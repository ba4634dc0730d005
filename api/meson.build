engine_sources += files(
  'changes/change.c',
  'changes/conflict.c',
  'changes/insert.c',
  'changes/insertion.c',
  'changes/integrity.c',
  'changes/returning.c',
  'changes/rows.c',
  'changes/rules.c',
  'changes/truncate.c',
  'changes/update.c',
  'changes/violation.c',
)
