"""Write data/synthetic-r1234ze.csv, the README's first example. The seed is fixed.

Its ten laboratories are invented, and so is its truth, which is no entry of the catalogue.
"""

from pathlib import Path

from boilfit.api.examples import labelled_synthetic
from boilfit.language.template_file import parse_template
from boilfit.synthetic import draw_table

FILE = Path(__file__).parents[1] / "data" / "synthetic-r1234ze.csv"
NOISE, BIAS = 0.06, 0.04
TRUTH = """
format = 1
name = "invented"
predicts = "h"
equations = '''
h_nb = 62 * p_r^0.3 * q^0.5 * (1 - x)^0.25 * Bd^-0.06
h_cb = h_l * (1 + 2.5 * X_tt^-0.72 * We_lo^-0.04)
h    = (h_nb^2.6 + h_cb^2.6)^(1 / 2.6)
'''
"""
KEYS = ("T_min_C", "T_max_C", "G_min", "G_max", "q_min_kW", "q_max_kW", "D_min_mm")
LABORATORIES = (
    (5, 15, 100, 300, 5, 20, 6.0),
    (20, 30, 200, 600, 10, 50, 2.0),
    (10, 10, 150, 400, 5, 25, 8.0),
    (25, 40, 300, 800, 15, 60, 1.1),
    (0, 20, 150, 500, 5, 40, 4.0),
    (30, 45, 100, 400, 10, 40, 3.0),
    (5, 25, 200, 700, 8, 30, 1.5),
    (-5, 10, 100, 350, 4, 15, 9.5),
    (15, 35, 250, 600, 20, 70, 2.5),
    (10, 30, 80, 300, 5, 30, 5.0),
)


def example_text() -> str:
    shared = {"fluid": "R1234ze(E)", "orientation": "horizontal", "points": 28, "x_min": 0.05, "x_max": 0.85}
    rows = [{**shared, **dict(zip(KEYS, row, strict=True)), "D_max_mm": row[-1]} for row in LABORATORIES]
    envelopes = [{key: str(value) for key, value in row.items()} for row in rows]
    table = draw_table(envelopes, parse_template(TRUTH, "invented"), None, NOISE, BIAS, seed=0)
    table.attrs["about"] = "SYNTHETIC data: nothing here was measured. scripts/make_example.py wrote it."
    return labelled_synthetic(table).as_csv()


if __name__ == "__main__":
    FILE.write_text(example_text(), encoding="utf-8", newline="")
