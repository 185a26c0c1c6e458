# `make docs` gathers the pages, and all that they link to, in build/manual.
site_name: opmax
docs_dir: build/manual
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
exclude_docs: __pycache__/

theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 3
extra_css: [docs/site.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            filters: ["!^_"]
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_labels: false
            show_source: false
            separate_signature: true

nav:
  - opmax: README.md
  - Start:
      - docs/tutorial.md
      - A partial survey: docs/survey.md
      - A notebook: docs/notebook.md
  - The paper:
      - docs/paper.md
      - docs/model.md
      - docs/reproduction.md
  - Using opmax:
      - docs/commands.md
      - docs/inputs.md
      - docs/data.md
      - docs/configs.md
      - configs/README.md
      - docs/results.md
      - docs/rerun.md
      - docs/extending.md
      - docs/api.md
      - docs/glossary.md
  - Inside:
      - docs/certificates.md
      - docs/performance.md
      - docs/development.md
      - CHANGELOG.md
