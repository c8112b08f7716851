"""`check`, `sweep`, `stack` and allocation of parts as made, as a user runs them, against closed forms."""

import json
import math

import openpyxl
import pytest
from pytest import approx
from support import made_models as models
from support.made_models import bench_of

import freecad_tol as tol
from freecad_tol.cli.main import main
from freecad_tol.report.as_json.reading import read_check
from freecad_tol.tolerance.table import Row

pytestmark = pytest.mark.freecad
QUICK = {"jobs": 1, "samples": 2000}
HOT = {"temperature": (-30, 120), "materials": {"Clamp": 10e-6, "Shim": 20e-6, "Pad": 100e-6}}
PER_KELVIN = 9.5 * 10e-6 - 3 * 20e-6 - 6 * 100e-6  # of the gap over the shims


@pytest.fixture(scope="module")
def shims():
    with bench_of(models.shims) as bench:
        yield bench


@pytest.fixture(scope="module")
def shaft():
    with bench_of(models.end_play) as bench:
        yield bench


def rows(bench, **cells):
    """The table, with more cells in the rows of the parts that are named."""
    return [Row(name, limits, **cells.get(name.split(".")[0], {})) for name, limits in bench.table.items()]


def test_the_loop_is_in_the_terminal_the_page_and_the_workbook(shaft, tmp_path):
    result = shaft.stack(general="ISO 2768-m", samples=2000)
    for name in ("report.html", "report.xlsx"):
        result.save(tmp_path / name)
    assert "The loop of end_play, on a section" in (tmp_path / "report.html").read_text("utf-8")
    assert "lies flat on Housing" in str(result) and len(str(result).splitlines()) < 90
    cells = [row for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in sheet.values]
    loop = {row[0]: (row[3], row[6]) for row in reversed(cells) if len(row) > 6 and row[5] in ("+", "−")}
    signed = {"Upper": -9, "Shaft": -28, "Lower": -9, "Housing": 50, "Gasket": 1, "Cover": -4.4}
    assert {part: loop[part][0] * loop[part][1] for part in signed} == approx(signed)

    section = result.outputs["end_play"].section
    lengths = {part: [x for loop in outline for x, _ in loop] for part, outline in section.outlines.items()}
    drawn = {"Upper": 9, "Shaft": 43, "Lower": 9, "Housing": 56, "Gasket": 1, "Cover": 9.4}
    assert {part: max(xs) - min(xs) for part, xs in lengths.items()} == approx(drawn)
    assert (section.spans[0][0], section.spans[-1][1]) == approx(
        (max(lengths["Upper"]), min(lengths["Cover"]))
    )


def test_with_no_requirement_the_gaps_are_ranked_and_a_terminal_has_the_worst():
    def tower(bench):
        bench.solid("Floor", models.box((0, 200), (0, 10), (-5, 0)))
        start = 0.0
        for number in range(25):
            bench.solid(f"Block{number:02}", models.box((start, start + 7), (0, 10), (0, 5)))
            start += 7.01 + 0.005 * number

    with bench_of(tower) as bench:
        result = tol.stack(bench.document, general="±0.3", **QUICK)
    assert [gap.worst_case[0] for gap in result.gaps.values()] == approx(
        [gap.nominal - 0.3 for gap in result.gaps.values()]
    )
    shares = [gap.yield_.value for gap in result.gaps.values()]
    assert len(shares) == 24 and shares == sorted(shares)
    assert "10 of 24 rows" in str(result) and len(str(result).splitlines()) < 90


def test_check_lets_a_screw_cut_its_thread_and_finds_what_the_play_closes():
    def near_wall(bench):
        wall = models.box((15.1, 20), (-20, 20), (0, 12))
        bench.solid(
            "Stand", models.fused(models.box((-20, 20), (-20, 20), (-5, 0)), wall, models.rod(8, (0, 10)))
        )
        bench.solid("Wheel", models.rod(30, (0, 6)).cut(models.rod(8.3, (0, 6))))

    with bench_of(models.thread, near_wall) as bench:
        plain, made = (tol.check(bench.document, made=made, jobs=1) for made in (False, True))
    assert [pair.parts for pair in plain.failing] == [("Boss", "Screw")] and plain.made is None
    assert not made.failing and not made.ignored and not made.holds
    (cause,) = made.closing
    assert set(cause.parts) == {"Stand", "Wheel"}
    assert float(cause.text.split()[-2]) == approx(0.15 - 0.1, abs=2e-4)
    kept = read_check(json.loads(json.dumps(made.to_json())))
    assert (kept.made, kept.closing) == (made.made, made.closing)


def test_heat_is_one_more_contributor(shims):
    gap = shims.stack(samples=2000, reference=10, **HOT).outputs["shims"]
    assert gap.sensitivities["temperature"] == approx(PER_KELVIN, abs=1e-7)
    assert gap.worst_case == approx((0.35 + 110 * PER_KELVIN, 0.65 - 40 * PER_KELVIN), abs=1e-5)


def test_a_row_has_its_own_expansion_and_thermal_shift(shims):
    """The shim has no material and takes its row's. The pad's row overrides the pad's."""
    table = rows(shims, Shim={"expansion": "20e-6"}, Pad={"expansion": "100e-6"})
    result = shims.stack(table, samples=500, temperature=(-30, 120), materials={"Clamp": 10e-6, "Pad": 5e-6})
    assert result.outputs["shims"].sensitivities["temperature"] == approx(PER_KELVIN, abs=1e-7)
    assert not result.unchecked
    shifted = shims.stack(rows(shims, Pad={"thermal": "-0.01/+0.04"}), samples=500)
    assert shifted.outputs["shims"].worst_case == approx((0.35 - 0.04, 0.65 + 0.01))


