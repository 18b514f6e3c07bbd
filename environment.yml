# conda env create -f environment.yml && conda activate ccrc
# A test keeps this list equal to pyproject.toml's.
# Binder reads the version of Python only after a plain "=".
name: ccrc
channels:
  - conda-forge
dependencies:
  - python=3.11
  - cachetools>=6.0
  - ipykernel>=6.17.1,!=7.0.0
  - ipython>=7.34
  - ipywidgets>=7.7.1
  - jupyter_client>=7.4.9
  - jupyter_core>=5.7
  - jupyterlab>=4.2
  - llvmlite>=0.43
  - matplotlib>=3.9
  - nbformat>=5.10
  - nbval>=0.11
  - numba>=0.60
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.6
  - scipy>=1.13
  - sympy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
