# In a checkout: conda env create -f environment.yml
# pip takes the dependencies from pyproject.toml, at the versions in requirements.txt.
name: geoseir
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable .[dev]
