# From the top of a checkout: conda env create -f environment.yml
# A test keeps this in step with pyproject.toml, and `make test-conda` tries it.
name: ndlib
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - cloudpickle>=3.0
  - filelock>=3.14
  - gmpy2>=2.3
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.5
  - jupyter_client>=8.6
  - jupyterlab>=4.2
  - matplotlib>=3.10
  - nbclient>=0.10
  - nbformat>=5.10
  - networkx>=3.3
  - numba>=0.60
  - numpy>=2.0
  - pandas>=2.2.2
  - scipy>=1.15
  - tqdm>=4.66
  - pip
  - pip:
      - -e .
