# Binder adds this to the environment in which its own JupyterLab runs. So it takes neither the
# pins nor the extra "notebooks", which would replace that. postBuild installs lineslib.
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
