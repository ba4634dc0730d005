project('graindb', 'c', version: '0.1.0', meson_version: '>=0.61',
        default_options: ['c_std=c17', 'buildtype=release', 'debug=true', 'warning_level=2', 'b_ndebug=false'])

compiler = meson.get_compiler('c')
add_project_arguments('-D_GNU_SOURCE', '-DGRAINDB_VERSION="@0@"'.format(meson.project_version()),
                      '-Wshadow', '-Wvla', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wno-unused-parameter',
                      language: 'c')
root = include_directories('.')

# Whoever installs from source with pip has not run scripts/build, so what is missing is named by its Debian package.
missing_packages = []
foreach program : ['lemon', 're2c', 'pkg-config']
  missing_packages += find_program(program, required: false).found() ? [] : program
endforeach
libraries = {}
foreach name, package : {
  'jemalloc': 'libjemalloc-dev',
  'libarchive': 'libarchive-dev',
  'libbrotlidec': 'libbrotli-dev',
  'libbrotlienc': 'libbrotli-dev',
  'libdeflate': 'libdeflate-dev',
  'libedit': 'libedit-dev',
  'liblz4': 'liblz4-dev',
  'libmd': 'libmd-dev',
  'libpcre2-8': 'libpcre2-dev',
  'libutf8proc': 'libutf8proc-dev',
  'libxxhash': 'libxxhash-dev',
  'libzstd': 'libzstd-dev',
  'snappy': 'libsnappy-dev',
  'zlib': 'zlib1g-dev',
}
  libraries += {name: dependency(name, required: false)}
  missing_packages += libraries[name].found() or package in missing_packages ? [] : package
endforeach
if missing_packages.length() > 0
  error('Build tools or libraries are missing. On Debian and Ubuntu: apt-get install ' + ' '.join(missing_packages))
endif

engine_dependencies = [
  dependency('threads'),
  compiler.find_library('m'),
  # formats/io/unpacker.c loads it when it is first needed.
  libraries['libarchive'].partial_dependency(compile_args: true, includes: true),
  compiler.find_library('dl', required: false),
]
foreach name : ['libutf8proc', 'libpcre2-8', 'libmd', 'zlib', 'libzstd', 'snappy', 'liblz4', 'libbrotlidec',
                'libbrotlienc', 'libdeflate', 'libxxhash']
  engine_dependencies += libraries[name]
endforeach

engine_sources = []
foreach folder : ['posix', 'base', 'parser', 'storage', 'rid', 'catalog', 'persist', 'formats', 'exec', 'graph',
                  'binder', 'optimizer', 'commands', 'database', 'api']
  subdir(folder)
endforeach

engine = static_library('engine', engine_sources, include_directories: root, dependencies: engine_dependencies,
                        gnu_symbol_visibility: 'hidden', pic: true)
engine_dependency = declare_dependency(link_with: engine, include_directories: root, dependencies: engine_dependencies)

# An archive has no hidden symbols, so the engine is first linked into one object whose hidden symbols become local.
engine_object = custom_target(input: engine, output: 'engine.o',
                              command: [compiler.cmd_array(), '-r', '-nostdlib', '-o', '@OUTPUT@',
                                        '-Wl,--whole-archive', '@INPUT@', '-Wl,--no-whole-archive'])
sealed_object = custom_target(input: engine_object, output: 'graindb.o',
                              command: [find_program('objcopy'), '--localize-hidden', '@INPUT@', '@OUTPUT@'])
libgraindb_static = static_library('graindb', sealed_object, install: not get_option('python'))

subdir('cli')
# Declared here so that it is built as build/graindb.
shell = executable('graindb', shell_sources, dependencies: shell_dependencies, install: true)

if get_option('python')
  subdir('python')
  subdir_done()
endif

install_man('cli/graindb.1')
libgraindb_shared = shared_library('graindb', link_whole: engine, dependencies: engine_dependencies,
                                   version: meson.project_version(), install: true)
install_headers('api/graindb.h')
import('pkgconfig').generate(name: 'graindb', description: 'In-memory columnar SQL engine with predefined joins',
                             libraries: '-L${libdir} -lgraindb', libraries_private: engine_dependencies)

subdir('bench')
driver = executable('graindb-bench', driver_sources, c_args: driver_arguments, dependencies: driver_dependencies,
                    install: true)
subdir('tests')
