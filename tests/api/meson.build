test('api', executable('api_test', 'bulk_test.c', 'definition_test.c', 'describe_test.c', 'fragment_test.c',
                       'statement_test.c', 'storage_test.c',
                       'waves_test.c',
                       dependencies: [engine_dependency, criterion], c_args: '-Wno-missing-prototypes',
                       build_by_default: false),
     suite: 'unit', timeout: 600)
test('threads', executable('threads_test', 'threads_test.c', dependencies: engine_dependency, build_by_default: false),
     suite: 'threads', timeout: 600)

embed = files('../../examples/embed.c')
public_header = include_directories('../../api')
test('library', python, suite: 'library',
     args: [files('library_test.py'), libgraindb_shared, libgraindb_static,
            executable('embed_shared', embed, include_directories: public_header, link_with: libgraindb_shared,
                       build_by_default: false),
            executable('embed_static', embed, include_directories: public_header, link_with: libgraindb_static,
                       dependencies: engine_dependencies, build_by_default: false)])
