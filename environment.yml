# Everything that builds and runs gr-onebitmimo:
#     conda env create -f environment.yml && conda activate onebitmimo
# The scripts read this list too, so keep to one package a line.
name: onebitmimo
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio>=3.10.12 # 3.10.5 would do, but the solver may then trade GNU Radio for a newer Python.
  - c-compiler
  - cxx-compiler
  - cmake>=3.18
  - ninja
  - pkg-config
  - pybind11 # GNU Radio's package holds it to a version that fits.
  - libboost-devel
  - eigen>=3.4
  - libhwy>=1.0.3
  - fftw
  - numpy
  - scipy
  - h5py
  - click
  - rich
  - matplotlib-base
  - pyyaml
  - cloudpickle
  - packaging
  - pyqtgraph
  - qwt=6.3.0=*_0 # Later builds may be for Qt 6, with which GNU Radio's Qt sinks abort.
