# Publishes the site on GitHub Pages. In the repository's settings, choose "GitHub Actions" as the
# source of Pages. Then start this workflow from the Actions tab.
name: Publish the site

on:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: site

jobs:
  build:
    name: Build
    runs-on: ubuntu-24.04
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: ./reproduce.sh --site output/site
      - uses: actions/upload-pages-artifact@v4
        with:
          path: output/site

  publish:
    name: Publish
    needs: build
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
