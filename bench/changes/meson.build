executable('changes-bench', 'graph.c', 'harness.c', 'main.c', 'snb.c', 'stalls.c', build_by_default: false,
           dependencies: [engine_dependency, allocator, dependency('sqlite3', required: false, disabler: true)])
