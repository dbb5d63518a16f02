site_name: olatree
site_dir: build/site
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/generated_pages.py]
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            # Sections such as "Returns" may name no type, and parameters may be explained in prose.
            docstring_options: {warn_missing_types: false, warn_unknown_params: true}
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            merge_init_into_class: true
            heading_level: 3
nav:
  - Home: index.md
  - tutorial.md
  - Guides:
      - posterior.md
      - data.md
      - figures.md
      - absent-taxa.md
      - simulated.md
      - tensors.md
      - scoring.md
      - tree-space.md
      - reticulation.md
      - scale.md
      - migrating.md
  - Reference:
      - glossary.md
      - api.md
      - functions.md
      - commands.md
      - codes.md
      - formats.md
      - distances.md
      - encodings.md
      - compatibility.md
  - Background:
      - performance.md
      - results.md
      - architecture.md
      - public-files.md
