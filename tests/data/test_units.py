import contextlib
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from boilfit import cache
from boilfit.data.units import UnitError, conversion, convert, is_unit

# From the definitions of the foot, the pound and the International Table's calorie and Btu.
FOOT, POUND, HOUR, KCAL, BTU, RANKINE = 0.3048, 0.45359237, 3600, 4186.8, 1055.05585262, 5 / 9
PSI = POUND * 9.80665 / 0.0254**2

# The target, the factor, the offset and the spellings.
SPELLINGS = [
    ("W/m2K", 1e3, 0, "kW/m²K; kW/(m²·K); KW/m2K; kw/m2k; kW/m2/K; kW/m**2/K; kW/m2.K; kW/m2°C; kW/m2oC"),
    ("W/m2K", 1, 0, "W m-2 K-1; W/m^2-K; Wm-2K-1; W·m⁻²·K⁻¹; W m^(-2) K^{-1}; W/M2K; (W/m2)/K; W/Km2; W/m2 C"),
    ("W/m2K", BTU / HOUR / FOOT**2 / RANKINE, 0, "Btu/hr-ft2-F; BTU/(h ft² °F); Btu/hr.ft^2.R"),
    ("W/m2K", KCAL / HOUR, 0, "kcal/m2h°C; kcal/hm2K; Kcal/m2 hr C"),
    ("kg/m2s", 1, 0, "kg/m2s; kg/(s m2); kg/sm2; Kg/m2-s; kgm-2s-1; KG/M2S; kg/m^2/sec"),
    ("kg/m2s", POUND / FOOT**2 / HOUR, 0, "lbm/ft2-hr; lb/hr ft2"),
    ("Pa s", 1, 0, "kg/ms; Pa.s; Pas; N s/m2; Ns/m2; kg/(m·s)"),
    ("Pa s", 1e-3, 0, "cP; cp; mPa s; mPas; mPa·s; g/ms"),
    ("Pa s", 1e-6, 0, "µPa s; μPa·s; uPa-s; uPas"),
    ("W/m K", 1, 0, "W/mK; w/mk; W/m°C; W/m-K; Wm-1K-1"),
    ("W/m K", 1e-3, 0, "mW/mK; mW/(m K)"),
    ("J/kg", 1, 0, "j/kg; J/Kg; J kg-1"),
    ("J/kg K", 1e3, 0, "kJ/kgK; kj/kgk; KJ/kg°C; J/gK"),
    ("W/m2", 1e3, 0, "KW/m2; kW/m^2; kWm-2; kW per m2"),
    ("W/m2", 1e6, 0, "MW/m2; W/mm2"),
    ("Pa", 1e3, 0, "kpa; KPa; KPA; kPa(a); kPa abs; kN/m2"),
    ("Pa", 1e6, 0, "MPa; Mpa; N/mm2"),
    ("Pa", 1e-3, 0, "mPa"),
    ("Pa", 1e5, 0, "bar; bara; Bar; bar(a)"),
    ("Pa", PSI, 0, "psi; psia; PSIA; lbf/in2; lb/in2"),
    ("Pa", 1e5, 101300, "barg+1.013; bar(g) + 101.3 kPa"),
    ("Pa", PSI, 14.7 * PSI, "psig+14.7"),
    ("K", 1, 273.15, "°C; ºC; oC; C; degC; deg C; ℃; ° C; Celsius"),
    ("K", RANKINE, 459.67 * RANKINE, "degF; °F; F"),
    ("K", RANKINE, 0, "°R; R; delta_degF; delta_°F"),
    ("K", 1, 0, "°K; k; delta_C; Δ°C"),
    ("m", 0.0254, 0, "in; inch; inches"),
    ("m", 1e-3, 0, "mm; MM; millimeter"),
    ("m", 1e-6, 0, "µm; μm; um; micron"),
    ("N/m", 1e-3, 0, "dyn/cm; mN/m; dynes/cm"),
    ("-", 0.01, 0, "%; percent"),
    ("kg/kmol", 1, 0, "g/mol; kg/kmol"),
]
CASES = [(unit, *rest) for *rest, spellings in SPELLINGS for unit in spellings.split("; ")]


@pytest.mark.parametrize(("unit", "target", "factor", "offset"), CASES)
@settings(max_examples=5)
@given(value=st.floats(1e-3, 1e6))
def test_value_in_any_spelling_reads_back(unit, target, factor, offset, value):
    written = np.array([(value - offset) / factor])
    assert convert(written, unit, target)[0] == pytest.approx(value, rel=1e-12, abs=offset * 1e-12)


@pytest.mark.parametrize(
    ("unit", "si"), [("kg/ms", "Pa s"), ("W/mK", "W/m K"), ("KW/m2", "W/m2"), ("ms", "s"), ("ms-1", "m/s"), ("nm", "m")]
)
def test_unit_with_no_target_has_its_usual_meaning(unit, si):
    assert conversion(unit).si == si


@pytest.mark.parametrize(
    ("unit", "target", "cause"),
    [
        ("mpa", "Pa", "more than one way"),
        ("mw/m2", "W/m2", "more than one way"),
        ("barg", "Pa", r"gauge.*barg\+1.013"),
        ("psig", "Pa", r"gauge.*psig\+14.7"),
        ("kPa(g)", "Pa", "gauge"),
        ("psig+1.013", "Pa", "ambient"),
        ("W/(m2/K)", "W/m2K", "not a known unit"),
        ("W/m-2", "W/m2", "not a known unit"),
        ("10^3 W/m2", "W/m2", "not a known unit"),
        ("m^0.5", "m", "not a known unit"),
        ("Grad", "K", "cannot be converted"),
        ("Pin", "m", "not a known unit"),
        ("dBm", "W", "not a known unit"),
        ("m" * 10**6, "m", "not a known unit"),
        ("kW", "W/m2", "cannot be converted"),
    ],
    ids=lambda text: text[:20],
)
def test_doubtful_unit_is_refused(unit, target, cause):
    with pytest.raises(UnitError, match=cause):
        convert(np.ones(1), unit, target)


@pytest.mark.parametrize("word", ["point", "case", "rod", "Pin", "dat", "mat", "Test", "count", "Mu", "unit"])
def test_a_word_is_not_taken_for_a_unit(word):
    assert not is_unit(word)


def test_a_declared_unit_may_be_any_that_is_spelt_out():
    assert conversion("furlong").scale == pytest.approx(660 * FOOT, rel=1e-5)


def test_the_cache_of_one_release_is_not_anothers(tmp_path, monkeypatch):
    monkeypatch.setenv("BOILFIT_CACHE", str(tmp_path))
    cache.write("units", "key", b"old")
    assert cache.read("units", "key") == b"old"
    monkeypatch.setattr(cache, "__version__", "9.0.0")
    assert cache.read("units", "key") is None


def test_difference_takes_no_offset_from_its_target():
    assert convert(np.array([5.0]), "delta_K", "F")[0] == pytest.approx(9)


PIECES = [*"mMkKgsWhCF/()^-+*.2 1°_%", "Pa", "bar", "deg", "delta_", "nan", "inf", "dB", "per", "if"]


@settings(max_examples=300)
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=8).map("".join))
def test_any_text_is_a_unit_or_our_error(text):
    with contextlib.suppress(UnitError):
        assert 0 < conversion(text).scale < np.inf


def test_warm_run_does_not_import_pint():
    code = (
        "import sys; from boilfit.data.units import *; is_unit('exp'); conversion('psia'); print('pint' in sys.modules)"
    )
    runs = [subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True) for _ in range(2)]
    assert runs[1].stdout == "False\n"
