"""Worked examples, tables by fluid, and branches that the usual random states miss."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI, get_fluid_param_string
from ht.boiling_nucleic import h0_Gorenflow_1993
from references import USUAL, case_of, random_states, saturated
from references.asymptotic import liquid
from references.condensation import el_hajal_wavy
from support import dataset

import boilfit
from boilfit import catalogue
from boilfit.engine.evaluator import all_values
from boilfit.fluids.finding import name_of

pytestmark = pytest.mark.filterwarnings("ignore::boilfit.DataWarning")

EVAPORATOR = {"fluid": "R290", "T_sat": 283.15, "G": 200, "q": 15e3, "x": 0.5, "D": 0.003}
CONDENSER = {"fluid": "R134a", "T_sat": 313.15, "G": 400, "q": 15e3, "x": 0.5, "D": 0.008}

# The example of Thome's Engineering Data Book III, chapter 8, with the book's own properties. The wall is 12 K colder.
PROPANE = {"fluid": "R290", "p_sat": 5.07e5, "G": 200, "q": 12 * 4768, "x": 0.5, "D": 0.015}
PROPERTIES = {"rho_l": 528, "rho_v": 11, "mu_l": 1.345e-4, "mu_v": 7.5e-6, "k_l": 0.108, "cp_l": 2470, "p_crit": 4264e3}


def line_of(name, line, states):
    template = catalogue.load(name)
    inputs = dataset(pd.DataFrame(states)).inputs(template)
    return all_values(template, inputs, template.values(), len(states))[line]


@pytest.mark.parametrize(
    ("name", "state", "expected"),
    [
        ("shah-2022", EVAPORATOR, 5514.7),
        ("steiner-taborek-1992", EVAPORATOR, 8629.3),
        ("gorenflo-1993", EVAPORATOR, 4114.7),
        ("shah-1979-cond", CONDENSER, 4018.6),
        ("shah-2009-cond", CONDENSER, 3977.7),
        ("shah-2013-cond", CONDENSER, 3977.7),
        ("shah-2016-cond", CONDENSER, 3977.7),
        ("cavallini-2006-cond", CONDENSER, 3569.6),
        ("dobson-chato-1998-cond", CONDENSER, 4388.4),
    ],
)
def test_check_value(name, state, expected):
    assert boilfit.predict(name, pd.DataFrame([state])).predicted[0] == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize(("line", "expected"), [("J_g", 3.047), ("J_T", 2.361)])
def test_cavallini_s_vapour_velocities(line, expected):
    assert line_of("cavallini-2006-cond", line, [CONDENSER])[0] == pytest.approx(expected, abs=5e-4)


def test_cavallini_gives_the_liquid_s_coefficient_with_no_vapour():
    state = {**CONDENSER, "x": 0.0}
    predicted = boilfit.predict("cavallini-2006-cond", pd.DataFrame([state])).predicted[0]
    assert predicted == pytest.approx(liquid(saturated(state), 1), rel=1e-6)


def test_dryout_quality():
    assert dataset(pd.DataFrame([EVAPORATOR])).built_in("x_dryout_km")[0] == pytest.approx(0.798, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "expected"), [("akers-1959-cond", 2516), ("shah-1979-cond", 4283), ("dobson-chato-1998-cond", 4768)]
)
def test_the_book_s_propane_condenser(name, expected):
    # The book rounds Pr_l to three digits.
    assert boilfit.predict(name, pd.DataFrame([PROPANE | PROPERTIES])).predicted[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "branch"),
    [
        ("akers-1959-cond", {"G": 50, "D": 0.001}),
        ("akers-1959-cond", {"G": 1500, "D": 0.02}),
        ("gorenflo-1993", {"fluid": "Water"}),
        ("gorenflo-1993", {"fluid": "R717"}),
    ],
)
def test_each_branch_agrees_with_ht_on_random_states(name, branch):
    states = [state | branch for state in random_states(20, fluids=("R245fa",))]
    expected = [case_of(name).reference(saturated(state)) for state in states]
    assert boilfit.predict(name, pd.DataFrame(states)).predicted == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("name", ["cavallini-2006-cond", "gorenflo-1993", "steiner-taborek-1992"])
def test_each_table_names_known_fluids_once(name):
    for table in catalogue.load(name).by_fluid.values():
        spellings = table.keys() - {"other"}
        assert len({name_of(spelling) for spelling in spellings}) == len(spellings)


def test_gorenflo_s_reference_coefficients_are_those_of_ht():
    table = catalogue.load("gorenflo-1993").by_fluid["h0_pool"]
    assert table == {fluid: h0_Gorenflow_1993[get_fluid_param_string(fluid, "CAS")] for fluid in table}


def test_thome_s_wavy_boundary_is_held_within_3_percent_of_its_minimum():
    rng = np.random.default_rng(0)
    states = [{**state, "G": rng.uniform(16, 150), "D": rng.uniform(0.00314, 0.0214)} for state in random_states(40)]
    held = line_of("thome-2003-cond", "G_wavy", [{**state, "x": 0.99} for state in states])
    least = [min(el_hajal_wavy(s, x) for x in np.linspace(0.4, 0.99, 60)) for s in map(saturated, states)]
    assert held == pytest.approx(least, rel=0.03)


# Separate evaluations of the formulas, which others made with CoolProp. Each has G and q on its own basis.
E = USUAL | {"T_sat": 278.15, "q": 1e4, "x": 0.5, "D": 0.008}
C = E | {"T_sat": 313.15}
TIP, ACTUAL = ({"basis_of_G": code, "basis_of_q": code} for code in (2, 3))
PLATE = {"G": 25, "D": 0.004, "L": 0.3}
PROJECTED = PLATE | {"projected_factor": 1.2}
BOILER = {"fluid": "Water", "p_sat": 7e6, "G": 2000, "D": 0.008, "L": 2, "dh_in": 2e5}


@pytest.mark.parametrize(
    ("name", "state", "expected"),
    [
        ("kedzierski-lin-2023-microfin", E | ACTUAL, 4923.3),
        ("cavallini-1999-microfin", E | TIP, 6736.8),
        ("thome-1997-microfin", E, 9819.9),
        ("cavallini-2000-microfin-cond", C | TIP, 5383.7),
        ("cavallini-2009-microfin-cond", C | TIP | {"q": 5 * 5900.4}, 5900.4),
        ("choi-1999-microfin-dp", E | ACTUAL, 6950.8),
        ("amalfi-2016-plate", E | PLATE, 2274.7),
        ("longo-2015-plate", E | PROJECTED, 2172.2),
        ("longo-2015-plate-cond", C | PROJECTED, 1743.1),
        ("longo-2015-plate-cond", C | PROJECTED | {"G": 10, "q": 5 * 1561.0}, 1561.0),
        ("shah-2021-plate-cond", C | PROJECTED, 1743.1),
        ("han-2003-plate-cond", C | PLATE, 1259.0),
        ("yan-1999-plate-cond", C | PLATE, 2277.3),
        ("premoli-1970-void", E, 0.92923),
        ("cioncolini-thome-2012-void", E, 0.94594),
        ("bowring-1972-chf", BOILER, 1696.56e3),
        ("katto-ohno-1984-chf", BOILER, 1641.31e3),
        ("biasi-1967-chf", BOILER, 1732.29e3),
        ("hall-mudawar-2000-chf", BOILER | {"G": 5000, "D": 0.004, "L": 0.1, "dh_in": 6e5}, 13257.8e3),
        ("gorenflo-2010", E, 2174.2),
        ("gorenflo-2010", {"fluid": "R134a", "p_sat": 1e6, "q": 2e4}, 8282.24),
    ],
)
def test_check_values_of_the_other_geometries_and_quantities(name, state, expected):
    assert boilfit.predict(name, pd.DataFrame([state])).predicted[0] == pytest.approx(expected, rel=5e-5)


def test_longo_s_nucleate_term():
    # The check's h0 is printed to four digits.
    assert line_of("longo-2015-plate", "h", [E | PROJECTED | {"G": 5, "h0_pool": 4277}]) == pytest.approx(
        2000, rel=1.5e-4
    )


def test_the_check_tube_and_the_laminar_friction_of_a_rectangle():
    tube = dataset(pd.DataFrame([E]))
    found = [tube.built_in(name)[0] for name in ("fin_perimeter", "fin_flow_area", "fin_Rx")]
    assert found == pytest.approx([43.313e-3, 60.892e-6, 1.6521], rel=3e-5)
    products = line_of("kim-mudawar-2012-rectangular-dp", "fRe_lam", [E | {"aspect_ratio": k} for k in (1, 0.25, 0.1)])
    assert products == pytest.approx([56.92, 72.94, 84.70], abs=0.005)


@pytest.mark.parametrize("fluid", ["R1234ze(E)", "R1234ze(Z)", "R236fa", "R245fa"])
def test_gorenflo_s_estimates_follow_from_the_slope_of_the_saturation_line(fluid):
    pressure = 0.1 * PropsSI("pcrit", fluid)
    slope = 2e-4 * pressure / np.ptp([PropsSI("T", "P", pressure * end, "Q", 0, fluid) for end in (0.9999, 1.0001)])
    expected = 3580 * (1e-6 * slope / PropsSI("I", "P", pressure, "Q", 0, fluid)) ** 0.6
    assert catalogue.load("gorenflo-2010").by_fluid["h0_pool"][fluid] == pytest.approx(expected, abs=1)


def test_dobson_and_chato_s_flow_is_annular_at_a_mass_flux_of_500():
    states = pd.DataFrame([CONDENSER | {"G": G, "x": 0.1} for G in (499.999, 500, 500.001)])
    below, at, above = boilfit.predict("dobson-chato-1998-cond", states).predicted
    assert at == pytest.approx(above, rel=1e-5) != below


def test_a_blend_of_hydrocarbons_counts_as_a_hydrocarbon():
    blends = ["R290/R600a (50/50 mass%)", "R290/R32 (50/50 mass%)"]
    states = dataset(pd.DataFrame([CONDENSER | {"fluid": fluid} for fluid in blends]))
    assert states.input("C_T", catalogue.load("cavallini-2006-cond")).tolist() == [1.6, 2.6]
