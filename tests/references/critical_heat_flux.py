"""Critical heat flux in a uniformly heated tube. Those in the outlet quality are solved with the heat balance."""

from math import exp, sqrt

from scipy.optimize import brentq

from references import Case


def at_the_outlet(s, critical):
    """The heat flux at which `critical`, a function of the outlet quality, is reached."""
    return brentq(lambda q: q - critical((4 * q * s.L / (s.G * s.D) - s.dh_in) / s.h_fg), 0, 1e9, xtol=1e-9)


def bowring(s):
    p = s.p_sat / 6.895e6

    def bump(power, rate):
        return p**power * exp(rate * (1 - p))

    if p < 1:
        F1, F3 = (bump(18.942, 20.89) + 0.917) / 1.917, (bump(17.023, 16.658) + 0.667) / 1.667
        F2 = F1 * 1.309 / (bump(1.316, 2.444) + 0.309)
    else:
        F1, F3 = bump(-0.368, 0.648), p**0.219
        F2 = F1 / bump(-0.448, 0.245)
    B = s.D * s.G / 4
    A = 2.317 * s.h_fg * B * F1 / (1 + 0.0143 * F2 * sqrt(s.D) * s.G)
    C = 0.077 * F3 * s.D * s.G / (1 + 0.347 * F3 * p**1.649 * (s.G / 1356) ** (2 - 0.5 * p))
    return at_the_outlet(s, lambda x: (A - B * s.h_fg * x) / C)


def katto_ohno(s):
    W, R, Z = s.sigma * s.rho_l / (s.G**2 * s.L), s.rho_v / s.rho_l, s.L / s.D
    C = 0.25 if Z < 50 else 0.34 if Z > 150 else 0.25 + 0.0009 * (Z - 50)
    long = 1 + 0.0031 * Z
    X1 = C * W**0.043 / Z
    K1, K2 = 1.043 / (4 * C * W**0.043), 5 * (0.0124 + 1 / Z) / (6 * R**0.133 * W ** (1 / 3))
    if R < 0.15:
        X2, X3 = 0.1 * R**0.133 * W ** (1 / 3) / long, 0.098 * R**0.133 * W**0.433 * Z**0.27 / long
        X, K = X1 if X1 < X2 else X2 if X2 < X3 else X3, max(K1, K2)
    else:
        X4, X5 = 0.0384 * R**0.6 * W**0.173 / (1 + 0.28 * W**0.233 * Z), 0.234 * R**0.513 * W**0.433 * Z**0.27 / long
        K3 = 1.12 * (1.52 * W**0.233 + 1 / Z) / (R**0.6 * W**0.173)
        X, K = X1 if X1 < X5 else X5 if X5 > X4 else X4, K1 if K1 > K2 else K2 if K2 < K3 else K3
    return X * s.G * (s.h_fg + K * s.dh_in)


def biasi(s):
    bar, cm, flux = s.p_sat / 1e5, 100 * s.D, s.G / 10
    size = cm ** (0.6 if cm < 1 else 0.4)
    F = 0.7249 + 0.099 * bar * exp(-0.032 * bar)
    H = -1.159 + 0.149 * bar * exp(-0.019 * bar) + 8.99 * bar / (10 + bar**2)
    high = at_the_outlet(s, lambda x: 3.78e7 * H * (1 - x) / (size * flux**0.6))
    low = at_the_outlet(s, lambda x: 1.883e7 * (F / flux ** (1 / 6) - x) / (size * flux ** (1 / 6)))
    return high if s.G < 300 else max(low, high)


def hall_mudawar(s):
    weber, ratio = s.G**2 * s.D / (s.rho_l * s.sigma), s.rho_l / s.rho_v
    return at_the_outlet(
        s, lambda x: s.G * s.h_fg * 0.0722 * (1 - 0.9 * ratio**0.724 * x) / (weber**0.312 * ratio**0.644)
    )


BOILER = {"fluid": "Water", "T_sat": 560.0, "G": 2000, "D": 0.008, "L": 2.0, "dh_in": 2e5}
HOT = BOILER | {"T_sat": 630.0}
CASES = {
    "bowring-1972-chf": Case(bowring, [(BOILER, 1676559.1), (BOILER | {"T_sat": 500.0}, 1961873.3)]),
    "katto-ohno-1984-chf": Case(
        katto_ohno,
        [
            (BOILER, 1631540.1),
            (BOILER | {"G": 100, "L": 0.2}, 1413860.7),
            (BOILER | {"G": 8000, "L": 0.3}, 6917310.1),
            (HOT, 873618.4),
            (HOT | {"G": 30, "L": 1.0}, 57426.965),
            (HOT | {"G": 9000, "L": 0.5}, 7009895.3),
        ],
    ),
    "biasi-1967-chf": Case(
        biasi,
        [
            (BOILER, 1721311.2),
            (BOILER | {"G": 200, "D": 0.012}, 487460.66),
            (BOILER | {"G": 5000, "L": 0.3}, 4292879.7),
        ],
        fluids=("R32", "R290"),
    ),
    "hall-mudawar-2000-chf": Case(hall_mudawar, [(BOILER | {"G": 5000, "L": 0.1}, 6584593.6)]),
}
