# For executables only: a library that links jemalloc fails under dlopen, and a sanitizer brings its own malloc.
if get_option('b_sanitize') == 'none'
  allocator = declare_dependency(sources: files('allocator.c'), dependencies: libraries['jemalloc'])
else
  allocator = declare_dependency()
endif

shell_sources = posix_sources + files(
  'buffer.c',
  'database.c',
  'destination.c',
  'display.c',
  'dot.c',
  'interrupt.c',
  'main.c',
  'modes.c',
  'output.c',
  'progress.c',
  'report.c',
  'script.c',
  'shell.c',
  'statement.c',
  'table.c',
  'commands/command.c',
  'commands/diagram.c',
  'commands/graph.c',
  'commands/import.c',
  'commands/predefine.c',
  'commands/psql.c',
  'commands/schema.c',
  'prompt/alias.c',
  'prompt/complete.c',
  'prompt/editor.c',
)
shell_dependencies = [engine_dependency, allocator, libraries['libedit']]
