# Runs what a change must pass, and every chapter in a browser.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - run: .ci/run

  live:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - run: make env
      - name: Fetch Pyodide
        run: |
          curl -fsSL "https://github.com/pyodide/pyodide/releases/download/$VERSION/pyodide-$VERSION.tar.bz2" |
            tar -xj -C "$RUNNER_TEMP"
        env:
          VERSION: 314.0.3
      - run: .venv/bin/python -m pytest tests/book/test_live.py
        env:
          PYODIDE: ${{ runner.temp }}/pyodide
