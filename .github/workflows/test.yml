name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: test-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

env:
  PYTHON: python # the one that setup-python provides

jobs:
  test:
    name: Everything, on Linux
    runs-on: ubuntu-24.04 # It has Chromium, for the tests in a browser.
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: ./reproduce.sh --test

  # Last digits differ between platforms, so these jobs compare no outputs. The notebooks assert
  # their own results.
  smoke:
    name: Smoke test on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [macos-15, macos-15-intel, windows-2025, ubuntu-24.04]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: ./reproduce.sh --setup
      - run: ./reproduce.sh start-here hadzic-tomic-2017 your-line --out output
      - run: ./reproduce.sh --students output/course
