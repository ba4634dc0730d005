criterion = dependency('criterion', required: false, disabler: true)

foreach name : [
  'base',
  'csv',
  'edit',
  'convert',
]
  test(name, executable(name + '_test', name + '_test.c', dependencies: [engine_dependency, criterion],
                        c_args: '-Wno-missing-prototypes', build_by_default: false),
       suite: 'unit', timeout: 300)
endforeach
