subdir('changes')

workloads_folder = get_option('datadir') / 'graindb'
install_subdir('workloads', install_dir: workloads_folder)
install_man('graindb-bench.1')

driver_sources = files(
  'driver/ablation.c',
  'driver/answer.c',
  'driver/duckdb.c',
  'driver/engine.c',
  'driver/figures.c',
  'driver/join_graph.c',
  'driver/ldbc.c',
  'driver/main.c',
  'driver/measure.c',
  'driver/options.c',
  'driver/run.c',
  'driver/selectivity.c',
  'driver/session.c',
  'driver/spectrum.c',
  'driver/sql_text.c',
  'driver/support.c',
  'driver/workload.c',
)
driver_arguments = [
  '-DSOURCE_WORKLOADS="@0@"'.format(meson.current_source_dir() / 'workloads'),
  '-DINSTALLED_WORKLOADS="@0@"'.format(get_option('prefix') / workloads_folder / 'workloads'),
]
driver_dependencies = [engine_dependency, allocator, dependency('libcjson')]
