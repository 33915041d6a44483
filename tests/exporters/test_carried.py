"""An export with --fluid needs only the state. Each target's own tests run `carried_cases`."""

import io
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from exported import with_fluid
from support import dataset, template

import boilfit
from boilfit import catalogue
from boilfit.fluids.finding import find
from boilfit.fluids.quantities import QUANTITIES
from boilfit.language.expression import evaluate

pytestmark = pytest.mark.filterwarnings("ignore::boilfit.DataWarning")
FLOW = {"G": 300.0, "q": 15e3, "x": 0.4, "D": 0.004}
PROPERTIES = [name for name, quantity in QUANTITIES.items() if quantity.kind == "property"]


@pytest.mark.parametrize("fluid", ["R134a", "R290", "R22", "CO2", "Water", "Ammonia", "R410A", "R454B"])
@pytest.mark.parametrize("variable", ["T_sat", "p_sat"])
def test_properties_are_boilfits_up_to_a_reduced_pressure_of_095(fluid, variable):
    listing = with_fluid(template(f"y = p_r + T_sat + {' + '.join(PROPERTIES)}", ""), fluid, variable)
    (state,) = listing.inputs
    values = {variable: np.linspace(state.tabulated.min, state.tabulated.max, 300)}
    exact = dataset(pd.DataFrame({"fluid": fluid, **values}), units={variable: QUANTITIES[variable].unit})
    for step in listing.steps:
        values[step.name] = evaluate(step.expression, values | {"y": 0})
    assert values["p_r"][0] < (0.08 if fluid == "CO2" else 0.02)
    assert values["p_sat"][-1] > 0.95 * find(fluid).p_crit
    for name in PROPERTIES:
        np.testing.assert_allclose(values[name], exact.built_in(name), rtol=2e-5, atol=1e-5 * (name == "glide"))


def test_state_outside_the_table_has_no_value_unless_it_is_held():
    form = replace(catalogue.load("cooper-1984"), range={"T_sat": [270, 290]})
    free, held = (with_fluid(form, "R134a", "T_sat", clamp) for clamp in (False, True))
    assert np.isnan([free.value_at({"T_sat": T}) for T in (160, 374)]).all()
    assert [held.value_at({"T_sat": T}) for T in (160, 374)] == [free.value_at({"T_sat": T}) for T in (270, 290)]


def test_python_wrapper_gives_a_blend_without_coolprop(tmp_path):
    boilfit.export("wattelet-1994", file=tmp_path / "h.py", fluid="r-454b")
    script = f"""
import sys
sys.modules.update(CoolProp=None, boilfit=None)
from h import wattelet_1994_for_fluid as h
print(h("R454B", T_sat=280, **{FLOW}), *h(p_sat=[9e5, 9e6], **{FLOW}))
"""
    found = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    expected = [
        boilfit.predict("wattelet-1994", fluid="R454B", set=FLOW | state).predicted[0]
        for state in ({"T_sat": 280}, {"p_sat": 9e5})
    ]
    np.testing.assert_allclose(list(map(float, found.stdout.split())), [*expected, np.nan], rtol=1e-5)


def test_workbook_names_its_fluid_and_holds_its_properties():
    content = boilfit.export("shah-2022", "xlsx", fluid="R290").content
    cells = {row[0]: row[1] for row in openpyxl.load_workbook(io.BytesIO(content), data_only=True).active.values}
    state = {name: cells[name] for name in ("T_sat", "G", "q", "x", "D", "horizontal")}
    assert cells["Fluid"].startswith("R290")
    assert cells["h"] == pytest.approx(boilfit.predict("shah-2022", fluid="R290", set=state).predicted[0], rel=1e-5)


def test_fluid_of_a_table_for_rounding_is_not_carried():
    table = boilfit.synth(points=10).drop(columns="fluid")
    assert (
        "p_crit" in boilfit.export("cooper-1984", "c", digits=3, data=table, fluid="R290").content.split("{")[0][-99:]
    )


def test_property_that_the_fluid_lacks_is_named():
    with pytest.raises(boilfit.InputError, match="estimate"):
        boilfit.export("wattelet-1994", "c", fluid="R114")
    assert "estimate by thermo" in " ".join(
        boilfit.export("wattelet-1994", "c", fluid="R114", estimate=True).content.replace(" *", "").split()
    )
