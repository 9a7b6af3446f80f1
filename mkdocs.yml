site_name: callput
site_description: An options exchange for testing trading systems
site_dir: build/site
use_directory_urls: false  # so that the pages open straight from the disk
exclude_docs: /site/
hooks: [docs/site/links.py]

theme:
  name: material
  font: false  # web fonts would need the network
  features: [content.code.copy, navigation.sections, navigation.footer]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # Anchors are spelt as repository hosts spell them.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [clients, protocol, server]
          options:
            extensions: [docs/site/signatures.py]
            preload_modules: [callput_protocol, callput_server]
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            signature_crossrefs: true

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - Build and install a wheel: installing.md
      - Test your system: testing.md
      - Run synthetic flow: flow.md
      - Play real prices: paths.md
      - Use the client library: client.md
      - Run the examples: examples.md
      - Write scenarios: scenarios.md
      - List an option chain: chains.md
      - Use the console: console.md
      - Run a staging exchange: staging.md
      - Let a class list its own series: listing.md
      - Limit history and take backups: retention.md
      - Add units: scaling.md
      - Regroup classes among units: regrouping.md
      - Add a standby: standby.md
      - Contribute: contributing.md
  - Reference:
      - Glossary: glossary.md
      - Commands: commands.md
      - Configuration: configuration.md
      - Calendar: calendar.md
      - Reports: reports.md
      - The scorecard: scorecard.md
      - Native protocol: protocol.md
      - Cboe BOEv3: boe.md
      - Cboe's feeds: feeds.md
      - FIX 4.4: fix.md
      - FIX sessions: fix-sessions.md
      - Rules:
          - Overview: rules/README.md
          - rules/general.md
          - rules/orders.md
          - rules/priority.md
          - rules/qrm.md
          - rules/purges.md
          - rules/trade-prevention.md
          - rules/opening.md
          - rules/auctions.md
          - rules/complex.md
          - rules/dpm-program.md
  - API reference:
      - Overview: api/README.md
      - api/client.md
      - api/events.md
      - api/spreads.md
      - api/testing.md
      - api/scorecard.md
      - api/protocol.md
      - api/cboe.md
  - Explanation:
      - Architecture: architecture.md
      - Reliability: reliability.md
      - Network partitions: partitions.md
      - Performance: performance.md
