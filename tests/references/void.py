"""Void fractions, from `fluids` where it has them."""

from math import sqrt

from fluids import two_phase_voidage as voidage

from references import Case
from references.nucleate import mass_flow


def densities(s):
    return s.x, s.rho_l, s.rho_v


def drifting(function):
    return lambda s: function(*densities(s), s.sigma, mass_flow(s), s.D)


def premoli(s):
    ratio, reynolds, weber = s.rho_l / s.rho_v, s.G * s.D / s.mu_l, s.G**2 * s.D / (s.sigma * s.rho_l)
    beta = voidage.homogeneous(*densities(s))
    y = beta / (1 - beta)
    F1, F2 = 1.578 * ratio**0.22 / reynolds**0.19, 0.0273 * weber / (reynolds**0.51 * ratio**0.08)
    return y / (y + 1 + F1 * sqrt(max(0, y / (1 + y * F2) - y * F2)))


def woldesemayat(s):
    return voidage.Woldesemayat_Ghajar(*densities(s), s.sigma, mass_flow(s), s.D, s.p_sat, 90 * (1 - s.horizontal))


def cioncolini(s):
    ratio = s.rho_v / s.rho_l
    h, n = -2.129 + 3.129 * ratio**-0.2186, 0.3487 + 0.6513 * ratio**0.515
    return h * s.x**n / (1 + (h - 1) * s.x**n)


CASES = {
    "homogeneous-void": Case(lambda s: voidage.homogeneous(*densities(s)), [({}, 0.97650527)]),
    "zivi-1964-void": Case(lambda s: voidage.Zivi(*densities(s)), [({}, 0.91290623)]),
    "smith-1969-void": Case(lambda s: voidage.Smith(*densities(s)), [({}, 0.90895123)]),
    "steiner-1993-void": Case(drifting(voidage.Steiner), [({}, 0.90174177)]),
    "rouhani-axelsson-1970-void": Case(drifting(voidage.Rouhani_1), [({}, 0.86346852)]),
    "baroczy-1965-void": Case(lambda s: voidage.Baroczy(*densities(s), s.mu_l, s.mu_v), [({}, 0.87968048)]),
    "premoli-1970-void": Case(premoli, [({}, 0.88584197), ({"G": 800, "x": 0.95}, 0.9991565)]),
    "woldesemayat-ghajar-2007-void": Case(woldesemayat, [({}, 0.9096408), ({"horizontal": 0.0}, 0.90968696)]),
    "xu-fang-2014-void": Case(lambda s: voidage.Xu_Fang_voidage(*densities(s), mass_flow(s), s.D), [({}, 0.93878495)]),
    "cioncolini-thome-2012-void": Case(cioncolini, [({}, 0.92130073)]),
}
