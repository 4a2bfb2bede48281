site_name: wyedelta
site_description: Resistance, distance, flow and minimum-cut answers on large graphs that change
use_directory_urls: false  # so that site/index.html works without a server
exclude_docs: "*.py"

theme:
  name: material
  font: false  # no requests to other hosts
  features: [navigation.sections, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: white}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: black}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/reference/docstrings.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list

nav:
  - Overview: index.md
  - Guides:
      - Graphs: guides/graphs.md
      - Effective resistance: guides/resistance.md
      - Social graphs: guides/social-graphs.md
      - Potentials and currents: guides/potentials.md
      - Kron reduction: guides/kron-reduction.md
      - Distances: guides/distances.md
      - Flows: guides/flows.md
      - Minimum cuts: guides/minimum-cuts.md
      - Sparsifiers: guides/sparsifiers.md
      - Reducing networks: guides/reducing-networks.md
      - Offline replay: guides/offline-replay.md
      - Measures: guides/measures.md
      - NetworkX backend: guides/networkx.md
      - Pictures: guides/pictures.md
      - Threads and copies: guides/threads-and-copies.md
      - Your own sparsifier: guides/own-sparsifier.md
      - Hard instances: guides/hard-instances.md
  - Applications:
      - Grid contingencies: guides/power.md
      - Grid data: guides/power-data.md
      - Landscapes: guides/landscape.md
      - Omniscape: guides/omniscape.md
      - Rewiring: guides/rewiring.md
  - Look-up:
      - Command line: command-line.md
      - File formats: formats.md
      - Performance: performance.md
      - The thesis: thesis.md
      - Architecture: architecture.md
  - API reference:
      - reference/graphs.md
      - reference/structures.md
      - reference/electrical.md
      - reference/distances-and-cuts.md
      - reference/sparsifiers.md
      - reference/reductions.md
      - reference/offline.md
      - reference/measures.md
      - reference/power.md
      - reference/landscape.md
      - reference/rewiring.md
      - reference/plot.md
      - reference/instances.md
      - reference/errors.md
