sqlite = dependency('sqlite3', required: false, disabler: true)

model = executable('model', 'main.c', 'script.c', dependencies: [engine_dependency, sqlite], build_by_default: false)
test('model', model, suite: 'model', timeout: 900)
