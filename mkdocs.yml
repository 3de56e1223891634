site_name: Sideman
use_directory_urls: false
theme:
  name: material
  font: false  # nothing is loaded from the internet
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: black
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  omitted_files: warn
  anchors: warn
  absolute_links: warn
  unrecognized_links: warn
nav:
  - index.md
  - Guides:
      - guides/install.md
      - guides/first-run.md
      - guides/daw-sync.md
      - guides/audio-to-midi.md
      - guides/plugin.md
      - guides/gig.md
      - guides/accompanist.md
      - guides/soundcheck.md
      - troubleshooting.md
      - glossary.md
  - Reference:
      - reference/commands.md
      - reference/clock.md
      - reference/devices.md
      - reference/set-lists.md
      - reference/stage-page.md
      - reference/render-files.md
      - reference/plugin.md
      - reference/presets.md
      - reference/profiles.md
      - reference/script-language.md
      - reference/python.md
      - reference/pyo.md
      - reference/pedalboard.md
      - reference/osc.md
  - Figures:
      - figures/accuracy.md
      - figures/clock.md
      - figures/accompaniment.md
      - figures/speed.md
  - For contributors:
      - architecture.md
      - contributing/tests.md
      - contributing/plugin.md
      - contributing/models.md
      - contributing/training-data.md
  - The five papers:
      - papers/beats.md
      - papers/chords.md
      - papers/drums.md
      - papers/notes.md
      - papers/instruments.md
