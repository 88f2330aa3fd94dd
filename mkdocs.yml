site_name: skseason
site_description: Test what kind of seasonality a series has, and apply the filter that fits.
theme:
  name: readthedocs
  highlightjs: false
nav:
  - Getting started: index.md
  - Kinds of seasonality: kinds.md
  - How auto decides: auto.md
  - Effects: effects.md
  - Pipelines and grids: pipelines.md
  - Many series: many-series.md
  - Global models: global-models.md
  - Inputs and limits: inputs.md
  - Saving: saving.md
  - Words, components and pictures: examples.md
  - Methods: methods.md
  - Benchmarks: benchmarks.md
  - Coming from other tools: migrating.md
  - Contributing: contributing.md
  - API reference: api.md
validation:
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false
              warn_missing_types: false
              warnings: false
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_", "!^get_test_params$"]
