# Builds the book and publishes it. Once, in the repository's settings, set Pages > Source to
# "GitHub Actions". To publish no solutions, set the repository's variable EDITION to "students".
name: Pages

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read
  pages: read

concurrency:
  group: pages
  cancel-in-progress: false

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
          cache: pip
      - name: Install TeX
        run: |
          sudo apt-get update -qq
          xargs sudo apt-get install -y -qq --no-install-recommends < book/_print/packages.txt
      - id: pages
        uses: actions/configure-pages@v5
      - run: make book pdf
        env:
          SITE_URL: ${{ steps.pages.outputs.base_url }}
          EDITION: ${{ vars.EDITION || 'full' }}
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
