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

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: lifetest.tex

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
    aligned_tables: book/_ext
    author_year: book/_ext
    editions: book/_ext
    figures: book/_ext
    headings: book/_ext
    notebooks: book/_ext
    live: book/_ext
    pdf_link: book/_ext
    print_layout: book/_ext
  config:
    language: en
    numfig_format: {figure: Figure %s}
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    bibtex_reference_style: author_year_round
    bibtex_default_style: author_year
    nb_merge_streams: true
    nb_execution_show_tb: true
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [scroll-cues.js, punctuation.js]
    html_theme_options:
      navbar_persistent: []
      search_bar_text: Search the book
    # The pages that the PDF leaves out.
    book_site_only:
      - book/reference/api
      - book/reference/files
      - book/reference/studies
      - book/reference/speed
      - book/reference/adding-a-family
      - book/reference/architecture
      - book/reference/running
      - book/reference/publishing
      - book/reference/changes
    latex_additional_files: [book/_print/book.sty]
    latex_docclass: {manual: book}
    latex_domain_indices: false
    latex_table_style: []
    latex_use_xindy: false
    latex_elements:
      papersize: a4paper
      pointsize: 11pt
      extraclassoptions: openany
      babel: \usepackage[british]{babel}
      pxunit: 0.55bp
      figure_align: H
      fontpkg: ""
      fncychap: ""
      makeindex: ""
      printindex: ""
      preamble: \usepackage{book}
