"""Kim and Mudawar's correlations in a rectangle: those of the round tube, with each laminar gradient scaled."""

from math import hypot, sqrt

from fluids.two_phase import Kim_Mudawar, friction_factor_Kim_Mudawar

from references import Case, case_of
from references.asymptotic import martinelli, prandtl
from references.friction import per_metre


def laminar_product(ratio):
    return 96 * sum(term * ratio**power for power, term in enumerate([1, -1.3553, 1.9467, -1.7012, 0.9564, -0.2537]))


def gradients(s, product):
    """Of the liquid and of the vapour, each flowing alone."""
    for flux, density, viscosity in ((s.G * (1 - s.x), s.rho_l, s.mu_l), (s.G * s.x, s.rho_v, s.mu_v)):
        Re = flux * s.D / viscosity
        yield (product / Re if Re < 2000 else friction_factor_Kim_Mudawar(Re)) * flux**2 / (2 * density * s.D)


def in_a_rectangle(in_a_tube):
    def gradient(s):
        liquid, vapour = gradients(s, 64)
        C = (in_a_tube(s) - liquid - vapour) / sqrt(liquid * vapour)
        liquid, vapour = gradients(s, laminar_product(s.aspect_ratio))
        return liquid + C * sqrt(liquid * vapour) + vapour

    return gradient


adiabatic = in_a_rectangle(per_metre(Kim_Mudawar))


def condensing(s):
    def annular(gradient, product):
        multiplier = sqrt(gradient / list(gradients(s, product))[1])
        return 0.048 * (s.G * (1 - s.x) * s.D / s.mu_l) ** 0.69 * prandtl(s) ** 0.34 * multiplier / martinelli(s)

    in_a_tube = case_of("kim-mudawar-2013-cond").reference(s) * s.D / s.k_l
    slugs = sqrt(abs(in_a_tube**2 - annular(per_metre(Kim_Mudawar)(s), 64) ** 2))
    return hypot(annular(adiabatic(s), laminar_product(s.aspect_ratio)), slugs) * s.k_l / s.D


LAMINAR = {"G": 20, "D": 0.001}
CASES = {
    "kim-mudawar-2012-rectangular-dp": Case(
        adiabatic, [({}, 7361.1042), (LAMINAR, 505.37638), ({"G": 2500}, 332248.81)]
    ),
    "kim-mudawar-2013-rectangular-dp": Case(
        in_a_rectangle(lambda s: case_of("kim-mudawar-2013-dp").reference(s)),
        [({}, 8850.9386), (LAMINAR, 560.7637), ({"G": 2500}, 382257.99)],
    ),
    "kim-mudawar-2013-rectangular-cond": Case(
        condensing, [({}, 3280.4176), (LAMINAR, 2846.4711), ({"G": 2500}, 14119.438)]
    ),
}
