subdir('unit')
subdir('robust')
subdir('persist')
subdir('model')
subdir('random')
subdir('fuzz')

sqltest = executable('sqltest',
                     'runner/folder.c', 'runner/main.c', 'runner/replay.c', 'runner/strings.c', 'runner/test_file.c',
                     dependencies: reopen, build_by_default: false)
test('sql', sqltest, args: ['-j', '2', meson.current_source_dir() / 'sql'], suite: 'sql', timeout: 1200, priority: 1)

python = find_program('python3')
python_environment = {'GRAINDB': shell.full_path(), 'PYTHONDONTWRITEBYTECODE': '1'}
test('layers', python, args: files('layers_test.py'), env: python_environment, suite: 'source')
# A sanitizer needs terabytes of address space.
foreach name : ['batch', 'data', 'database', 'docs', 'files', 'formats', 'dump', 'graph', 'psql', 'terminal'] + (get_option('b_sanitize') == 'none' ? ['ulimit'] : [])
  test(name, python, args: files('shell' / name + '_test.py'), env: python_environment, depends: shell, suite: 'shell',
       timeout: 600)
endforeach

foreach name : ['scripts', 'restore', 'random']
  test('postgres-' + name, python, args: files('postgres' / name + '_test.py'), env: python_environment, depends: shell,
       suite: 'postgres', timeout: 900)
endforeach

foreach name : ['paths', 'algorithms']
  test('graph-' + name, python, args: files('graph' / name + '_test.py'), env: python_environment, depends: shell,
       suite: 'graph', timeout: 900)
endforeach

subdir('api')
subdir('release')
test('driver', python, args: files('bench/driver_test.py'), depends: driver, suite: 'bench', timeout: 600,
     env: {'GRAINDB_BENCH': driver.full_path(), 'PYTHONDONTWRITEBYTECODE': '1'})
