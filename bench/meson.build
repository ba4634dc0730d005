subdir('changes')

workloads_folder = get_option('datadir') / 'graindb'
install_subdir('workloads', install_dir: workloads_folder)
install_data('../NOTICE', install_dir: workloads_folder)
install_man('graindb-bench.1')

driver_sources = posix_sources + files(
  'driver/engines/answer.c',
  'driver/engines/duckdb.c',
  'driver/engines/engine.c',
  'driver/experiments/ablation.c',
  'driver/experiments/figures.c',
  'driver/experiments/join_graph.c',
  'driver/experiments/measure.c',
  'driver/experiments/run.c',
  'driver/experiments/selectivity.c',
  'driver/experiments/spectrum.c',
  'driver/ldbc.c',
  'driver/main.c',
  'driver/options.c',
  'driver/session.c',
  'driver/support/sql_text.c',
  'driver/support/support.c',
  'driver/workload.c',
)
driver_arguments = [
  '-DSOURCE_WORKLOADS="@0@"'.format(meson.current_source_dir() / 'workloads'),
  '-DINSTALLED_WORKLOADS="@0@"'.format(get_option('prefix') / workloads_folder / 'workloads'),
]
driver_dependencies = [engine_dependency, allocator, dependency('libcjson')]
