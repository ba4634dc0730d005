unchecked = declare_dependency(dependencies: reopen, link_args: '-Wl,--wrap=XXH3_64bits_withSeed',
                               compile_args: '-DFORMATS_FOLDER="@0@"'.format(meson.current_source_dir() / '../persist/formats'))

foreach name, mutator : {'sql': ['sql_mutator.c'], 'csv': [], 'json': [], 'parquet': [], 'database': [], 'zone': []}
  sources = [name in ['json', 'parquet'] ? 'formats.c' : name + '.c', 'target.c']
  format = '-DFORMAT="@0@"'.format(name)
  needs = name == 'database' ? [harness, unchecked] : [harness]
  replay = executable('replay_' + name, sources, 'replay.c', c_args: format, dependencies: needs, build_by_default: false)
  test('corpus_' + name, replay, args: meson.current_source_dir() / 'corpus' / name, suite: 'fuzz', timeout: 600)
  # scripts/fuzz sets up such a build.
  if get_option('c_args').contains('-fsanitize=fuzzer-no-link')
    executable('fuzz_' + name, sources, mutator, c_args: format, dependencies: needs, link_args: '-fsanitize=fuzzer',
               build_by_default: false)
  endif
endforeach
