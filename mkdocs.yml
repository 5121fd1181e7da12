# `mkdocs build --strict` writes the manual to site/, and fails on a broken link.
site_name: sgrrt_ros
site_description: A fast ROS 2 motion planner for robot arms, with certified trajectories
use_directory_urls: false # the site then opens from a folder, without a server

nav:
  - Overview: index.md
  - Tutorial:
      - tutorial/quick-start.md
      - tutorial/ros.md
  - How-to guides:
      - how-to/install.md
      - how-to/goals.md
      - how-to/carry.md
      - how-to/clouds.md
      - how-to/experience.md
      - how-to/moveit.md
      - how-to/real-arm.md
      - how-to/cameras.md
      - how-to/dds.md
  - Reference:
      - reference/python.md
      - reference/api.md
      - reference/command-line.md
      - reference/ros.md
      - reference/launch.md
      - reference/moveit.md
      - reference/move-group-parameters.md
      - reference/message-fields.md
      - reference/planners.md
      - reference/formats.md
      - reference/limits.md
  - Explanation:
      - explanation/method.md
      - explanation/perception.md
      - explanation/execution.md
      - explanation/paper.md
  - The project:
      - safety.md
      - architecture.md
      - benchmarks.md
      - testing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from the network; Pygments colours the code instead
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc: {permalink: true}

hooks:
  - tools/mkdocs_hooks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [tools/griffe_attributes.py]
            members: false # reference/api.md names the public ones
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_labels: false
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            docstring_section_style: list
