"""Condensation in tubes."""

from math import acos, cos, exp, hypot, log, pi, sqrt

from fluids.two_phase import Kim_Mudawar, friction_factor_Kim_Mudawar
from fluids.two_phase_voidage import Zivi, homogeneous
from ht import condensation
from scipy.constants import g
from scipy.optimize import brentq

from references import Case
from references.asymptotic import froude, liquid, martinelli, prandtl
from references.flow_pattern import drift_flux_void, pool_angle, vapour_weber_and_froude
from references.friction import per_metre
from references.nucleate import mass_flow

HYDROCARBONS = {"R290", "R600a"}


def akers(s):
    return condensation.Akers_Deans_Crosser(mass_flow(s), s.rho_v, s.rho_l, s.k_l, s.mu_l, s.cp_l, s.D, s.x)


def cavallini_zecchin(s):
    phases = (s.rho_l, s.rho_v, s.mu_l, s.mu_v, s.k_l, s.cp_l)
    return condensation.Cavallini_Smith_Zecchin(mass_flow(s), s.x, s.D, *phases)


def shah_1979(s):
    return condensation.Shah(mass_flow(s), s.x, s.D, s.rho_l, s.mu_l, s.k_l, s.cp_l, s.p_sat, s.p_crit)


def vapour_velocity(s):
    return s.x * sqrt(vapour_weber_and_froude(s)[1])


def liquid_reynolds(s):
    return s.G * (1 - s.x) * s.D / s.mu_l


def drainage(s):
    """The properties in Nusselt's falling film."""
    return g * s.rho_l * (s.rho_l - s.rho_v) * s.k_l**3 / s.mu_l


def at_heat_flux(s, coefficient):
    """The value of `coefficient`, a function of the wall's temperature difference, where it passes s.q."""
    return coefficient(brentq(lambda dT: coefficient(dT) * dT - s.q, 1e-9, 1e4, xtol=1e-14))


def cavallini_annular(s):
    properties = (s.rho_l / s.rho_v) ** 0.3685 * (s.mu_l / s.mu_v) ** 0.2363 * (1 - s.mu_v / s.mu_l) ** 2.144
    return liquid(s, 1) * (1 + 1.128 * s.x**0.817 * properties / prandtl(s) ** 0.1)


def shah_regime(s):
    """1, 2 or 3, as in 2013."""
    Z = (1 / s.x - 1) ** 0.8 * (s.p_sat / s.p_crit) ** 0.4
    if s.horizontal:
        upper, lower = 0.98 / (Z + 0.263) ** 0.62, 0.95 / (1.254 + 2.27 * Z**1.249)
    else:
        upper, lower = 1 / (2.4 * Z + 0.73), 0.89 - 0.93 * exp(-0.087 / Z**1.17)
    if vapour_velocity(s) >= upper:
        return 1
    return 3 if vapour_velocity(s) <= lower else 2


def shah_shear(s):
    return shah_1979(s) * (s.mu_l / s.mu_v / 14) ** (0.0058 + 0.557 * s.p_sat / s.p_crit)


def shah_in_regime(s, regime, shear):
    gravity = 1.32 * (drainage(s) / s.mu_l / liquid_reynolds(s)) ** (1 / 3)
    return {1: shear, 2: shear + gravity, 3: gravity}[regime]


def shah_2009(s):
    regime = min(shah_regime(s), 2) if s.horizontal else shah_regime(s)
    return shah_in_regime(s, regime, shah_shear(s))


def shah_2013(s):
    return shah_in_regime(s, shah_regime(s), shah_shear(s))


def shah_2016(s):
    regime = shah_regime(s)
    if vapour_weber_and_froude(s)[0] <= {1: 100, 2: 0, 3: 20}[regime]:
        regime = 2
    return shah_in_regime(s, regime, cavallini_annular(s) if s.D < 0.003 else shah_shear(s))


