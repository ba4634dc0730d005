# What a wheel holds, beside the shell. pyproject.toml turns this on.
if meson.version().version_compare('<1.3')
  error('The Python package needs Meson 1.3 or later: pip install meson')
endif
interpreter = import('python').find_installation(pure: false)
if not compiler.has_header('Python.h', dependencies: interpreter.dependency(required: false))
  error('Python.h is missing. On Debian and Ubuntu: apt-get install python3-dev')
endif

interpreter.extension_module(
  '_native',
  'native/batches.c',
  'native/connection.c',
  'native/database.c',
  'native/module.c',
  'native/process.c',
  'native/result.c',
  'native/rows.c',
  'native/statement.c',
  # The tables of methods end in {NULL}, and the engine's symbols stay inside.
  c_args: '-Wno-missing-field-initializers',
  link_args: '-Wl,--exclude-libs,ALL',
  include_directories: root,
  link_with: libgraindb_static,
  dependencies: engine_dependencies,
  kwargs: {'limited_api': '3.11'},
  subdir: 'graindb',
  install: true,
)
install_subdir('graindb', install_dir: interpreter.get_install_dir(),
               exclude_directories: ['__pycache__', 'dask/__pycache__', 'notebook/__pycache__', 'sqlalchemy/__pycache__'])
