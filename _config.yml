title: Inference from Censored Life Tests
author: the Lifetest developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**/.ipynb_checkpoints", _build, data, dist, lib, tests]

execute:
  execute_notebooks: force
  timeout: 900

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

bibtex_bibfiles: [book/references.bib]

sphinx:
  recursive_update: true
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    lifetest_book: book/_ext
    library_source: book/_ext
    figures: book/_ext
  config:
    language: en
    numfig_format: {figure: Figure %s}
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    bibtex_reference_style: author_year_round
    bibtex_default_style: plain
    nb_merge_streams: true
    nb_execution_show_tb: true
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []
      search_bar_text: Search the book
