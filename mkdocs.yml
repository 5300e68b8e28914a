site_name: cgm-graphs
site_dir: build/site
use_directory_urls: false  # so that the site opens from disk
strict: true
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
hooks: [scripts/site_hooks.py]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [scripts/site_hooks.py:ExportedFunctions]
            heading_level: 3
            show_root_toc_entry: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source

nav:
  - Home: index.md
  - Getting started:
      - guide.md
      - recipes.md
      - bedtools.md
      - definitions.md
      - install.md
  - The command:
      - problems.md
      - two-files.md
      - questions.md
      - commands.md
      - formats.md
      - columns.md
      - time.md
      - parquet.md
      - verify.md
      - clusters.md
  - Python:
      - python-api.md
      - data-frames.md
      - cgm-programs.md
      - reference.md
  - Measurements:
      - performance.md
      - scaling.md
  - The PRAM emulator:
      - pram-programs.md
      - pram-bounds.md
      - chordal.md
  - The code:
      - papers.md
      - architecture.md
