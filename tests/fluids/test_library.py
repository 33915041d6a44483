import json
import os
import subprocess
import sys

import pytest
from CoolProp.CoolProp import PropsSI

CODE = """
import json, sys
from boilfit.fluids import library
print(json.dumps([library.load().PropsSI(*call) for call in json.loads(sys.argv[1])]))
"""
# R32 takes its transport from propane, and R125 is first met in a mixture.
KEYS = ["R32", "R125[0.3]&R134a[0.7]", "R125", "CO2", "R410A", "HEOS::Water"]


def test_loading_fluid_by_fluid_changes_no_property_and_prints_nothing():
    calls = [[output, "T", 290, "Q", quality, key] for key in KEYS for output in "PDVLCH" for quality in (0, 1)]
    calls += [["Tcrit", "R290"], ["pcrit", "R290"]]
    environment = os.environ | {"BOILFIT_OWN_PROCESS": "1"}
    done = subprocess.run([sys.executable, "-c", CODE, json.dumps(calls)], env=environment, capture_output=True)
    assert json.loads(done.stdout) == pytest.approx([PropsSI(*call) for call in calls], rel=1e-13, abs=0)
