# For conda: conda env create -f environment.yml. Binder reads binder/environment.yml instead.
name: lineslib
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.txt
      - -e .
