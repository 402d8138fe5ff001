"""A Sugeno system as a C++ header of constant data, for <ecgcore/sugeno.hpp>."""

import re
import textwrap
from collections.abc import Iterable

import numpy as np

from ecgcore._errors import InputError
from ecgcore.fuzzy.definition import Definition
from ecgcore.fuzzy.tables import Tables, tabulate

_FUZZY = "ecgcore::fuzzy"
_SINGLE = np.finfo(np.float32)

_TEMPLATE = """\
// Written by ecgcore: a Sugeno system of {rule_count} rules, on inputs in their own units.
#pragma once

#include <ecgcore/sugeno.hpp>

static_assert({fuzzy}::table_version == 1, "export the model again with this ecgcore");

struct {struct} {{
  static constexpr int input_count = {input_count};
  static constexpr int output_count = {output_count};
{arrays}
  static constexpr {fuzzy}::Sugeno<float> system = {{
      {{input_count, {rule_count}, {gaussians},
       {clause_count}, {clauses}, {clause_indices}, {rules}{with_readings}}},
      {{output_count, outputs, {conclusions}, {term_size}, {terms}, {aggregation}}},
      {average}}};

  static void evaluate(const float* x, float* y) {{ {fuzzy}::evaluate<system>(x, y); }}
{classify}{lookup}}};
"""
_CLASSIFY = f"""
  // Returns the likeliest class, as an index into output_names.
  static int classify(const float* x, float* probabilities) {{
    evaluate(x, probabilities);
    return {_FUZZY}::softmax(probabilities, output_count);
  }}
"""
_LOOKUP = f"""
  // Returns the value to pass for a category of an input. For a missing one, pass NaN.
  static constexpr float code(int input, const char* category) {{
    return {_FUZZY}::code_of(categories, input, category);
  }}
"""


def struct_name(stem: str) -> str:
    """Return the C++ name for a file's model: `BeatModel` for "beat" or "beat_model"."""
    words = re.findall(r"[A-Za-z0-9]+", stem)
    name = "".join(word[0].upper() + word[1:] for word in words).removesuffix("Model") + "Model"
    return f"Fuzzy{name}" if name[0].isdigit() else name


def format_header(system: Definition, struct: str) -> str:
    """Return the header that defines `struct`."""
    if system.kind != "sugeno":
        raise InputError("only Sugeno systems can be written as C++; save it as .fis or .json")
    tables = tabulate(system)
    arrays = _arrays(system, tables)
    return _TEMPLATE.format(
        fuzzy=_FUZZY,
        struct=struct,
        input_count=tables.input_count,
        output_count=len(tables.outputs),
        rule_count=tables.rule_count,
        clause_count=len(tables.clauses),
        with_readings=(
            f", {len(tables.readings)}, readings, {'degrees' if tables.degrees else 'nullptr'}"
            if tables.readings
            else ""
        ),
        lookup=_LOOKUP if arrays["categories"][1] else "",
        term_size=tables.terms.shape[1],
        aggregation=f"{_FUZZY}::Operator::{tables.aggregation}",
        average=_bool(tables.defuzzifier == "wtaver"),
        classify=_CLASSIFY if system.classes else "",
        arrays="".join(
            f"  static constexpr {kind} {name}[] = {{\n"
            + "".join(f"      {line}\n" for line in lines)
            + "  };\n"
            for name, (kind, lines) in arrays.items()
            if lines  # C++ has no empty arrays
        ),
        **{name: name if lines else "nullptr" for name, (_, lines) in arrays.items()},
    )


def _arrays(system: Definition, tables: Tables) -> dict[str, tuple[str, list[str]]]:
    """Return each array's element type and lines."""
    _check_widths(system)
    clauses = [
        f"{{{i}, {_FUZZY}::Shape::{shape}, {_bool(negated)}, {{{', '.join(map(_float, p))}}}}},"
        for i, shape, negated, p in tables.clauses
    ]
    rules = [f"{{{end}, {_FUZZY}::Operator::{op}, {_float(w)}}}," for end, op, w in tables.rules]
    outputs = [
        f"{{{end}, {_float(low)}, {_float(high)}{', true' if clipped else ''}}},"
        for end, low, high, clipped in tables.outputs
    ]
    readings = [
        f"{{{i}, {_FUZZY}::Kind::{kind}, {first}, {', '.join(map(_float, numbers))}}},"
        for i, kind, first, *numbers in tables.readings
    ]
    categories = [
        f"{{{i}, {code}, {_string(category)}}},"
        for i, variable in enumerate(system.inputs)
        for code, category in enumerate(variable.categories or ())
        if category is not None
    ]
    return {
        "input_names": ("const char*", [f"{_string(name)}," for name in system.input_names]),
        "output_names": ("const char*", [f"{_string(name)}," for name in system.output_names]),
        "categories": (f"{_FUZZY}::Category", categories),
        "readings": (f"{_FUZZY}::Reading<float>", readings),
        "degrees": ("float", _wrapped(map(_float, tables.degrees))),
        "gaussians": ("float", _wrapped(map(_float, tables.gaussians.flat))),
        "clauses": (f"{_FUZZY}::Clause<float>", clauses),
        "clause_indices": ("std::int32_t", _wrapped(map(str, tables.clause_indices))),
        "rules": (f"{_FUZZY}::Rule<float>", rules),
        "outputs": (f"{_FUZZY}::Output<float>", outputs),
        "conclusions": (
            f"{_FUZZY}::Conclusion",
            _wrapped(f"{{{rule},{term}}}" for rule, term in tables.conclusions),
        ),
        "terms": ("float", _wrapped(map(_float, tables.terms.flat))),
    }


def _check_widths(system: Definition) -> None:
    """Refuse an input whose whole range spans too few floats to tell its values apart."""
    for variable in system.inputs:
        low, high = variable.range
        step = max(abs(low) * float(_SINGLE.eps), float(_SINGLE.tiny))
        if 0 < high - low < 100 * step:
            raise InputError(
                f"{variable.name!r} varies too little for single precision, from {low!r} to "
                f"{high!r}; centre or rescale it and train again"
            )


def _wrapped(items: Iterable[str]) -> list[str]:
    return textwrap.wrap(" ".join(f"{item}," for item in items), 94, break_on_hyphens=False)


def _bool(value: bool) -> str:
    return "true" if value else "false"


def _float(value: float) -> str:
    if not np.isfinite(value):
        name = "quiet_NaN" if np.isnan(value) else "infinity"
        return f"{'-' if value < 0 else ''}std::numeric_limits<float>::{name}()"
    if abs(value) > float(_SINGLE.max):
        raise InputError(f"the model holds {value:.3g}, too large for single precision; rescale it")
    # Compilers warn of a literal that underflows.
    return f"{np.float32(value if abs(value) >= float(_SINGLE.tiny) else 0)!s}f"


def _string(text: str) -> str:
    """Return a literal in which nothing can end the string or form a trigraph."""
    plain = (
        chr(byte) if 32 <= byte < 127 and chr(byte) not in '"\\?' else f"\\{byte:03o}"
        for byte in text.encode(errors="replace")
    )
    return f'"{"".join(plain)}"'
