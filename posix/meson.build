engine_sources += files('path.c', 'signals.c', 'target.c')
