# Copy to .github/workflows/replan.yml in a fork of crewplan. The results are the run's artifact "plans".
name: Replan

on:
  schedule:
    - cron: "30 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

concurrency: replan

env:
  CREWPLAN_CACHE: ${{ github.workspace }}/.feeds

jobs:
  replan:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install .
      # With the last run's results, unchanged jobs are skipped and the others show their change.
      - uses: actions/cache/restore@v4
        with:
          path: |
            crewplan-out
            .feeds
          key: plans-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: plans-
      - run: crewplan batch pipelines/nightly.toml
      - uses: actions/cache/save@v4
        if: always()
        with:
          path: |
            crewplan-out
            .feeds
          key: plans-${{ github.run_id }}-${{ github.run_attempt }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: plans
          path: crewplan-out/nightly
