#include <pybind11/pybind11.h>

namespace ecgcore::bindings {
void bind_anfis(pybind11::module_ module);
void bind_beats(pybind11::module_ module);
void bind_clustering(pybind11::module_ module);
void bind_csv(pybind11::module_ module);
void bind_families(pybind11::module_ module);
void bind_fuzzy(pybind11::module_ module);
void bind_monitor(pybind11::module_ module);
void bind_qrs(pybind11::module_ module);
void bind_quality(pybind11::module_ module);
void bind_rhythm(pybind11::module_ module);
void bind_short_rules(pybind11::module_ module);
void bind_stages(pybind11::module_ module);
void bind_tables(pybind11::module_ module);
void bind_text(pybind11::module_ module);
void bind_waves(pybind11::module_ module);
}  // namespace ecgcore::bindings

PYBIND11_MODULE(_core, module) {
  using namespace ecgcore::bindings;
  bind_anfis(module.def_submodule("anfis"));
  bind_beats(module.def_submodule("beats"));
  bind_clustering(module.def_submodule("clustering"));
  bind_csv(module.def_submodule("csv"));
  bind_families(module.def_submodule("families"));
  bind_fuzzy(module.def_submodule("fuzzy"));
  bind_monitor(module.def_submodule("monitor"));
  bind_qrs(module.def_submodule("qrs"));
  bind_quality(module.def_submodule("quality"));
  bind_rhythm(module.def_submodule("rhythm"));
  bind_short_rules(module.def_submodule("short_rules"));
  bind_stages(module.def_submodule("stages"));
  bind_tables(module.def_submodule("tables"));
  bind_text(module.def_submodule("text"));
  bind_waves(module.def_submodule("waves"));
}
