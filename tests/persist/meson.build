reopen = declare_dependency(
  link_with: static_library('reopen', 'reopen.c', dependencies: engine_dependency, build_by_default: false),
  dependencies: engine_dependency)
history = declare_dependency(
  link_with: static_library('history', 'history.c', dependencies: engine_dependency, build_by_default: false),
  dependencies: [harness, reopen])

foreach name : ['power', 'failure', 'kill', 'store', 'survival', 'sharing']
  test(name, executable(name + '_test', name + '_test.c', dependencies: history, build_by_default: false),
       suite: name == 'sharing' ? 'threads' : 'persist', timeout: 1200)
endforeach
