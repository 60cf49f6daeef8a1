# conda env create -f environment.yml && conda activate gplab && gplab lectures
# The dependencies are those of pyproject.toml.
name: gplab
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - .
