"""Least-cost tolerances for outputs with a kink or no slope, against closed forms."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import freecad_tol as tol
from freecad_tol.toml_files import dump_toml


@pytest.fixture
def allocate(tmp_path):
    def run(dimensions, formula, limits, **options):
        file = {"dimensions": dimensions, "outputs": {"y": {"formula": formula, "limits": limits}}}
        (tmp_path / "chain.toml").write_text(dump_toml(file), encoding="utf-8")
        result = tol.allocate(tmp_path / "chain.toml", **{"samples": 5000, **options})
        return result, {name: row.tolerance.half_width for name, row in result.dimensions.items()}

    return run


@pytest.mark.parametrize(("method", "power"), [("worst-case", 1), ("rss", 2)])
@pytest.mark.parametrize(
    "stacks", [("10 ±0.01", "9.98 ±0.05"), ("10 ±0.05", "10 ±0.05"), ("10 ±0.05", "9.98 ±0.01", "9.99 ±0.01")]
)
def test_a_lid_over_the_tallest_stack(allocate, stacks, method, power):
    count = 5 if method == "worst-case" else 2
    names = [[f"{letter}{n}" for n in range(count)] for letter in "abc"[: len(stacks)]]
    dimensions = {name: size for own, size in zip(names, stacks, strict=True) for name in own}
    tallest = " + ".join(names[0])
    for own in names[1:]:
        tallest = f"max({tallest}, {' + '.join(own)})"
    lid = 10 * count + 0.125
    result, widths = allocate(
        {**dimensions, "H": f"{lid} ±0.02"}, f"H - {tallest}", [0, np.inf], method=method
    )

    rooms = np.array([lid - count * float(size.split()[0]) for size in stacks])

    def each(own):
        return ((rooms**power - own**power) / count) ** (1 / power)

    best = minimize_scalar(
        lambda own: 1 / own + (count / each(own)).sum(), bounds=(1e-3, 0.12), method="bounded"
    )
    assert result.possible and result.cost == pytest.approx(best.fun, rel=2e-3)
    for own, room in zip(names, rooms, strict=True):
        assert np.linalg.norm([widths[name] for name in (*own, "H")], power) <= room + 1e-8


@pytest.mark.parametrize(
    ("formula", "method", "expected"),
    [
        ("abs(a - b)", "worst-case", 0.025),
        ("abs(a - b)", "rss", 0.05 / np.sqrt(2)),
        ("abs(a - b)", "yield", 0.05 / np.sqrt(2)),
        ("max(a, b) - min(a, b)", "worst-case", 0.025),
        ("hypot(a - 10, b - 10)", "worst-case", 0.05 / np.sqrt(2)),
        ("hypot(a - 10, b - 10)", "rss", 0.05),
        ("hypot(a - 10, b - 10)", "yield", 0.15 / np.sqrt(-2 * np.log(0.0027))),  # Rayleigh's distribution
        ("20 * ((a - 10)^2 + (b - 10)^2)", "rss", 0.05),
        ("20 * ((a - 10)^2 + (b - 10)^2)", "yield", 0.15 / np.sqrt(-2 * np.log(0.0027))),
        ("abs(20 * (a - 10) * (b - 10))", "worst-case", 0.05),
    ],
)
def test_no_slope_at_nominal_is_not_impossible(allocate, formula, method, expected):
    sampled = method == "yield"
    result, widths = allocate(
        dict.fromkeys("ab", "10 ±0.1"),
        formula,
        [0, 0.05],
        method=method,
        samples=100_000 if sampled else 2000,
    )
    assert result.possible
    assert list(widths.values()) == pytest.approx([expected] * 2, rel=0.04 if sampled else 5e-3)


def test_a_product_of_two_zeros_by_yield(allocate):
    result, widths = allocate(
        dict.fromkeys("ab", "0 ±1"), "a * b", [-0.01, 0.01], method="yield", samples=100_000
    )
    a, b = np.random.default_rng(1).standard_normal((2, 1_000_000))
    assert result.possible
    assert widths["a"] * widths["b"] / 9 == pytest.approx(0.01 / np.quantile(np.abs(a * b), 0.9973), rel=0.06)


def test_a_dip_that_only_the_samples_show_is_not_certified(allocate):
    formula = "a * b / 1000 - exp(-3000 * ((a - 0.23)^2 + (b + 0.13)^2))"
    result, widths = allocate(dict.fromkeys("ab", "0 ±1"), formula, [-0.5, 1], samples=100_000)
    nearest = np.hypot(max(0.23 - widths["a"], 0), max(0.13 - widths["b"], 0))
    assert result.possible and np.exp(-3000 * nearest**2) <= 0.501
