"""The exports to programming languages, really run."""

import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from exported import carried_cases, catalogue_cases, end_cases, hard_case, need
from support import template

from boilfit.engine import evaluator
from boilfit.exporters import render
from boilfit.exporters.build_listing import build_listing

SOLVE = '[solve]\nunknown = "w"\nequation = "t = w^2"\nmin = 1\nmax = 10'
EXACT = 0.1 + 0.2


def small_case(name, equations, constants="", more="", t=(-8.0, 0.25, 4.0, 400.0)):
    form = template(equations, constants, more=more)
    listing = build_listing(form, name, name)
    rows = np.array([t] * len(listing.inputs)).reshape(-1, len(t)).T
    return listing, rows, evaluator.predict(form, {"t": np.array(t)}, form.values(), len(t))


@pytest.fixture(scope="module")
def cases():
    hard, *values = hard_case()
    found = [
        *catalogue_cases(),
        *end_cases(),
        *carried_cases(),
        (replace(hard, function="hard"), *values),
        small_case("no_constants", "spare = 2 * t\ny = t^0.5 + ln(t)"),
        small_case("nan_kept", "y = min(max(sqrt(t), 1), a)", "a = 3"),
        small_case("negative_base", "y = t^a + where(b > 0, ln(b) + b^0.5 + 1 / (a - 3), b^a)", "a = 3\nb = -2"),
        small_case("no_root", "y = where(t > 100, a, w)", "a = 3", SOLVE),
        small_case("infinite", "y = 1 / (t - 4)"),
        small_case("no_inputs", "y = a", f"a = {EXACT!r}"),
    ]
    return [
        (it, np.vstack([rows, [[one.check for one in it.inputs]]]), np.append(expected, it.check_value))
        for it, rows, expected in found
    ]


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[:3000]
    return done.stdout


def write(folder, cases, target, suffix):
    for listing, _, _ in cases:
        (folder / f"{listing.function}{suffix}").write_text(render(listing, target), encoding="utf-8")
    return [listing.function for listing, _, _ in cases]


def calls(cases, suffix=""):
    return [
        f"{listing.function}({', '.join(f'{value!r}{suffix}' for value in row)})"
        for listing, rows, _ in cases
        for row in rows.tolist()
    ]


def columns(rows):
    return ", ".join(map(repr, rows.T.tolist()))


def in_python(folder, cases):
    lines = ["import sys", "sys.modules.update(CoolProp=None, boilfit=None, scipy=None)", "import numpy"]
    for name, (_, rows, _) in zip(write(folder, cases, "python", ".py"), cases, strict=True):
        lines += [f"from {name} import {name}", f"print(*numpy.broadcast_to({name}({columns(rows)}), {len(rows)}))"]
    (folder / "main.py").write_text("\n".join(lines))
    return run(folder, sys.executable, "-W", "error", "main.py")


def in_python_one_by_one(folder, cases):
    lines = [f"from {name} import {name}" for name in write(folder, cases, "python", ".py")]
    (folder / "main.py").write_text("\n".join([*lines, *(f"print({it})" for it in calls(cases))]))
    return run(folder, sys.executable, "-W", "error", "main.py")


def in_c(folder, cases):
    gcc, names = need("gcc"), write(folder, cases, "c", ".c")
    # Each file has its own static functions.
    own = "".join(f"#undef {it}\n#define {it} {it}_{{0}}\n" for it in ("square", "smaller", "larger"))
    lines = [own.format(name) + f'#include "{name}.c"' for name in names]
    lines += ["#include <stdio.h>", "int main(void) {", *(f'printf("%.17g\\n", {it});' for it in calls(cases)), "}\n"]
    (folder / "main.c").write_text("\n".join(lines))
    run(folder, gcc, "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", "-o", "main", "-lm")
    return run(folder, folder / "main")


def in_fortran(folder, cases):
    gfortran, names = need("gfortran"), write(folder, cases, "fortran", ".f90")
    modules = [(folder / f"{name}.f90").read_text(encoding="utf-8") for name in names]
    assert max(len(line) for text in modules for line in text.splitlines()) <= 132
    lines = ["program main", *(f"use {name}_module" for name in names), "implicit none"]
    lines += ["print '(es26.17e3)', " + it.replace(", ", ", &\n") for it in calls(cases, "_8")]
    (folder / "main.f90").write_text("\n".join([*modules, *lines, "end program\n"]), encoding="utf-8")
    run(folder, gfortran, "-std=f2008", "-Wall", "-Werror", "main.f90", "-o", "main")
    return run(folder, folder / "main")


def in_octave(folder, cases):
    octave, lines = need("octave"), []
    for name, (_, rows, _) in zip(write(folder, cases, "matlab", ".m"), cases, strict=True):
        lines += [
            f"y = {name}({columns(rows)});",
            "assert(isreal(y));",
            f"printf('%.17g\\n', y + zeros(1, {len(rows)}));",
        ]
    (folder / "main.m").write_text("\n".join(lines))
    return run(folder, octave, "--no-gui", "--norc", "--quiet", "main.m")


@pytest.mark.parametrize("program", [in_python, in_python_one_by_one, in_c, in_fortran, in_octave])
def test_code_agrees_with_the_evaluator(program, cases, tmp_path):
    values = [float(word) for word in program(tmp_path, cases).split()]
    assert len(values) == sum(len(rows) for _, rows, _ in cases)
    assert values[-1] == EXACT
    for listing, rows, expected in cases:
        found, values = np.array(values[: len(rows)]), values[len(rows) :]
        np.testing.assert_allclose(found, expected, rtol=1e-10, err_msg=listing.function)


def test_script_verifies_its_check_value(tmp_path):
    text = render(hard_case()[0], "python")
    (tmp_path / "whole.py").write_text(text, encoding="utf-8")
    assert "passes" in run(tmp_path, sys.executable, "whole.py")
    with pytest.raises(SystemExit, match="fails"):
        exec(re.sub(r"(R1C1 = \S*)3", r"\g<1>4", text), {"__name__": "__main__"})


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_an_input_that_is_not_finite_gives_nan_though_only_a_branch_reads_it(value):
    module = {}
    exec(render(small_case("f", "y = where(t > 0, 1, 2)")[0], "python"), module)
    assert np.isnan(module["f"](value))
