site_name: nlm_plugin
site_description: Non-local magic of Qiskit and Cirq states, circuits and hardware data

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - Start: index.md
  - Tutorials:
      - tutorials/gates.md
      - tutorials/qutrits.md
      - tutorials/device.md
  - Using it:
      - concepts.md
      - qiskit.md
      - cirq.md
      - circuits.md
      - chains.md
      - noise.md
      - hardware.md
      - files.md
      - measures.md
      - plots.md
      - surveys.md
  - Reference:
      - glossary.md
      - command.md
      - formats.md
      - limits.md
      - api.md
  - Evidence and proofs:
      - theory.md
      - proof.md
      - results.md
      - intervals.md
  - For contributors:
      - architecture.md
      - performance.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            show_bases: false
            show_root_heading: true
            show_source: false
            separate_signature: true
