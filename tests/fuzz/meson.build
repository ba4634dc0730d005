foreach name, mutator : {'sql': ['sql_mutator.c'], 'csv': []}
  sources = [name + '.c', 'target.c']
  test('corpus_' + name, executable('replay_' + name, sources, 'replay.c', dependencies: harness, build_by_default: false),
       args: meson.current_source_dir() / 'corpus' / name, suite: 'fuzz', timeout: 600)
  # scripts/fuzz sets up such a build.
  if get_option('c_args').contains('-fsanitize=fuzzer-no-link')
    executable('fuzz_' + name, sources, mutator, dependencies: harness, link_args: '-fsanitize=fuzzer',
               build_by_default: false)
  endif
endforeach
