# Needs only the C library. The engine, the shell and the driver each compile it in, and none exports it.
posix_sources = files('path.c', 'signals.c', 'target.c')
engine_sources += posix_sources