def test_a_part_with_no_coefficient_is_not_checked_for_heat(shims):
    result = shims.sweep(temperature=(0, 80), materials={"Clamp": 10e-6, "Shim": 20e-6})
    assert [line.split(":")[0] for line in result.unchecked] == ["heat, for Pad"]


def test_a_sweep_leaves_room_for_heat_and_says_which_options_are_idle(shims):
    (_, pad) = shims.table
    result = tol.sweep(shims.document, {pad: "±0.6"}, steps=5, jobs=1, **HOT)
    (row,) = result.dimensions
    assert (row.together[1], row.final[1]) == approx((0.5, 0.5 + 100 * PER_KELVIN), abs=1.1e-4)
    assert any("no effect" in note and "steps" in note for note in result.notes)
    assert result.to_json()["made"] and result.made.base == "Clamp"


@pytest.mark.parametrize("method", ["worst-case", "rss"])
def test_allocation_shares_what_the_heat_leaves(shims, method):
    """At equal costs of 1/T, two rows share a margin equally."""
    options = {"requirements": shims.requirements, "method": method, "samples": 2000, "jobs": 1}
    tight = [tol.Requirement("gap", "gap", "Pad", "Clamp", ">=0.3")]
    result = tol.allocate(
        shims.document, dict.fromkeys(shims.table, "±0.3"), **options | {"requirements": tight}, **HOT
    )
    std = -PER_KELVIN * 150 / math.sqrt(12)
    each = {
        "worst-case": (0.2 + 100 * PER_KELVIN) / 2,
        "rss": math.sqrt(((0.2 + 25 * PER_KELVIN) ** 2 - (3 * std) ** 2) / 2),
    }
    assert [row.tolerance.upper for row in result.dimensions.values()] == approx([each[method]] * 2, abs=3e-4)
    assert result.holds and result.to_json()["supports"] and "lies flat on" in str(result)


def test_allocation_by_yield_keeps_what_is_bought_and_its_table_holds(shims):
    shim, pad = shims.table
    options = {"requirements": [tol.Requirement("gap", "gap", "Pad", "Clamp", ">=0.3")], "jobs": 1}
    options |= {"least_yield": 0.95, "samples": 20_000, "supports": {"bought": ["Shim"]}}
    result = tol.allocate(shims.document, {shim: "±0.3", pad: "±0.1"}, method="yield", **options)
    assert result.dimensions[shim].tolerance.upper == 0.3
    assert result.dimensions[pad].tolerance.upper == approx(math.sqrt((0.6 / 1.645) ** 2 - 0.09), rel=0.12)
    assert tol.stack(shims.document, result.table, **options).holds


@pytest.mark.parametrize("study", [tol.stack, tol.allocate])
@pytest.mark.parametrize("option", [{"temperature": (0, 50)}, {"drive": "Spacer0.Placement.Base.x"}])
def test_what_is_only_for_parts_as_made_is_refused_without(study, option):
    with bench_of(models.spacers) as bench, pytest.raises(tol.InputError, match="only for parts as made"):
        study(bench.document, {"Spacer0.Height": 0.1}, jobs=1, **option)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def boxes(bench):
        for name, z in (("Base", 0), ("Lid", 10)):
            bench.feature("Part::Box", name, (0, 0, z))

    with bench_of(boxes) as bench:
        bench.document.saveAs(str(path := tmp_path_factory.mktemp("made") / "boxes.FCStd"))
    return path


@pytest.mark.parametrize(
    "names, supports, said",
    [
        (["Lid.Face9"], "", "table.csv, row 2: Lid has no Face9; it has Face1 to Face6"),
        (["Lid.Face1"], "", "which has no size"),
        (["Lid.Face1 to Face3"], "", "are not parallel"),
        (["Lid.Face5 to Face6", "Lid.Face6 to Face5"], "", "dimensioned twice over"),
        (["Lid.Face5 to Face6", "Lid.Height"], "", "dimensioned twice over"),
        (["Lid.Height"], "base = [", "supports.toml"),
        (["Lid.Height"], 'bought = ["Lit"]', 'did you mean "Lid"'),
        (["Lid.Height"], '[[supports]]\nbetween = ["Lid.Face1", "Base.Face3"]\nkind = "seat"', "no contact"),
    ],
)
def test_bad_input_gets_one_line(saved, tmp_path, capsys, names, supports, said):
    table, file = tmp_path / "table.csv", tmp_path / "supports.toml"
    table.write_text("\n".join(["dimension,tolerance", *(f"{name},0.1" for name in names)]))
    file.write_text(supports)
    assert main(["stack", str(saved), "--table", str(table), "--supports", str(file), "--jobs", "1"]) == 2
    printed = capsys.readouterr()
    (line,) = printed.err.splitlines()
    assert said in line and not printed.out


@pytest.mark.parametrize("study", [tol.sweep, tol.stack])
def test_a_study_of_the_model_says_where_parts_as_made_would_differ(study):
    """The pin and its bore follow each other. The washers grow into each other, which the model shows."""
    with bench_of(models.shared_cell, models.washers) as bench:
        options = {"samples": 200, "rebuilds": 5} if study is tol.stack else {"steps": 2}
        result = study(bench.document, bench.table, exclude=["Blank", "Bore"], jobs=1, **options)
    (hidden,) = (line for line in result.unchecked if "--made" in line)
    assert hidden.startswith("Sheet.dia") and hidden.endswith("Bush and Pin") and not result.holds
    several, riding = (note for note in result.notes if "--made" in note)
    assert "Washer.Height (4 parts)" in several and "Copy0 and Copy1" in riding
