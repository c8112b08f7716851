"""The manual's examples run, page by page in an empty folder, its figures are right, and its links work."""

import math
import re
import shlex
from pathlib import Path

import FreeCAD
import pytest
from support.made_models import bench_of, box, rod

import freecad_tol as tol
from freecad_tol.cli.main import main
from freecad_tol.tolerance.notation import parse_tolerance
from freecad_tol.toml_files import dump_toml, parse_toml, read_toml

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(console|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
TOML = re.compile(r"^```toml\n(.*?)^```", re.MULTILINE | re.DOTALL)
TUTORIAL = ROOT / "docs" / "tutorial.md"
NUMBERS = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def name_of(page):
    return page.name


def run_session(text, capfd):
    """Each `$` line is a command. The lines below it must be in its output, in order; `...` skips some."""
    for session in re.split(r"^\$ ", text.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *expected = session.splitlines()
        program, *words = shlex.split(command, comments=True)
        assert program == "freecad-tol", command
        capfd.readouterr()
        code = main(words)
        out, err = capfd.readouterr()
        assert code in (0, 1), f"{command}: {err}"
        rest = " ".join(out.split())
        for piece in filter(None, (" ".join(p.split()) for line in expected for p in line.split("..."))):
            assert piece in rest, f"{command} does not print: {piece}\n{out}"
            rest = rest.partition(piece)[2]


@pytest.fixture
def run_page(tmp_path, monkeypatch, capfd):
    """Runs a page's examples, and gives the variables that they leave."""
    monkeypatch.chdir(tmp_path)
    before = set(FreeCAD.listDocuments())

    def run(page):
        names = {"App": FreeCAD}
        for language, text in BLOCK.findall(page.read_text()):
            if language == "console":
                run_session(text, capfd)
            else:
                exec(compile(text, page.name, "exec"), names)
        return names

    yield run
    for name in set(FreeCAD.listDocuments()) - before:
        FreeCAD.closeDocument(name)


@pytest.mark.freecad
@pytest.mark.parametrize(
    "page", [p for p in PAGES if p != TUTORIAL and BLOCK.search(p.read_text())], ids=name_of
)
def test_the_examples_run(page, run_page):
    run_page(page)


def rows_under(heading, text):
    """The cells of the table that has this heading, once for each dimension in a row's first cell."""
    lines = text.partition(heading)[2].partition("\n\n")[0].splitlines()[2:]
    for first, *cells in (line.strip("| ").split(" | ") for line in lines):
        names = re.findall("`(.+?)`", first)
        for index, name in enumerate(names):
            choices = (cell.split(", ") for cell in cells[:-1])
            yield name, [own[index] if len(own) == len(names) else own[0] for own in choices]


def wrong_figures(text, limits, made):
    """Those of the tutorial's figures that its own sweep and stack-up do not bear out."""
    swept, lift = {row.id: row for row in limits.dimensions}, made.outputs["lift"]

    def same(typed, name, found):
        read = parse_tolerance(typed, swept[name].nominal)
        return (read.lower, read.upper) == pytest.approx(found, abs=1e-9)

    given = dict(rows_under("| Dimension | Nominal |", text))
    cut = dict(rows_under("| Dimension | Asked |", text))
    right = {
        "the dimensions": given.keys() == swept.keys(),
        "the cuts": {*cut} == {r.id for r in limits.reduced},
    }
    for name, (nominal, typed) in given.items():
        right[name] = float(nominal) == pytest.approx(swept[name].nominal) and same(
            typed, name, swept[name].asked
        )
    for name, cells in cut.items():
        for stage, typed in zip(("asked", "alone", "final"), cells, strict=True):
            right[f"{name} {stage}"] = same(typed, name, getattr(swept[name], stage))
    sentences = [
        f"{NUMBERS[len(limits.reduced)].capitalize()} of the {NUMBERS[len(swept)]} tolerances are cut",
        f"at least {made.outputs['play'].limits[0]:g} of play all round the pivot",
        "a lift of {:g} to {:g}.".format(*lift.limits),
        f"About {100 * made.yield_.value:.1f} % have no interference",
        f"against the {100 * made.least_yield:g} % that is asked",
        f"a Cpk of {round(lift.cpk, 1):g} and",
        "Ø{:g} H8 +{:g}/{:g}.".format(swept["Sheet.bore"].nominal, *swept["Sheet.bore"].final[::-1]),
    ]
    right |= {sentence: sentence in " ".join(text.split()) for sentence in sentences}
    return [figure for figure, holds in right.items() if not holds]


@pytest.mark.freecad
def test_the_tutorials_figures_are_right_and_a_wrong_one_is_noticed(run_page):
    names, text = run_page(TUTORIAL), TUTORIAL.read_text()
    assert wrong_figures(text, names["limits"], names["made"]) == []
    misprints = [
        ("| 41.1 |", "| 41.2 |", {"Sheet.guard"}),
        ("H8, h7", "H8, h6", {"Sheet.pivot"}),
        ("+0.09/-0.15", "+0.1/-0.15", {"Sheet.reach alone"}),
        ("+0.05/-0.04", "+0.05/-0.03", {"Sheet.guard final"}),
        ("| ±0.02 |", "| ±0.025 |", {"Sheet.bore_x final", "Sheet.bore_y final"}),
        ("Four of", "Three of", {"Four of the seven tolerances are cut"}),
        ("99.8 %", "99.9 %", {"About 99.8 % have no interference"}),
        ("Cpk of 1 ", "Cpk of 1.3 ", {"a Cpk of 1 and"}),
        ("+0.022/0", "+0.027/0", {"Ø8.06 H8 +0.022/0."}),
    ]
    for figure, misprint, noticed in misprints:
        assert set(wrong_figures(text.replace(figure, misprint), names["limits"], names["made"])) == noticed


def saved(text):
    Path("block.toml").write_text(text, encoding="utf-8")
    return "block.toml"


def latch():
    assert main(["demo", "latch", "--copy", "."]) == 0
    return "latch.FCStd"


def run_chain_files(*blocks):
    gap, stroke, clutch = (tol.loop(saved(text), samples=100).outputs for text in blocks)
    assert gap["gap"].worst_case.ravel() == pytest.approx([0.4, 0.8])
    assert stroke["stroke"].nominal[0] == pytest.approx(20 + math.sqrt(70**2 - 8**2))
    assert clutch["phi"].nominal == pytest.approx(math.degrees(math.acos((27.645 + 11.43) / (50.8 - 11.43))))


def run_fit_files(whole, added, for_a_model):
    assert len(tol.assemble(saved(whole), samples=100).fits) == 2
    assert [one.name for one in tol.assemble(saved(whole + added), samples=100).sequences] == ["lid-last"]
    assert tol.axis(saved(whole + added), samples=100).points["corner"].nominal == (60, 10, 5)
    (fit,) = tol.assemble(latch(), fits=saved(for_a_model), samples=100, jobs=1).fits
    assert fit.clearance == pytest.approx((0.005, 0.015 + 0.014))  # H7/g6, both on the hole's size


def run_design(block):
    """The page shows what is added to a chain, so it is laid over the example's."""
    chain = read_toml(ROOT / "resources" / "examples" / "fit-selection" / "fit-selection.toml").data
    shown = parse_toml(block, "optimize.md").data
    found = tol.optimize(
        saved(dump_toml({key: own | shown[key] if key in shown else own for key, own in chain.items()}, [])),
        samples=100,
    )
    assert len(found.schemes) == 3 * 2 and found.design["l1"] + found.design["l2"] <= 225 + 1e-6


def run_requirements(block):
    found = tol.stack(latch(), requirements=saved(block), samples=100, rebuilds=1, jobs=1)
    assert found.outputs.keys() == {"play", "height"} and found.outputs["play"].nominal == pytest.approx(0.03)


def run_supports(block):
    def parts(bench):
        holes = [rod(6.4, (0, 14), x) for x in (10, 30)]
        bench.solid("Housing", box((0, 90), (-10, 10), (0, 10)).cut(holes))
        bench.solid("Cover", box((0, 40), (-10, 10), (10, 14)).cut(holes))
        bench.solid("Bracket", box((0, 5), (-15, -10), (10.5, 14)))
        for x, name in enumerate(("Motor", "Bearing", "LeftPlate", "RightPlate")):
            bench.solid(name, box((50 + 10 * x, 55 + 10 * x), (0, 5), (10, 12)))

    with bench_of(parts) as bench:
        faces = [bench.element("Cover", (x, 3.2, 11)) for x in (10, 30)]
        block = block.replace("Face7 Face8", " ".join(faces))
        block = block.replace("Cover.Face3", bench.face("Cover", 2, -10, 12))
        made = tol.check(bench.document, supports=saved(block), jobs=1).made
    assert made.base == "Housing" and [one.kind for one in made.supports].count("bolt") == 2
    assert [one.kind for one in made.supports if "Bracket" in one.parts] == ["loose"]


TOML_RUNS = {
    "chain-file.md": run_chain_files,
    "fit-file.md": run_fit_files,
    "made.md": run_supports,
    "optimize.md": run_design,
    "stack.md": run_requirements,
}


@pytest.mark.freecad
@pytest.mark.parametrize("page", [page for page in PAGES if TOML.search(page.read_text())], ids=name_of)
def test_every_toml_block_runs(page, tmp_path, monkeypatch):
    """A new block fails here until its page's function takes it."""
    monkeypatch.chdir(tmp_path)
    TOML_RUNS[page.name](*TOML.findall(page.read_text()))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w\- ]", "", h.lower()).replace(" ", "-") for h in headings
        ]


def missing_paths(text):
    """Of those in backticks or commands that lead into the repository or the package."""
    folders = [one for home in (ROOT / "freecad_tol", ROOT) for one in home.iterdir() if one.is_dir()]
    homes = {folder.name: folder.parent for folder in folders}
    words = [word for code in re.findall(r"`+([^`]+)`+", text) for word in code.split()]
    paths = [word.rstrip("/") for word in words if "/" in word and word.partition("/")[0] in homes]
    real = [path for path in paths if not path.rpartition("/")[2].isupper()]  # SCRIPT stands for any
    return [path for path in real if not any(homes[path.partition("/")[0]].glob(path))]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_paths_lead_somewhere(page):
    assert missing_paths(page.read_text()) == []


def test_a_path_that_has_moved_is_noticed():
    text = "`cad/read/parts.py`, `cad/parts.py`, `H7/g6`, `tests/test_public_*.py`, `./tol test tests/gone`"
    assert missing_paths(text) == ["cad/parts.py", "tests/gone"]
