subdir('unit')

sqltest = executable('sqltest',
                     'runner/folder.c', 'runner/main.c', 'runner/replay.c', 'runner/strings.c', 'runner/test_file.c',
                     dependencies: engine_dependency, build_by_default: false)
test('sql', sqltest, args: ['-j', '2', meson.current_source_dir() / 'sql'], suite: 'sql', timeout: 1200, priority: 1)
