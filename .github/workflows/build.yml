name: Test and build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container:
      image: python:3.12-bookworm
      options: --privileged --shm-size=1g  # real-time priority, and a network namespace for Link
    steps:
      - uses: actions/checkout@v4
      - run: scripts/test

  portable:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.12", "3.13", "3.14"]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install --editable . hypothesis mir_eval pretty_midi pytest
      - run: sideman demo
      # These need no server, no device and no tool beyond Python.
      - run: >-
          pytest tests/beats tests/chords tests/clock tests/core tests/drums tests/engine
          tests/midi tests/notes tests/play/test_files.py tests/rehearse tests/system

  wheels:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, tools: Linux }
          - { os: macos-latest, tools: macOS }
          - { os: windows-latest, tools: Windows }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Get a DPF that the plugin's repairs fit, and that can make an Audio Unit
        run: |
          git clone https://github.com/DISTRHO/DPF build/DPF
          git -C build/DPF checkout "$(git -C build/DPF rev-list -1 --before=2025-10-01 HEAD)"
          git -C build/DPF submodule update --init --recursive
      - uses: pypa/cibuildwheel@v3.2.0
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.os }}
          path: wheelhouse/*.whl
      - name: Install the plugin as a user would
        run: |
          pip install wheelhouse/*.whl
          sideman plugin install --prefix plugins
      - name: Get the validators
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release download -R Tracktion/pluginval -p 'pluginval_${{ matrix.tools }}.zip'
          unzip -q pluginval_*.zip -d validators
          cargo install --git https://github.com/free-audio/clap-validator --root validators
      - name: Validate the VST3 and the CLAP
        run: |
          screen=$(command -v xvfb-run || true)
          pluginval=$(find validators -type f \( -name pluginval -o -name pluginval.exe \))
          $screen "$pluginval" --strictness-level 5 --validate "$PWD/plugins/lib/vst3/sideman.vst3"
          $screen validators/bin/clap-validator validate plugins/lib/clap/sideman.clap
      - name: Validate the Audio Unit
        if: runner.os == 'macOS'
        run: |
          sideman plugin install
          "$(find validators -type f -name pluginval)" --strictness-level 5 \
            --validate ~/Library/Audio/Plug-Ins/Components/sideman.component
