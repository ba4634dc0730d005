project('graindb', 'c', version: '0.1.0', meson_version: '>=0.61',
        default_options: ['c_std=c17', 'buildtype=release', 'debug=true', 'warning_level=2', 'b_ndebug=false'])

compiler = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-DGRAINDB_VERSION="@0@"'.format(meson.project_version()),
                      '-Wshadow', '-Wvla', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wno-unused-parameter',
                      language: 'c')
root = include_directories('.')

engine_dependencies = [
  dependency('threads'),
  compiler.find_library('m'),
  dependency('libutf8proc'),
  dependency('libpcre2-8'),
  dependency('libmd'),
  dependency('zlib'),
  dependency('libzstd'),
  dependency('snappy'),
  dependency('liblz4'),
  dependency('libbrotlidec'),
  dependency('libbrotlienc'),
  dependency('libdeflate'),
  dependency('libxxhash'),
  # formats/io/unpacker.c loads it when it is first needed.
  dependency('libarchive').partial_dependency(compile_args: true, includes: true),
  compiler.find_library('dl', required: false),
]

engine_sources = []
foreach folder : ['posix', 'base', 'parser', 'storage', 'rid', 'catalog', 'persist', 'formats', 'exec', 'graph',
                  'binder', 'optimizer', 'commands', 'database', 'api']
  subdir(folder)
endforeach

engine = static_library('engine', engine_sources, include_directories: root, dependencies: engine_dependencies,
                        gnu_symbol_visibility: 'hidden', pic: true)
engine_dependency = declare_dependency(link_with: engine, include_directories: root, dependencies: engine_dependencies)

libgraindb_shared = shared_library('graindb', link_whole: engine, dependencies: engine_dependencies,
                                   version: meson.project_version(), install: true)
# An archive has no hidden symbols, so the engine is first linked into one object whose hidden symbols become local.
engine_object = custom_target(input: engine, output: 'engine.o',
                              command: [compiler.cmd_array(), '-r', '-nostdlib', '-o', '@OUTPUT@',
                                        '-Wl,--whole-archive', '@INPUT@', '-Wl,--no-whole-archive'])
sealed_object = custom_target(input: engine_object, output: 'graindb.o',
                              command: [find_program('objcopy'), '--localize-hidden', '@INPUT@', '@OUTPUT@'])
libgraindb_static = static_library('graindb', sealed_object, install: true)
install_headers('api/graindb.h')
import('pkgconfig').generate(name: 'graindb', description: 'In-memory columnar SQL engine with predefined joins',
                             libraries: '-L${libdir} -lgraindb', libraries_private: engine_dependencies)

subdir('cli')
# Declared here so that it is built as build/graindb.
shell = executable('graindb', shell_sources, dependencies: shell_dependencies, install: true)
subdir('bench')
driver = executable('graindb-bench', driver_sources, c_args: driver_arguments, dependencies: driver_dependencies,
                    install: true)
subdir('tests')
