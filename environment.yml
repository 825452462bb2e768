# conda env create --file environment.yml
# The packages come from pyproject.toml; a test keeps this list in step with it.
name: epitail
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - formulaic>=1.2.1
      - geopandas>=1.1
      - jinja2>=3.1
      - joblib>=1.4
      - matplotlib>=3.10.5
      - numpy>=2.4.5
      - openpyxl>=3.1
      - pandas>=3.0
      - pillow>=11
      - pyarrow>=18
      - pydantic>=2.11
      - pyogrio>=0.10
      - pyproj>=3.7
      - pyyaml>=6.0.3
      - scikit-learn>=1.6
      - scipy>=1.15
      - shapely>=2.1
      - snakemake[reports]>=9.27,<10
      - snakemake-executor-plugin-slurm>=2.8
      - threadpoolctl>=3.5
      - tqdm>=4.66
      - xlrd>=2.0.1
      - --editable .
