"""Seeded assemblies, turned and moved at random, against closed forms and real solids pushed together.

MADE_SEEDS=0:20 in the environment tries those seeds in place of the usual ones.
"""

import math
import os
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from support import made_kinds as kinds
from support.made_models import bench_of

from freecad_tol.progress import Monitor
from freecad_tol.studies.made.assembly import MadeAssembly
from freecad_tol.studies.made.conditions import Conditions
from freecad_tol.studies.made.sweep import sweep_made
from freecad_tol.variation.extreme_states import ExtremeStates

pytestmark = pytest.mark.freecad

SEEDS = range(*map(int, os.environ.get("MADE_SEEDS", "0:1").split(":")))
SAMPLED = 0.011  # four standard errors of a share, at worst
LINEAR = (kinds.Spacers, kinds.Blocks, kinds.Washers, kinds.EndPlay, kinds.Cone, kinds.Ball)


def each(*classes):
    return pytest.mark.parametrize("name", [one.__name__ for one in classes])


@pytest.fixture(scope="module", params=SEEDS)
def study(request):
    rng = np.random.default_rng(request.param)
    drawn, assemblies, put_together = [kind(rng) for kind in kinds.KINDS], [], MadeAssembly.__init__

    def noting(assembly, *arguments, **options):
        put_together(assembly, *arguments, **options)
        assemblies.append(assembly)

    with bench_of(*drawn, seed=request.param) as bench, pytest.MonkeyPatch.context() as patch:
        patch.setattr(MadeAssembly, "__init__", noting)
        stack = bench.stack()
    sweep = sweep_made(assemblies[0], Monitor())
    named = {kind.name: kind for kind in drawn}
    return SimpleNamespace(kinds=named, stack=stack, sweep=sweep, assembly=assemblies[0], rng=rng)


def stops(study, kind):
    return sum(one.stops for one in study.stack.made.supports if all(kind.name in p for p in one.parts))


def deviations_of(assembly, kind, d):
    by_row = {kind.rows[key]: deviation for key, deviation in d.items()}
    return np.array([by_row.get((one.row_id, one.part), 0.0) for one in assembly.contributors.listed])


def test_nothing_is_left_unchecked(study):
    assert study.stack.unchecked == study.sweep.unchecked == ()
    assert not study.stack.failing


@each(*kinds.MEASURED)
def test_the_worst_case_is_right(study, name):
    kind, spread = study.kinds[name], study.stack.outputs[name]
    assert spread.nominal == approx(kind.gap, abs=1e-6)
    (low, high), found = kind.worst_case(), spread.worst_case
    if name in ("Tab", "Table", "Fixture"):  # both ends are widened by what finite motions add anywhere
        assert found[0] <= low + 1e-4 and found[1] >= high - 1e-4
    assert found == approx((low, high), abs=kind.within + spread.error)
    assert spread.error < 0.02 * (high - low)


@each(*LINEAR, kinds.Wheel, kinds.Fixture)
def test_the_figures_with_parts_centred_are_their_closed_forms(study, name):
    kind, spread = study.kinds[name], study.stack.outputs[name]
    assert spread.worst_case_centred == approx(kind.centred_worst_case(), abs=kind.within + spread.error)
    assert spread.rss == approx(3 * kind.normal(kind.slopes).std(), rel=1e-4)
    slopes = [sorted(slope for slope in one.values() if slope) for one in (spread.sensitivities, kind.slopes)]
    assert slopes[0] == approx(slopes[1], abs=1e-4)


@each(*LINEAR)
def test_a_linear_gap_is_normal(study, name):
    kind, spread = study.kinds[name], study.stack.outputs[name]
    scatter = kind.normal(kind.slopes)
    assert spread.std == approx(scatter.std(), rel=0.02)
    assert spread.yield_.value == approx(scatter.sf(-kind.gap), abs=SAMPLED)


@each(kinds.Dowels, kinds.SharedCell)
def test_the_share_that_goes_together_is_its_closed_form(study, name):
    assert 1 - stops(study, study.kinds[name]) == approx(study.kinds[name].going_together(), abs=SAMPLED)


@each(*kinds.MEASURED)
def test_real_solids_pushed_together_give_the_same_gap(study, name):
    kind, assembly, spread = study.kinds[name], study.assembly, study.stack.outputs[name]
    (measure,) = (one for one in assembly.required if one.name == name)
    for _ in range(3):
        d = {key: study.rng.uniform(*limits) for key, limits in kind.limits.items()}
        deviations = deviations_of(assembly, kind, d)
        if kind.clearance(d) < 0:
            assert any(name in one.parts[0] for one in Conditions(assembly).broken(deviations, deviations))
            continue
        only = ExtremeStates(assembly.model, deviations, deviations)
        low, high = kind.pushed(d)
        found = [measure.extreme(only, sense).value for sense in (-1, 1)]
        assert found == approx((low, high), abs=kind.within + spread.error)
        assert spread.worst_case[0] - 1e-5 <= low <= high <= spread.worst_case[1] + 1e-5


def least_margin(kind, limits, by_formula=False):
    """Of its gap and its fits, over the corners of the limits and the ends of the play."""
    corners = kind.corners(limits)
    if by_formula:
        return min(kind.gap + sum(kind.slopes[key] * d[key] for key in d) for d in corners)
    tightest = min(map(kind.clearance, corners))
    if tightest < -1e-6:
        return tightest
    return min(tightest, *(kind.pushed(d)[0] for d in corners if kind.clearance(d) > 1e-6), math.inf)


@each(*(kind for kind in kinds.KINDS if kind is not kinds.Fixture))
def test_within_a_sweeps_limits_real_solids_keep_apart_and_just_beyond_them_they_do_not(study, name):
    kind, swept = study.kinds[name], {row.id: row for row in study.sweep.dimensions}
    limits = {key: tuple(swept[row].final) for key, (row, _) in kind.rows.items()}
    assert least_margin(kind, limits) > -1e-4
    for row in {row for row, _ in kind.rows.values()}:
        asked, final = swept[row].asked, swept[row].final
        for side, sense in enumerate((-1, 1)):
            wider = list(final)
            wider[side] += sense * (0.05 * (asked[1] - asked[0]) + 2e-3)
            if final[side] != asked[side]:
                widened = {key: wider if kind.rows[key][0] == row else limits[key] for key in limits}
                assert least_margin(kind, widened, type(kind) in LINEAR) < 0, (
                    f"{row} is cut to {final} for no reason"
                )
