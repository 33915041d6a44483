"""Correlations that take the larger of the nucleate and the convective coefficient."""

from math import exp, log10, sqrt

from references import Case
from references.asymptotic import boiling_number, convection_number, froude, liquid, martinelli

FLUID_FACTORS = {"R12": 1.5, "R134a": 1.63, "R152A": 1.1, "Nitrogen": 4.7}


def shah(s):
    Bo, N = boiling_number(s), convection_number(s)
    if s.horizontal and froude(s) < 0.04:
        N *= 0.38 / froude(s) ** 0.3
    F = 15.43 if Bo < 11e-4 else 14.7
    if N <= 0.1:
        boiling = F * sqrt(Bo) * exp(2.47 / N**0.15)
    elif N <= 1:
        boiling = F * sqrt(Bo) * exp(2.74 / N**0.1)
    elif Bo > 0.3e-4:
        boiling = 230 * sqrt(Bo)
    else:
        boiling = 1 + 46 * sqrt(Bo)
    return max(boiling, 1.8 / N**0.8) * liquid(s, 1 - s.x)


def kandlikar(s):
    stratification = min(1, 25 * froude(s)) ** 0.3 if s.horizontal else 1
    boiling = boiling_number(s) ** 0.7 * FLUID_FACTORS.get(s.fluid, 1)
    regions = [(1.136, -0.9, 667.2), (0.6683, -0.2, 1058)]
    ratio = max(a * convection_number(s) ** b * stratification + c * boiling for a, b, c in regions)
    return ratio * liquid(s, 1 - s.x)


def ducoulombier(s):
    p_r, Bo, X = s.p_sat / s.p_crit, boiling_number(s), martinelli(s)
    nucleate = 131 * s.q**0.58 / (p_r**0.0063 * log10(1 / p_r) ** 0.55 * sqrt(s.M))
    if Bo > 1.1e-4:
        return max(nucleate, (1.47e4 * Bo + 0.93 / X ** (2 / 3)) * liquid(s, 1))
    return max(nucleate, (1 + 1.8 / X**0.986) * liquid(s, 1 - s.x))


CASES = {
    "shah-1982": Case(
        shah,
        [
            ({}, 3784.3524),
            ({"x": 0.02}, 2877.0677),
            ({"x": 0.01, "q": 1000}, 928.6912),
            ({"x": 0.2, "q": 80000}, 7362.8029),
            ({"x": 0.7, "q": 80000}, 6851.0936),
            ({"x": 0.9, "q": 3000}, 4774.0194),
            ({"G": 50, "D": 0.01}, 1443.4323),
            ({"G": 50, "D": 0.01, "horizontal": 0.0}, 1575.6183),
        ],
    ),
    "kandlikar-1990": Case(
        kandlikar,
        [
            ({}, 4608.5003),
            ({"x": 0.02}, 4564.5007),
            ({"G": 50, "D": 0.01}, 2023.2359),
            ({"G": 50, "D": 0.01, "horizontal": 0.0}, 2046.7671),
            ({"fluid": "R290"}, 5538.0028),
            ({"fluid": "R12"}, 3659.0991),
            ({"fluid": "R152A"}, 5474.1871),
            ({"fluid": "Nitrogen", "T_sat": 90}, 17752.599),
        ],
    ),
    "ducoulombier-2011": Case(
        ducoulombier,
        [
            ({"fluid": "R744", "T_sat": 268.15, "G": 200, "x": 0.1}, 8882.8542),
            ({"D": 0.0005}, 7393.5628),
            ({"q": 3000}, 4242.6597),
        ],
    ),
}
