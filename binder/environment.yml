# The dependencies are those of pyproject.toml. The path is relative to this file.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - ..
