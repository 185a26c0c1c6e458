name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 50
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.14"]
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/cache@v5
        with:
          path: |
            data/*.gz
            data/*.txt
            data/authors
          key: data-${{ hashFiles('opmax/datasets/catalog.py') }}
      - run: bash .ci/run
      # .ci/run has time for only a sample of these.
      - run: make lengthy
