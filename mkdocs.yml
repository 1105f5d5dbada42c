site_name: fluidsym
site_description: Markov-modulated fluid queues in closed form or to any number of correct digits
use_directory_urls: false  # so that the pages also open from the disk

theme:
  name: material
  font: false  # the pages load nothing from other hosts
  icon:
    logo: material/waves
  palette:
    primary: blue grey
    accent: blue
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

exclude_docs: "__pycache__/"
extra_css: [style.css]
hooks: [mkdocs_hooks.py]
watch: [fluidsym]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: {permalink: true, toc_depth: 4}
  - admonition
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'  # also finds prob_full in level.prob_full()
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            filters: ["!^_"]
            extensions: [mkdocs_hooks.py:ForUsers]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - Start:
      - First steps: index.md
      - theory.md
  - Tasks:
      - checking.md
      - oracles.md
      - reference-values.md
      - sensitivity.md
      - ruin.md
      - simulation.md
      - plots.md
      - command-line.md
  - Models:
      - models.md
      - files.md
      - thresholds.md
      - jumps.md
      - noise.md
      - priorities.md
      - Infinite chains: infinite-chains.md
  - Measures:
      - measures.md
      - time.md
      - excursions.md
      - sojourn.md
      - closed-forms.md
      - unsupported.md
  - How it works:
      - methods.md
      - inversion.md
      - proofs.md
      - search.md
      - speed.md
      - contributing.md
  - The literature:
      - notation.md
      - The ledger: ledger.md
      - errata.md
      - paper-figures.md
      - Derivations:
          - derivations/level.md
          - derivations/busy_period.md
          - derivations/busy_tail.md
          - derivations/covariance.md
          - derivations/branch_point.md
          - derivations/finite_buffer.md
          - derivations/on_off_sources.md
          - derivations/single_server.md
          - derivations/ruin.md
  - API reference:
      - api/queues.md
      - api/solutions.md
      - api/tools.md
      - api/errors.md