def kim_mudawar(s):
    Re_l, Re_v, X = liquid_reynolds(s), s.G * s.x * s.D / s.mu_v, martinelli(s)
    vapour_gradient = friction_factor_Kim_Mudawar(Re_v) * (s.G * s.x) ** 2 / (2 * s.rho_v * s.D)
    multiplier = sqrt(per_metre(Kim_Mudawar)(s) / vapour_gradient)
    suratman = s.rho_v * s.sigma * s.D / s.mu_v**2
    if Re_l <= 1250:
        weber = 2.45 * Re_v**0.64
    else:
        weber = 0.85 * Re_v**0.79 * X**0.157 * (s.rho_l / s.rho_v / (s.mu_l / s.mu_v) ** 2) ** 0.084
    weber /= suratman**0.3 * (1 + 1.09 * X**0.039) ** 0.4
    annular = 0.048 * Re_l**0.69 * prandtl(s) ** 0.34 * multiplier / X
    slugs = 0 if weber > 7 * X**0.2 else 3.2e-7 * suratman**1.39 / Re_l**0.38
    return hypot(annular, slugs) * s.k_l / s.D


def cavallini_transition(s):
    C_T = 1.6 if s.fluid in HYDROCARBONS else 2.6
    return (((4.3 * martinelli(s) ** 1.111 + 1) / 7.5) ** 3 + 1 / C_T**3) ** (-1 / 3)


def cavallini_2006(s):
    ratio = vapour_velocity(s) / cavallini_transition(s)
    if ratio > 1:
        return cavallini_annular(s)

    def coefficient(dT):
        film = 0.725 * (drainage(s) * s.h_fg / s.D / dT) ** 0.25 / (1 + 0.741 * (1 / s.x - 1) ** 0.3321)
        stratified = film + (1 - s.x**0.087) * liquid(s, 1)
        return cavallini_annular(s) * ratio**0.2 + stratified * (1 - ratio)

    return at_heat_flux(s, coefficient)


def dobson_chato(s):
    Re, X, Fr = liquid_reynolds(s), martinelli(s), froude(s)
    galileo = g * s.rho_l * (s.rho_l - s.rho_v) * s.D**3 / s.mu_l**2
    soliman = 0.025 * Re**1.59 if Re <= 1250 else 1.26 * Re**1.04
    soliman *= ((1 + 1.09 * X**0.039) / X) ** 1.5 / sqrt(galileo)
    if s.G >= 500 or soliman > 20:
        return liquid(s, 1 - s.x) * (1 + 2.22 / X**0.89)
    c1, c2 = (4.172 + 5.48 * Fr - 1.564 * Fr**2, 1.773 - 0.169 * Fr) if Fr <= 0.7 else (7.242, 1.655)
    pool = 0.0195 * Re**0.8 * prandtl(s) ** 0.4 * sqrt(1.376 + c1 / X**c2)
    wetted = acos(2 * Zivi(s.x, s.rho_l, s.rho_v) - 1) / pi

    def coefficient(dT):
        jakob = s.cp_l * dT / s.h_fg
        film = 0.23 * (s.G * s.D / s.mu_v) ** 0.12 * (galileo * prandtl(s) / jakob) ** 0.25 / (1 + 1.11 * X**0.58)
        return (film + wetted * pool) * s.k_l / s.D

    return at_heat_flux(s, coefficient)


def mean_void(s, x):
    high, low = homogeneous(x, s.rho_l, s.rho_v), drift_flux_void(s, x)
    return (high - low) / log(high / low)


def el_hajal_wavy(s, x):
    """The mass flux below which the flow is wavy, before it is held at its minimum."""
    void = mean_void(s, x)
    level = (1 - cos(pool_angle(void))) / 2
    square = 16 * (pi / 4 * void) ** 3 * g * s.D * s.rho_l * s.rho_v / (x**2 * pi**2 * sqrt(1 - (2 * level - 1) ** 2))
    square *= pi**2 / (25 * level**2) / (g * s.D**2 * s.rho_l / s.sigma) ** 1.023 + 1
    return sqrt(square) + 50 - 75 * exp(-((x**2 - 0.97) ** 2) / (x * (1 - x)))


def estimated_minimum(s):
    """boilfit's estimate of the quality at which `el_hajal_wavy` is least."""
    bond = g * (s.rho_l - s.rho_v) * s.D**2 / s.sigma
    size = (g * s.D * s.rho_l * s.rho_v / 5625) ** 0.5576
    return 0.9437 / (1 + 1.262 * size * (s.rho_l / s.rho_v) ** 0.4878 * froude(s) ** 0.09 / bond**0.6447)


