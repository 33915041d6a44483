"""Pool boiling by fluid or by class of fluid, from `ht`."""

from functools import partial

import ht
from CoolProp.CoolProp import get_fluid_param_string

from references import Case
from references.nucleate import WATER


def gorenflo(s):
    return ht.Gorenflo(s.p_sat, s.p_crit, q=s.q, CASRN=get_fluid_param_string(s.fluid, "CAS"))


def reference_coefficient(s):
    return ht.boiling_nucleic.h0_VDI_2e[get_fluid_param_string(s.fluid, "CAS")]


def gorenflo_2010(s):
    if s.fluid == "Water":
        return gorenflo(s)
    reduced = s.p_sat / s.p_crit
    pressure = 0.7 * reduced**0.2 + reduced * (4 + 1.4 / (1 - reduced))
    return reference_coefficient(s) * pressure * (s.q / 2e4) ** (0.95 - 0.3 * reduced**0.3)


def stephan_abdelsalam(form, s):
    properties = (s.rho_l, s.rho_v, s.mu_l, s.k_l, s.cp_l, s.h_fg, s.sigma, s.T_sat)
    return ht.Stephan_Abdelsalam(*properties, q=s.q, correlation=form)


CASES = {
    "gorenflo-1993": Case(gorenflo, [({}, 3690.5661), (WATER, 9135.4675)], fluids=("R134a", "R290")),
    "gorenflo-2010": Case(gorenflo_2010, [({}, 3375.7212), (WATER, 9135.4675)], fluids=("R134a", "R290", "R32")),
    "stephan-abdelsalam-1980": Case(partial(stephan_abdelsalam, "refrigerant"), [({}, 2516.3826)]),
    "stephan-abdelsalam-1980-hydrocarbons": Case(
        partial(stephan_abdelsalam, "hydrocarbon"), [({"fluid": "R290"}, 3135.6343)]
    ),
}
