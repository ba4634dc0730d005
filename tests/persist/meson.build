reopen = declare_dependency(
  link_with: static_library('reopen', 'reopen.c', dependencies: engine_dependency, build_by_default: false),
  dependencies: engine_dependency)
