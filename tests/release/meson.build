foreach release : ['57fbe1d']
  example = executable('embed_' + release, release / 'embed.c', include_directories: release,
                       link_with: libgraindb_shared, build_by_default: false)
  test('release-' + release, python, suite: 'library',
       args: [files('release_test.py'), shell, meson.current_source_dir() / release, example])
endforeach
