harness = declare_dependency(
  link_with: static_library('harness', 'harness.c', 'sizes.c', dependencies: engine_dependency, build_by_default: false,
                            c_args: '-DROBUST_FOLDER="@0@"'.format(meson.current_source_dir())),
  dependencies: engine_dependency)
checkpoints = declare_dependency(sources: 'checkpoints.c', dependencies: harness,
                                 link_args: '-Wl,--wrap=worker_check_interrupt,--wrap=worker_run_tasks')

foreach name, needs : {'faults': checkpoints, 'files': harness, 'fork': harness, 'machine': harness,
                       'nesting': harness, 'parallel': harness, 'pipes': harness, 'sizes': harness}
  test(name, executable(name + '_test', name + '_test.c', dependencies: needs, build_by_default: false),
       suite: name == 'parallel' ? 'threads' : 'robust', timeout: 1200)
endforeach
executable('latency', 'latency.c', dependencies: checkpoints, build_by_default: false)
