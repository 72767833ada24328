# For conda (conda env create -f environment.yml) and Binder. The pins are in requirements.txt.
name: lineslib
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
      - -e .
