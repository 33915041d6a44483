"""Microfin tubes. Each is written on its own basis, and `converted` keeps the mass flow and the heat per metre."""

from math import cos, log10, pi, radians, sin, sqrt, tan
from types import SimpleNamespace

from fluids.two_phase_voidage import Steiner
from scipy.constants import g

from references import Case
from references.asymptotic import liquid, martinelli, prandtl
from references.condensation import at_heat_flux, cavallini_annular, drainage, vapour_velocity
from references.nucleate import mass_flow

ROOT, TIP, ACTUAL, EQUIVALENT = 1, 2, 3, 4


def section(s, basis):
    """The flow area and the perimeter, from the trapezoid of one fin."""
    base = s.fin_tip + 2 * s.fin_height * tan(s.apex_angle / 2)
    flank = s.fin_height / cos(s.apex_angle / 2)
    area = pi * s.D_root**2 / 4 - s.n_fins * s.fin_height * (base + s.fin_tip) / 2
    if basis == ACTUAL:
        return area, pi * s.D_root + s.n_fins * (2 * flank + s.fin_tip - base)
    diameter = {ROOT: s.D_root, TIP: s.D_root - 2 * s.fin_height, EQUIVALENT: 2 * sqrt(area / pi)}[basis]
    return pi * diameter**2 / 4, pi * diameter


def on(s, basis):
    """The state with D, G and q on this basis."""
    area, perimeter = section(s, basis)
    own = {"G": s.G * section(s, s.basis_of_G)[0] / area, "q": s.q * section(s, s.basis_of_q)[1] / perimeter}
    return SimpleNamespace(**vars(s) | own | {"D": 4 * area / perimeter, "basis_of_G": basis, "basis_of_q": basis})


def converted(basis, coefficient):
    return lambda s: coefficient(on(s, basis)) * section(s, basis)[1] / section(s, s.basis_of_q)[1]


def cooper(s, q):
    reduced = s.p_sat / s.p_crit
    return 55 * reduced**0.12 * q**0.67 / ((-log10(reduced)) ** 0.55 * sqrt(s.M))


def area_ratio(s, helix):
    half = s.apex_angle / 2
    return (2 * s.fin_height * s.n_fins * (1 - sin(half)) / (pi * s.D * cos(half)) + 1) / cos(helix)


def bond_froude(s):
    return g * s.rho_l * s.fin_height * pi * s.D / (8 * s.sigma * s.n_fins) * (s.G / s.rho_v) ** 2 / (g * s.D)


def kedzierski_nusselt(x, Re, Pr, p_r, Bo, bond, ratio):
    powers = [
        (Re, 0.53 - 0.64 * x**2),
        (Pr, -0.23 * x**2),
        (p_r, x * (7.46 * x - 5.8)),
        (Bo, 0.44 + x * (0.4 * x - 0.77)),
        (bond, 0.56 - 0.11 * x),
        ((1 / x - 1) ** 0.8 / sqrt(ratio), -0.068),
        (ratio, x * (6.22 * x - 4.7)),
    ]
    return 713.5 * 10 ** sum(power * log10(base) for base, power in powers)


def kedzierski(s):
    bond = g * s.D * (s.rho_l - s.rho_v) * s.fin_height / (s.sigma * s.n_fins)
    groups = s.G * s.D / s.mu_l, prandtl(s), s.p_sat / s.p_crit, s.q / (s.G * s.h_fg), bond, s.rho_l / s.rho_v
    blend = 1 - 0.166 * (s.glide / s.T_sat) ** (0.12 * s.x * (1 - s.x))
    return kedzierski_nusselt(s.x, *groups) * blend * s.k_l / s.D


def cavallini_boiling(s):
    size = 0.01 / s.D
    nucleate = cooper(s, s.q) * 1.36 * min(1, martinelli(s)) ** 0.36 * size**0.38
    two_phase = s.G * s.D / s.mu_l * (1 - s.x + 2.63 * s.x * sqrt(s.rho_l / s.rho_v))
    fins = area_ratio(s, min(radians(30), s.helix_angle)) ** 2.14 * bond_froude(s) ** (-0.21 if s.G >= 500 else -0.15)
    nusselt = 0.023 * two_phase**0.8 * prandtl(s) ** (1 / 3) * fins * size**0.59 / (s.G / 100) ** 0.36
    return nucleate + nusselt * s.k_l / s.D


