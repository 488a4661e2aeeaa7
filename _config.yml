title: onecr
author: The onecr developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, .venv, ".*", "**.ipynb_checkpoints"]

execute:
  execute_notebooks: inline
  # `onecr reproduce` runs these with papermill first, and the book shows them as they ran.
  # `jupyter-book build .` does not run them, and the book says so.
  exclude_patterns: [notebooks/*]
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

latex:
  use_jupyterbook_latex: false

bibtex_bibfiles: [book/references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - onecr._building.site
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_reference_style: author_year
    default_role: code
    html_css_files: [book.css]
    html_static_path: [book/_static]
    html_theme_options:
      navbar_persistent: []
      home_page_in_toc: true
      use_download_button: true
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_eval_name_regex: ".*"
    nb_execution_raise_on_error: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
