project('backporch', 'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 0.60',
  default_options: ['buildtype=release'],
)

cargo = find_program('cargo')
gstreamer = dependency('gstreamer-1.0', version: '>= 1.20')
foreach library : ['gstreamer-base-1.0', 'gstreamer-video-1.0', 'gstreamer-audio-1.0', 'gstreamer-app-1.0', 'sqlite3']
  dependency(library)
endforeach

# GStreamer does not look under /usr/local, so a system-wide install goes where it does look.
plugin_dir = get_option('plugindir')
if plugin_dir == '' and get_option('prefix') in ['/usr', '/usr/local']
  plugin_dir = gstreamer.get_variable('pluginsdir')
elif plugin_dir == ''
  plugin_dir = get_option('libdir') / 'gstreamer-1.0'
endif

plugin = host_machine.system() == 'darwin' ? 'libgstbackporch.dylib' : 'libgstbackporch.so'
profile = get_option('buildtype') == 'debug' ? 'dev' : 'release'

built = custom_target('backporch',
  output: [plugin, 'backporch'],
  command: [find_program('scripts/meson-cargo'), cargo, profile, '@OUTPUT@'],
  build_by_default: true,
  build_always_stale: true,
  console: true,
  install: true,
  install_dir: [plugin_dir, get_option('bindir')],
)

completions = {
  'bash': 'bash-completion/completions/backporch.bash',
  'zsh': 'zsh/site-functions/_backporch',
  'fish': 'fish/vendor_completions.d/backporch.fish',
}
fs = import('fs')
foreach shell, path : completions
  custom_target(output: fs.name(path),
    # Named alone, the command would be sought on the path.
    command: ['env', built[1].full_path(), 'completions', shell],
    depends: built,
    capture: true,
    install: true,
    install_dir: get_option('datadir') / fs.parent(path),
  )
endforeach

test('cargo', cargo,
  args: ['test', '--locked', '--manifest-path', meson.project_source_root() / 'Cargo.toml'],
  timeout: 1800,
)