def ribbed_over_plain(s, Re, Pr):
    pitch = pi * s.D / (s.n_fins * tan(s.helix_angle))
    shape = (s.fin_height / s.D) ** 0.212 * (s.D / pitch) ** 0.21 * (s.helix_angle / radians(90)) ** 0.29
    return (1 + (2.64 * Re**0.036 / Pr**0.024 * shape) ** 7) ** (1 / 7)


def thome(s):
    holdup = 1 - Steiner(s.x, s.rho_l, s.rho_v, s.sigma, mass_flow(s), s.D)
    film = holdup * s.D / 4
    convective = 0.0133 * (4 * s.G * (1 - s.x) * film / (holdup * s.mu_l)) ** 0.69 * prandtl(s) ** 0.4 * s.k_l / film
    convective *= ribbed_over_plain(s, s.G * (1 - s.x) * s.D / s.mu_l, prandtl(s))
    flux = s.G / 500
    return (3.02 + flux * (1.89 * flux - 3.7)) * (cooper(s, on(s, ACTUAL).q) ** 3 + convective**3) ** (1 / 3)


def cavallini_2000(s):
    u, w = (1.4, -0.08) if s.fin_height > 0.04 * s.D else (2, -0.26)
    equivalent = s.G * s.D * (1 - s.x + s.x * sqrt(s.rho_l / s.rho_v)) / s.mu_l
    fins = area_ratio(s, s.helix_angle) ** u * bond_froude(s) ** w
    return 0.05 * equivalent**0.8 * prandtl(s) ** (1 / 3) * fins * s.k_l / s.D


def cavallini_2009(s):
    Rx = area_ratio(s, s.helix_angle)
    share = (4064.4 * s.D + 23.257) / s.n_fins
    K = share**1.904 if share < 0.8 else 1
    annular = cavallini_annular(s) * (
        1 + 1.119 * (g * s.D * (s.rho_l - s.rho_v) ** 2 / s.G**2) ** 0.3821 * (Rx - 1) ** 0.3586
    )
    transition = 0.6 / (((4.3 * martinelli(s) ** 1.111 + 1) / 7.5) ** 3 + 0.4**3) ** (1 / 3)
    fins = 1 + 2.4 * s.x**0.1206 * (Rx - 1) ** 1.466 * min(1, vapour_velocity(s) / transition) ** 0.6875

    def coefficient(dT):
        film = 0.725 * (drainage(s) * s.h_fg / (s.D * dT)) ** 0.25 / (1 + 0.741 * (1 / s.x - 1) ** 0.3321)
        return K * (annular**3 + (film * fins + Rx * (1 - s.x**0.087) * liquid(s, 1)) ** 3) ** (1 / 3)

    return at_heat_flux(s, coefficient)


def choi(s):
    s = on(s, ACTUAL)
    area, perimeter = section(s, ACTUAL)
    fanning = 0.00506 * (s.q * perimeter / (s.G * area * g)) ** 0.1554 / (s.G * s.D / s.mu_l) ** 0.0951
    return 2 * fanning * s.G**2 / s.D * (s.x / s.rho_v + (1 - s.x) / s.rho_l)


CASES = {
    "kedzierski-lin-2023-microfin": Case(
        converted(ACTUAL, kedzierski), [({"glide": 0.0}, 7213.2069), ({"glide": 5.0}, 6147.2277)]
    ),
    "cavallini-1999-microfin": Case(
        converted(TIP, cavallini_boiling), [({}, 6607.9245), ({"G": 600, "x": 0.05, "helix_angle": 0.6}, 5018.3033)]
    ),
    "thome-1997-microfin": Case(converted(ROOT, thome), [({}, 8677.4881)]),
    "cavallini-2000-microfin-cond": Case(
        converted(TIP, cavallini_2000), [({}, 4083.3396), ({"fin_height": 5e-4}, 11208.709)]
    ),
    "cavallini-2009-microfin-cond": Case(
        converted(TIP, cavallini_2009), [({}, 7375.6146), ({"G": 80, "n_fins": 80}, 2843.5095)]
    ),
    "choi-1999-microfin-dp": Case(choi, [({}, 4927.4175)]),
}