def thome(s):
    x = min(s.x, 0.99)
    void, radius = mean_void(s, x), s.D / 2
    areas = (pi / 4) ** 3 * (1 - void) * void**2
    stratified = (226.3**2 * areas * s.rho_v * (s.rho_l - s.rho_v) * s.mu_l * g / (x**2 * (1 - x) * pi**3)) ** (1 / 3)
    stratified += 20 * x
    wavy = el_hajal_wavy(s, min(x, estimated_minimum(s)))
    angle = 2 * pi - 2 * pool_angle(void)
    if stratified < s.G:
        angle *= sqrt((wavy - s.G) / (wavy - stratified)) if wavy > s.G else 0
    film = radius - sqrt(max(0, radius**2 - 2 * pi * radius**2 * (1 - void) / (2 * pi - angle)))
    u_l, u_v = s.G * (1 - x) / (s.rho_l * (1 - void)), s.G * x / (s.rho_v * void)
    ripples = sqrt(u_v / u_l) * ((s.rho_l - s.rho_v) * g * film**2 / s.sigma) ** 0.25
    if stratified > s.G:
        ripples *= s.G / stratified
    sheared = 0.003 * (4 * s.rho_l * u_l * film / s.mu_l) ** 0.74 * sqrt(prandtl(s)) * (1 + ripples) * s.k_l / film
    falling = 0.655 * (drainage(s) * s.h_fg / s.D / s.q) ** (1 / 3)
    return (angle * falling + (2 * pi - angle) * sheared) / (2 * pi)


SLOW = {"G": 30, "D": 0.008}
WAVY = {"G": 100, "D": 0.008}
VERTICAL = {"horizontal": 0.0}

CASES = {
    "akers-1959-cond": Case(akers, [({}, 4552.4539), ({"G": 800}, 5243.2012)]),
    "cavallini-zecchin-1974-cond": Case(cavallini_zecchin, [({}, 4494.3007)]),
    "shah-1979-cond": Case(shah_1979, [({}, 3988.8584)]),
    "shah-2009-cond": Case(
        shah_2009,
        [
            ({}, 4093.5148),
            (SLOW, 1453.4715),
            (VERTICAL, 4093.5148),
            ({**WAVY, **VERTICAL}, 1479.7671),
            ({"G": 10, "x": 0.8, **VERTICAL}, 2328.9929),
        ],
    ),
    "shah-2013-cond": Case(
        shah_2013,
        [
            ({}, 4093.5148),
            (WAVY, 2074.6768),
            (SLOW, 888.67711),
            ({**WAVY, **VERTICAL}, 1479.7671),
            ({"G": 10, "x": 0.8, **VERTICAL}, 2328.9929),
        ],
    ),
    "shah-2016-cond": Case(
        shah_2016,
        [
            ({}, 4093.5148),
            ({"D": 0.001}, 5162.8333),
            ({"D": 0.001, "G": 100, "x": 0.8}, 5165.1743),
            (WAVY, 2074.6768),
            (SLOW, 888.67711),
            ({"G": 30}, 1768.4414),
            ({**WAVY, **VERTICAL}, 1479.7671),
        ],
    ),
    "kim-mudawar-2013-cond": Case(
        kim_mudawar,
        [
            ({}, 3280.4176),
            ({"x": 0.01}, 1221.5242),
            ({"G": 100, "D": 0.001}, 2551.3402),
            ({"G": 50, "D": 0.001, "x": 0.1}, 1783.0134),
            ({"G": 2500}, 14119.438),
        ],
    ),
    "cavallini-2006-cond": Case(
        cavallini_2006, [({}, 3912.696), (WAVY, 2019.1981), ({**WAVY, "fluid": "R290"}, 2103.7789)]
    ),
    "dobson-chato-1998-cond": Case(
        dobson_chato,
        [
            ({}, 4535.2064),
            (WAVY, 2331.4497),
            (SLOW, 1788.5585),
            ({"G": 400, "x": 0.05}, 2133.8451),
            ({"G": 600, "x": 0.02}, 1979.0577),
        ],
    ),
    "thome-2003-cond": Case(
        thome,
        [
            ({}, 4450.6166),
            (WAVY, 2249.046),
            (SLOW, 2126.6828),
            ({**WAVY, "x": 0.9}, 2620.9909),
            ({"G": 20, "x": 0.01}, 1142.4265),
            ({"x": 0.995}, 12350.055),
        ],
    ),
}
