"""A damaged STEP file is refused in one line, or read with its faults listed."""

import os
import random
import re

import pytest
from support import ap242
from support.ap242 import Ap242, Read

from freecad_tol.bounds import MAX_STEP_BYTES
from freecad_tol.cli.main import main
from freecad_tol.errors import InputError
from freecad_tol.runtime.snapshot import take_snapshot

pytestmark = pytest.mark.freecad
SEEDS = int(os.environ.get("FREECAD_TOL_SEEDS", 90))
UNDER, OVER = (4, 4, 0), (4, 4, 2)
VALUES = (
    "$",
    "()",
    "((#1))",
    "'x'",
    ".F.",
    "0.",
    "-1.",
    "1.E999",
    "1.E200",
    "#99999999",
    "(1.,'')",
    "A(B(#5))",
)


@pytest.fixture(scope="module")
def geometry(tmp_path_factory):
    return ap242.exported(tmp_path_factory.mktemp("shims"), ap242.shims)


@pytest.fixture
def file(geometry):
    file = Ap242(*geometry, inches=True)
    file.datum("A", file.aspect(UNDER, kind="DATUM_FEATURE"))
    file.datum("B", file.aspect((0, 4, 1), kind="DATUM_FEATURE"))
    file.top = file.group(file.aspect(OVER))
    file.upper = file.tolerance("POSITION", 0.2, file.top, "A-B M", "M", "spherical")
    file.lower = file.tolerance("POSITION", 0.1, file.top, "A-B M")
    file.add(f"GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',{file.upper},{file.lower})")
    file.distance(UNDER, OVER, 2, (-0.01, 0.01))
    file.dimension(
        f"DIMENSIONAL_SIZE({file.aspect((0, 4, 1), (8, 4, 1))},'width')", 8, "LIMITS_AND_FITS('h','','7','')"
    )
    return file


def use(file, parent, child):
    file.add(f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{parent},{child},$)")


def doubling(file):
    products = [file.add("PRODUCT_DEFINITION('','',$,$)") for _ in range(40)]
    for parent, child in 2 * list(zip(products, products[1:], strict=False)):
        use(file, parent, child)


def own_unit(file):
    file.entities[file.refs(file.inch)[0]] = f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.),{file.inch})"


def own_edge(file):
    """FreeCAD follows it until it crashes."""
    edge = next(number for number, body in file.entities.items() if body.startswith("ORIENTED_EDGE"))
    file.entities[edge] = f"ORIENTED_EDGE('',*,*,{edge},.T.)"


DAMAGE = {
    "30 deep": lambda file: file.add(f"A({'(' * 100_000}{')' * 100_000})"),
    "values": lambda file: file.add(f"A(({'1.,' * 100_000}1.))"),
    "export it again": own_edge,
    "do not pair": lambda file: file.add("A((1.)"),
    "cut short": lambda file: file.add("A(" + "/* " * 100_000),
    "cannot be read": lambda file: file.add(f"FLATNESS_TOLERANCE('','',#{'9' * 100_000},$)"),
    "the assembly": lambda file: use(file, file.definition("Shim"), file.definition("Top")),
    "100,000 parts": doubling,
    "the unit": own_unit,
    "group of faces": lambda file: file.relate(file.top, file.group(file.top)),
    "composite": lambda file: file.add(
        f"GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',{file.lower},{file.upper})"
    ),
}


@pytest.mark.parametrize("cause", DAMAGE)
def test_it_is_refused_in_one_line(file, tmp_path, capfd, cause):
    DAMAGE[cause](file)
    path = file.save(tmp_path / "bad.stp")
    capfd.readouterr()
    assert main(["dims", str(path)]) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert "bad.stp" in line and cause in line and len(line) < 400


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.stp").open("wb") as huge:
        huge.truncate(MAX_STEP_BYTES + 1)
    with pytest.raises(InputError, match="more than 1 GB"):
        take_snapshot(tmp_path / "huge.stp")


def test_a_long_chain_of_groups_needs_no_recursion(file, tmp_path):
    shape, inner = file.shape(), file.top
    for _ in range(3000):
        inner = file.relate(file.add(f"COMPOSITE_SHAPE_ASPECT('','',{shape},.T.)"), inner)
    flatness = file.tolerance("FLATNESS", 0.1, inner)
    annotations = take_snapshot(file.save(tmp_path / "long.stp")).pmi.annotations
    assert [len(one.ends[0]) for one in annotations if one.place.endswith(flatness)] == [3]


def mutated(text, start, rng):
    """With a few values after `start` replaced, or else its syntax broken."""
    for _ in range(rng.randint(1, 3)):
        tokens = list(re.compile(r"#\d+(?=[,)])|-?\d+\.\d*|\$|'\w*'|\.[A-Z_]+\.").finditer(text, start))
        old, way = rng.choice(tokens), rng.random()
        new = (
            rng.choice(VALUES)
            if way < 0.4
            else rng.choice(tokens)[0]
            if way < 0.95
            else rng.choice("();'#=,")
        )
        text = text[: old.start()] + new + text[old.end() :]
    return text


def test_no_mutation_raises_anything_but_a_refusal(file, tmp_path):
    text, path = file.text(), tmp_path / "mutant.stp"
    outcomes = set()
    for seed in range(SEEDS):
        rng = random.Random(seed)
        in_pmi = seed % 3 > 0
        path.write_text(mutated(text, text.index(f"\n{file.mm}=" if in_pmi else "DATA;"), rng))
        try:
            annotations = take_snapshot(path).pmi.annotations
            if in_pmi and seed % 10 == 1:  # through FreeCAD too, which is slower
                found = Read(path).found
                assert found.rows or found.unchecked
        except InputError as error:
            assert "\n" not in str(error) and "mutant.stp" in str(error)
            outcomes.add("refused")
            continue
        outcomes.add("listed" if any(one.fault for one in annotations) else "read")
    assert outcomes == {"refused", "listed", "read"}
