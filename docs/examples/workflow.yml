# Copy to .github/workflows/dsa.yml, and set DSA to the git URL of your copy of dsa.
name: dsa
on: [push, pull_request]

permissions:
  contents: read

env:
  DSA: git+https://example.com/dsa.git

jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      # Install what your engine imports here too.
      - run: pip install "$DSA"
      - run: dsa verify --timeout 20m --junitxml dsa.xml
      - name: Collect new fixtures
        if: failure()
        run: |
          mkdir -p "$RUNNER_TEMP/fixtures"
          git ls-files --others -z -- counterexamples | xargs -0 -r cp -t "$RUNNER_TEMP/fixtures"
      - uses: actions/upload-artifact@v7
        if: failure()
        with:
          name: new-counterexamples
          path: ${{ runner.temp }}/fixtures
          if-no-files-found: ignore
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: junit
          path: dsa.xml
