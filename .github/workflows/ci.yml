name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    env:
      # The real test data is not in the repository. This names a .tar.gz of the folder `data/`.
      TEST_DATA_URL: ${{ vars.TEST_DATA_URL }}
    steps:
      - uses: actions/checkout@v4
        with:
          # The upgrade test builds earlier releases.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          # The oldest that we support.
          node-version: 20
          cache: npm
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: actions/setup-java@v4
        with:
          distribution: temurin
          java-version: 17
      - uses: mamba-org/setup-micromamba@v2
      - name: Fetch the test data
        run: |
          mkdir -p ../shared
          curl --fail --silent --show-error --location "${TEST_DATA_URL:?Set this variable of the repository.}" | tar -xz -C ../shared
      - name: Let the sst command run with no network
        run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: .ci/run
