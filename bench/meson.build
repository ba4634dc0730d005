subdir('changes')
