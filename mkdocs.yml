# The manual as a site: make docs
site_name: afscreen
site_description: Self-hosted screening for atrial fibrillation
strict: true
# So that the pages also open straight from the disk.
use_directory_urls: false

theme:
  name: material
  # The theme would fetch its fonts from another site.
  font: false
  icon:
    logo: material/heart-pulse
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: white
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: black

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [.ci/source_links.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            show_root_heading: true
            show_source: false
            show_signature_annotations: true
            separate_signature: true

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true

nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
  - Clinic:
      - clinic/worklist.md
      - clinic/report.md
      - clinic/findings.md
      - clinic/strips.md
      - clinic/beats.md
      - clinic/symptoms.md
      - clinic/outputs.md
      - clinic/cohorts.md
      - clinic/sharing.md
      - clinic/formats.md
      - clinic/tables.md
      - clinic/pdf.md
      - clinic/signing-in.md
      - clinic/administration.md
  - Research:
      - research/comparing-methods.md
      - research/library.md
      - research/reference.md
      - research/api.md
      - research/ecg.md
      - research/atrial.md
      - research/ppg.md
      - research/model-card.md
      - research/data.md
      - research/speed.md
      - bibliography.md
  - Operations:
      - operations/server.md
      - operations/deployment.md
      - operations/upgrading.md
      - operations/mail.md
      - operations/single-sign-on.md
      - operations/monitoring.md
      - operations/faults.md
      - operations/capacity.md
  - Development:
      - development/architecture.md
      - development/adding-a-format.md
      - development/adding-a-finding.md
