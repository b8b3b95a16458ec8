site_name: gr-cubesplit
site_description: Channel-state feedback for GNU Radio with the cube-split quantizer
site_dir: build/site
use_directory_urls: false # so that the site also opens from a folder
watch: [python]

# There is no `nav`: the hook follows docs/index.md, and adds the generated reference.
hooks: [scripts/docs_site.py]

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another site; Pygments does its job
  navigation_depth: 2
extra_css: [site.css]

validation:
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            filters: ["!^_", "!^(work|general_work|forecast|start|stop)$"] # the scheduler calls these
            # One line of a docstring may describe two parameters.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            inherited_members: [transmitted, received, slot_len, skip] # of the ends of the link
            merge_init_into_class: true
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            show_attribute_values: false
            show_labels: false
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_root_toc_entry: false
            line_length: 80
