criterion = dependency('criterion', required: false, disabler: true)
source_root_argument = '-DSOURCE_ROOT="@0@"'.format(meson.project_source_root())

foreach name : [
  'aggregate',
  'base',
  'column',
  'csr',
  'csv',
  'edit',
  'convert',
  'function',
  'kernel',
  'key_index',
  'link',
  'parser',
  'partitioner',
  'sort',
  'target',
  'type',
  'window',
]
  test(name, executable(name + '_test', name + '_test.c', dependencies: [engine_dependency, criterion],
                        c_args: ['-Wno-missing-prototypes', source_root_argument], build_by_default: false),
       suite: 'unit', timeout: 300)
endforeach
