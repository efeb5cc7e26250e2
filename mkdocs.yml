site_name: projection-ipm
site_description: An interior-point solver for linear and convex quadratic programs, for Python
site_dir: build/site
strict: true
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/mkdocs_hooks.py]
watch: [README.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}

markdown_extensions:
  - tables
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # anchors as in the repository
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/griffe_extension.py]
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
              warn_unknown_params: false  # one entry may describe several, as in "rows, columns: ..."
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_members_full_path: true
            show_source: false

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - glossary.md
  - Using the solver:
      - solving.md
      - results.md
      - accuracy.md
      - iteration-log.md
      - troubleshooting.md
      - vertex.md
      - infeasible.md
      - solving-again.md
      - small-models.md
      - derivatives.md
      - exact.md
      - files.md
      - command-line.md
      - interfaces.md
  - Large models:
      - structured-models.md
      - first-order.md
      - distributed.md
  - How it works:
      - methods.md
      - presolve.md
      - projections.md
      - backends.md
      - dense.md
      - direct-method.md
      - iterative.md
      - sparse-lu.md
      - distributed-design.md
      - literature.md
  - Studying it:
      - experiments.md
      - generators.md
      - writing-a-backend.md
      - benchmarks.md
  - Reference:
      - api.md
      - ipm: api/ipm.md
      - problems: api/problems.md
      - projections: api/projections.md
  - Developing it:
      - architecture.md
      - contributing.md
