# rattler-build build --recipe conda/recipe.yaml --channel conda-forge --output-dir DIR
package:
  name: gr-onebitmimo
  version: 0.3.0

source:
  path: ..

build:
  number: 0
  skip: win
  script:
    - cmake -B build -G Ninja ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib
      -DCMAKE_PREFIX_PATH="$PREFIX" -DGR_PYTHON_DIR="${SP_DIR#"$PREFIX"/}"
    - cmake --build build -j "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - cmake >=3.18
    - ninja
    - pkg-config
  host:
    - python
    - gnuradio >=3.10.12
    - pybind11
    - pybind11-abi
    - libboost-devel
    - eigen >=3.4
    - libhwy >=1.0.3
    - fftw
    # GNU Radio's headers bring these into our library, so it needs the same versions at run time.
    - fmt
    - spdlog
    - volk
  run:
    - python
    - gnuradio >=3.10.5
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
    - qwt ==6.3.0 *_0 # See environment.yml.

tests:
  - script:
      - onebitmimo doctor
      - onebitmimo simulate --antennas 64 --users 8 --frames 10

about:
  summary: Massive MIMO uplinks with 1-bit ADCs, for GNU Radio
  license: GPL-3.0-or-later
  license_file: LICENSE
