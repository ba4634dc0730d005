sqlite = dependency('sqlite3', required: false, disabler: true)

random_queries = executable('random_queries', 'analytic.c', 'compare.c', 'database.c', 'expression.c', 'from.c', 'link.c',
                            'query.c', 'stages.c', 'text.c', dependencies: [engine_dependency, sqlite], build_by_default: false)
query_count = get_option('b_sanitize') == 'none' ? '1000' : '75'
foreach seed : ['1000', '2000', '3000']
  test('queries_' + seed, random_queries, args: [seed, query_count], suite: 'random', timeout: 1200)
endforeach
