name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04 # which has Chromium and conda; later images lack conda
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # the release tests read earlier commits
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11" # the oldest libraries have wheels for it
      - run: .ci/run
