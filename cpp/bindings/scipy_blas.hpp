// The BLAS and LAPACK that SciPy carries, so that the build needs none.
#pragma once

#include "anfis/blas.hpp"
#include "arrays.hpp"

namespace ecgcore::bindings {

template <typename Routine>
Routine* scipy_routine(const char* module, const char* name) {
  const py::capsule capsule = py::module_::import(module).attr("__pyx_capi__")[name];
  require(std::string(capsule.name()).find("char *, int *") != std::string::npos,
          "this SciPy's BLAS lacks 32-bit integers; install SciPy from PyPI");
  return reinterpret_cast<Routine*>(capsule.get_pointer());
}

inline anfis::Blas scipy_blas() {
  using anfis::Blas;
  return {scipy_routine<Blas::Gemm>("scipy.linalg.cython_blas", "dgemm"),
          scipy_routine<Blas::Syrk>("scipy.linalg.cython_blas", "dsyrk"),
          scipy_routine<Blas::Trsm>("scipy.linalg.cython_blas", "dtrsm"),
          scipy_routine<Blas::Potrf>("scipy.linalg.cython_lapack", "dpotrf")};
}

}  // namespace ecgcore::bindings
