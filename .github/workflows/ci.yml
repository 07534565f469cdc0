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
    # The generated files are those of Debian 12's pybind11. The tests of UHD and of a full disk
    # make their own namespaces, which needs these options.
    container:
      image: debian:12
      options: --init --cap-add SYS_ADMIN --security-opt apparmor=unconfined
    timeout-minutes: 60
    steps:
      - name: Install what the actions need
        run: apt-get update -qq && apt-get install -qq -y --no-install-recommends bzip2 ca-certificates git
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      - run: .ci/run
