"""Chains long enough for sums in brackets, slopes in one pass, and allocation term by term."""

import numpy as np
import pytest
from support import scaled
from support.chains import chain_of, solver_of, study

from freecad_tol.api.allocate import allocate
from freecad_tol.kinematics.design.chain_margins import ChainMargins
from freecad_tol.kinematics.expressions import derivatives, gradient, in_order, is_linear, symbol
from freecad_tol.kinematics.formulas import parse_formula
from freecad_tol.kinematics.program import Program
from freecad_tol.kinematics.solver import Solver
from freecad_tol.progress import Monitor
from freecad_tol.toml_files import dump_toml

LINKS = 70
ANGLES = np.radians(2 * np.arange(1, LINKS + 1))
REACH = 0.02 * np.abs(np.cos(ANGLES)).sum() + 0.013 * LINKS
SCOPE = {name: symbol(name) for name in "abc"}


def test_a_long_arm_has_the_figures_of_its_closed_form():
    nominal = 20 * np.cos(ANGLES).sum()
    result = study(scaled.arm(LINKS), samples=2000)
    x = result.outputs["x"]
    assert x.nominal == pytest.approx(nominal, abs=1e-9)
    assert [x.sensitivities[f"l{n}"] for n in range(LINKS)] == pytest.approx(np.cos(ANGLES), abs=1e-12)
    assert x.worst_case == pytest.approx([nominal - REACH, nominal + REACH], abs=1e-9)
    assert x.worst_case_proven
    ends = [result.outlines[f"b{n}"][0, 1, :2] for n in range(LINKS)]
    assert np.allclose(ends, 20 * np.cumsum(np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), axis=0))


def test_a_kink_at_the_end_of_a_long_arm_is_proven():
    tight = scaled.arm(LINKS).replace(', clearance = "0.01 ±0.003"', "")
    off = study(f'{tight}\noff = "abs(x - {20 * np.cos(ANGLES).sum() - 0.1:.12f})"', samples=200).outputs[
        "off"
    ]
    assert off.worst_case == pytest.approx([0, 0.02 * np.abs(np.cos(ANGLES)).sum() + 0.1], abs=1e-6)
    assert off.worst_case_proven


def test_the_distance_between_two_joints_does_not_depend_on_the_links_before_them():
    solver = solver_of(scaled.arm(30) + '\nspan = "hypot(x - b19.J20.x, b29.J30.y - b19.J20.y)"')
    sizes = {name for name in solver.system.outputs["span"].names if name.startswith("l")}
    assert sizes == {f"l{n}" for n in range(20, 30)}


def test_a_drivers_error_swings_all_the_arm_beyond_it():
    solver = solver_of(scaled.arm(LINKS).replace("at = 2 }", 'at = 2, tolerance = "±0.01" }'))
    slopes = solver.sensitivities()["x"]
    beyond = np.cumsum(20 * np.sin(ANGLES)[::-1])[::-1]
    assert [slopes[f"J{n}.error"][0] for n in range(LINKS)] == pytest.approx(-np.radians(beyond), abs=1e-9)


def test_the_work_of_an_arm_grows_with_its_links():
    def terms(links):
        outputs = list(solver_of(scaled.arm(links)).system.outputs.values())
        return sum(len(node.args) for node in in_order(outputs))

    assert terms(150) < 3.3 * terms(50)


def test_an_angle_with_no_unit_is_found_at_the_root_of_a_long_arm():
    text = scaled.arm(LINKS).replace("[dimensions]", "[dimensions]\nalpha = 30")
    text += "\n[temperature]\nrange = [20, 80]\nmaterial = 1e-5"
    text = text.replace("ground = { J0 = [0, 0] }", 'ground = { J0 = { at = [0, 0], angle = "alpha" } }')
    text = text.replace(f"b{LINKS - 1}.J{LINKS}.x", f"sin(b{LINKS - 1}.angle)")
    assert solver_of(text).system.bare_angles == ("alpha",)


@pytest.mark.parametrize(
    "formula",
    [
        "a*a*b - c/a",
        "hypot(a, b, c)^b",
        "atan2(a, b*c) + asin(a/9)",
        "max(a, b*c) * abs(a - c)",
        "exp(a)*2",
        "3",
    ],
)
def test_slopes_back_from_the_result_are_those_forward_from_each_name(formula):
    expr = parse_formula(formula, SCOPE, "test")
    values = dict(zip(SCOPE, np.random.default_rng(0).uniform(0.5, 3, (3, 20)), strict=True))
    for name, back in zip(SCOPE, gradient(expr, list(SCOPE)), strict=True):
        assert np.allclose(*Program([back, *derivatives([expr], name)])(values), rtol=1e-12)


@pytest.mark.parametrize(
    ("formula", "linear"),
    [("a - 2*b", True), ("(a + b)*sin(c)/c", True), ("a*b", False), ("c/a", False), ("abs(a)", False)],
)
def test_a_formula_is_linear_by_its_form(formula, linear):
    assert is_linear(parse_formula(formula, SCOPE, "test"), "ab") == linear


@pytest.mark.parametrize(("method", "power"), [("worst-case", 1), ("rss", 2)])
def test_a_long_stack_gets_lagranges_tolerances(method, power, tmp_path):
    rng = np.random.default_rng(1)
    costs, factors = rng.uniform(1, 9, 80).round(2), rng.choice([-2, -1, 0.5, 1], 80)
    rows = {f"d{n}": {"nominal": 10, "cost": float(cost)} for n, cost in enumerate(costs)}
    formula = " + ".join(f"{factor} * {name}" for name, factor in zip(rows, factors, strict=True))
    path = tmp_path / "stack.toml"
    path.write_text(dump_toml({"dimensions": rows, "outputs": {"gap": {"formula": formula, "tolerance": 1}}}))
    result = allocate(path, method=method, samples=2000)
    shares = (costs / np.abs(factors) ** power) ** (1 / (power + 1))
    widths = [row.tolerance.half_width for row in result.dimensions.values()]
    assert widths == pytest.approx(shares / np.linalg.norm(factors * shares, power), rel=1e-3)


@pytest.mark.parametrize("worst", [True, False])
def test_the_terms_of_a_margin_are_what_each_tolerance_changes(worst):
    def chain(formula, **sizes):
        sizes = {"a": "10 +0.2/0", "b": "5 -0.01/-0.1", "c": "3 ±0.1", **sizes}
        return chain_of({"dimensions": sizes, "outputs": {"y": {"formula": formula, "tolerance": 1}}})

    def limits(**sizes):
        return {name: row.tolerance for name, row in chain("a", **sizes).dimensions.items()}

    margins = ChainMargins(Solver(chain("a - 2*b + c/2")), 100, 0, Monitor())
    whole = (lambda given: (margins.worst(given), np.zeros(2))) if worst else margins.moments
    before = np.array(whole(limits()))
    for column, other in enumerate([{"a": "10 +0.1/0"}, {"b": "5 +0.3/+0.1"}, {"c": "3 ±0.02"}]):
        change = np.subtract(margins.terms(limits(**other), worst), margins.terms(limits(), worst))
        assert change[..., column] == pytest.approx(whole(limits(**other)) - before, abs=1e-12)
    assert ChainMargins(Solver(chain("a*b")), 100, 0, Monitor()).terms(limits(), worst=True) is None
