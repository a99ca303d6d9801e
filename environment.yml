# conda env create --file environment.yml
name: weaklink
channels: [conda-forge, bioconda, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - arviz>=0.23
  - h5netcdf>=1.3
  - h5py>=3.10
  - ipykernel>=6.29
  - ipython>=8.20
  - jupyter_client>=8.6
  - jupytext>=1.16
  - markupsafe>=2.1
  - matplotlib-base>=3.8
  - nbconvert>=7.16
  - nbformat>=5.10
  - numpy>=2.0
  - nutpie>=0.15
  - pandas>=2.2
  - papermill>=2.6
  - pint>=0.24
  - pydantic>=2.7
  - pymc>=5.25
  - pyyaml>=6.0
  - scipy>=1.15
  - snakemake-minimal>=9.27
  - typer>=0.15
  - xarray>=2025.1
  - pip:
      - beautifulsoup4>=4.12
      - editables>=0.5
      - hatchling>=1.27
      - mypy>=1.11
      - playwright>=1.48
      - pytest>=8.3
      - ruff>=0.8
      - snakefmt>=0.11
      - types-pyyaml>=6.0
      - --editable .
