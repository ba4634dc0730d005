# For executables only: a library that links jemalloc fails under dlopen, and a sanitizer brings its own malloc.
if get_option('b_sanitize') == 'none'
  allocator = declare_dependency(sources: files('allocator.c'), dependencies: dependency('jemalloc'))
else
  allocator = declare_dependency()
endif

shell_sources = files(
  'buffer.c',
  'command.c',
  'complete.c',
  'display.c',
  'editor.c',
  'import.c',
  'interrupt.c',
  'main.c',
  'modes.c',
  'output.c',
  'predefine.c',
  'progress.c',
  'report.c',
  'schema.c',
  'script.c',
  'shell.c',
  'statement.c',
  'table.c',
)
shell_dependencies = [engine_dependency, allocator, dependency('libedit')]

install_man('graindb.1')
