sqlite = dependency('sqlite3', required: false, disabler: true)

model = executable('model', 'main.c', 'script.c', dependencies: [reopen, sqlite], build_by_default: false)
test('model', model, suite: 'model', timeout: 900)
test('model-file', model, env: {'MODEL_FILE': meson.current_build_dir() / 'model.graindb'}, suite: 'model', timeout: 900)
