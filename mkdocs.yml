site_name: ecgpipe
site_description: A Python framework for single-lead ECG arrhythmia research
dev_addr: 127.0.0.1:8000

theme:
  name: material
  font: false # the default fonts would be loaded from another site
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - how-to/running.md
      - how-to/sweeps.md
      - how-to/clusters.md
      - how-to/rerun.md
      - how-to/notebooks.md
      - how-to/analysis.md
      - how-to/review.md
      - how-to/saving.md
      - how-to/plugins.md
      - how-to/networks.md
  - Reference:
      - reference/stages.md
      - reference/results.md
      - reference/findings.md
      - reference/report.md
      - reference/review.md
      - reference/data.md
      - reference/formats.md
      - reference/detection.md
      - reference/beats.md
      - reference/records.md
      - reference/record-features.md
      - reference/relative-features.md
      - reference/signal-rhythm.md
      - reference/api.md
      - reference/protocols.md
      - reference/architecture.md
      - reference/compatibility.md
      - reference/glossary.md
      - reference/references.md
  - Papers:
      - papers/batista.md
      - papers/luz.md
      - papers/pathangay.md
      - papers/leutheuser.md
      - papers/smisek.md
  - Benchmarks:
      - benchmarks/unseen.md
      - benchmarks/model-card.md
      - benchmarks/review.md
      - benchmarks/speed.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
