"""Each flag does to the answer what the manual says. Flags that do not meet share a run."""

import math

import pytest
from support import models
from support.public import answer

pytestmark = pytest.mark.freecad
HEIGHTS = """
[dimensions]
x = { nominal = 10.5, tolerance = "±0.3", bounds = [9, 12] }

[outputs.low]
formula = "x"
target = "10"

[outputs.high]
formula = "x"
target = "11"
"""
FILES = {
    "blocks.csv": "dimension,tolerance\nBlock.Height,0.03\n",
    "foil.csv": "dimension,tolerance,distribution\nBlade.Placement.Base.x,1,uniform\n",
    "requirements.toml": '[requirements.headroom]\ngap = ["Block", "Roof"]\nlimits = ">=0.05"\n',
    "heights.toml": HEIGHTS,
    "hot.toml": '[dimensions]\nrod = "100 ±0.1"\n[outputs.length]\nformula = "rod"\n'
    '[temperature]\nrange = [70, 70]\nmaterial = "20e-6"\n',
    "zones.toml": '[features."Plate.Face5"]\nposition = 0.2\n',
    "stud.toml": """
parts = ["base", "lid"]
[pins.base]
stud = { from = [0, 0, 0], to = [0, 0, 5], size = 6 }
[holes.lid]
bore = { from = [0, 0, 0], to = [0, 0, 5], size = 6.2 }
[[fits]]
hole = "lid.bore"
pin = "base.stud"
[points]
top = { on = "lid", at = [0, 0, 5] }
""",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flags")
    with models.new_model(folder / "blocks.FCStd") as document:
        models.box(document, "Block", (10, 10, 10))
        models.box(document, "Roof", (4, 4, 1), (3, 3, 10.1))
        models.box(document, "Wedge", (1, 4, 4), (9.99, 3, 3))  # 0.01 into the block
        models.box(document, "Spare", (1, 4, 4), (-1.5, 3, 3))
        models.box(document, "Hidden", (4, 1, 4), (3, -1.3, 3)).Visibility = False
    with models.new_model(folder / "foil.FCStd") as document:
        models.box(document, "Foil", (0.1, 10, 10), (0.1, 0, 0))
        models.box(document, "Blade", (0.1, 4, 4), (-0.1, 3, 3))
    with models.new_model(folder / "pin.FCStd") as document:
        models.pin_in_plate(document)
    with models.new_model(folder / "cramped.FCStd") as document:
        models.pin_in_plate(document)
        models.box(document, "Guard", (2, 4, 1), (24.96, 13, 6))  # 0.01 from the pin, above the plate
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def run(folder, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda words: answer(*words.split())


def verdicts(result):
    return {"+".join(sorted(pair["parts"])): pair["holds"] for pair in result["pairs"]}


def test_include_exclude_overlap_and_min_clearance(run):
    plain = run("check blocks.FCStd --jobs 1")
    assert verdicts(plain) == {"Block+Roof": True, "Block+Spare": True, "Block+Wedge": False}
    flags = "--include Hidden --exclude Spare --overlap Block Wedge 0.02 --min-clearance 0.2"
    ruled = run(f"check blocks.FCStd --jobs 1 {flags}")
    assert verdicts(ruled) == {"Block+Roof": False, "Block+Hidden": True, "Block+Wedge": True}


def test_reference_is_where_the_sizes_are_as_drawn(run):
    heat = "--temperature 20 70 --reference 45"
    result = run(f"check pin.FCStd --jobs 1 {heat} --material Plate 20e-6 --material Pin 10e-6")
    gaps = {at["temperature"]: at["pairs"][0]["gap"] for at in result["temperatures"]}
    per_kelvin = (10 * 20e-6 - 9.9 * 10e-6) / 2
    assert gaps == pytest.approx({20: 0.05 - 25 * per_kelvin, 70: 0.05 + 25 * per_kelvin}, abs=1e-5)
    means = [
        run(f"loop hot.toml --samples 100 {flag}")["outputs"]["length"] for flag in ("", "--reference 45")
    ]
    assert [length["linear_mean"] for length in means] == pytest.approx([100.1, 100.05])


def test_ideal_leaves_only_the_sizes(run):
    length = run("loop hot.toml --samples 100 --ideal")["outputs"]["length"]
    assert length["worst_case"] == pytest.approx([99.9, 100.1])


def test_distance_angle_and_requirements_are_measured(run):
    flags = (
        "--requirements requirements.toml --distance Block.Face5 Roof.Face6 11..11.2 "
        "--distance Block.Face5 Block.Face6 ±0.1 --angle Block.Face1 Roof.Face6 89..91"
    )
    result = run(f"stack blocks.FCStd --table blocks.csv --exclude Wedge --samples 200 --jobs 1 {flags}")
    found = {name: (one["nominal"], *one["limits"]) for name, one in result["outputs"].items()}
    assert found == {
        "headroom": pytest.approx((0.1, 0.05, None)),
        "distance": pytest.approx((11.1, 11, 11.2)),
        "distance2": pytest.approx((10, 9.9, 10.1)),
        "angle": pytest.approx((90, 89, 91)),
    }


def test_rebuilds_is_the_most_that_are_spent_on_doubt(run):
    """No smooth gap shows a blade that passes through a foil, so most samples are in doubt."""
    spent = run("stack foil.FCStd --table foil.csv --samples 1000 --jobs 1 --rebuilds 7")["approximation"]
    assert spent["doubtful"] > spent["rebuilt"] == 7


def test_scheduler_sends_the_rebuilds_to_the_cluster(run):
    from distributed import LocalCluster

    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(
        **options, processes=False, protocol="tcp://", scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as cluster:
        result = run(f"check blocks.FCStd --scheduler {cluster.scheduler_address}")
        assert cluster.scheduler.n_tasks > 0
    assert verdicts(result) == {"Block+Roof": True, "Block+Spare": True, "Block+Wedge": False}


def test_ground_fit_step_output_and_requirement_shape_the_chain(run):
    flags = "--drive Pin_Plate --travel 0 90 --step 30 --output Pin_Plate --requirement ±0.1"
    chain = run(f"chain pin.FCStd --ground Pin --fit Pin_Plate=H7/g6,12 {flags}")["chain"]
    joint = chain["joints"]["Pin_Plate"]
    assert (joint["type"], joint["between"]) == ("revolute", ["ground", "Plate"])
    assert (joint["fit"], joint["diameter"]) == ("H7/g6", 12)
    assert chain["drivers"] == {"Pin_Plate": {"from": 0, "to": 90, "step": 30}}
    assert chain["outputs"] == {"Pin_Plate": {"formula": "Pin_Plate", "tolerance": "±0.1"}}


def test_joint_changes_a_type(run):
    joint = run("chain pin.FCStd --joint Pin_Plate=cylindrical")["chain"]["joints"]["Pin_Plate"]
    assert (joint["type"], joint["between"]) == ("cylindrical", ["ground", "Pin"])


def test_output_weights_and_precision_set_the_design(run):
    """The error is |x - target| with σ = 0.1: a half-normal, once x is on the target."""
    mean, std = 0.1 * math.sqrt(2 / math.pi), 0.1 * math.sqrt(1 - 2 / math.pi)
    low = run("optimize heights.toml --samples 4000 --output low --weights 1 0 --precision 0.2")
    high = run("optimize heights.toml --samples 4000 --output high --weights 2 3 --precision 0.5%")
    assert (low["design"]["x"], high["design"]["x"]) == pytest.approx((10, 11), abs=0.02)
    assert (low["objective"], high["objective"]) == pytest.approx((mean, 2 * mean + 3 * std), rel=0.05)
    assert (low["possible"], high["possible"]) == (True, False)  # 0.5 % of 11 is less than σ


def test_zone_area_reaches_less_far_on_the_diagonals(run):
    def reach(zone):
        hull = run(f"axis stud.toml --samples 100 --zone {zone}")["points"]["top"]["hull"]
        return max(x for x, _, _ in hull), max((x + y) / math.sqrt(2) for x, y, _ in hull)

    assert reach("round") == pytest.approx((0.1, 0.1), rel=0.01)
    assert reach("area") == pytest.approx((0.1, 0.1 / math.sqrt(2)), rel=0.01)


def test_fits_adds_zones_and_check_finds_what_a_pose_hits(run):
    """The pin of 9 tilts in a hole of 5, by the play of 0.1 and then by a zone of 0.2 too."""
    plain = run("axis cramped.FCStd --samples 100 --jobs 1")
    zoned = run("axis cramped.FCStd --samples 100 --jobs 1 --fits zones.toml --check")
    reach = [max(point["x"][1] for point in result["points"].values()) - 20 for result in (plain, zoned)]
    assert reach == pytest.approx([0.05 * 9 / 5, 0.15 * 9 / 5], abs=1e-4)
    assert all(extreme["collisions"] is None for extreme in plain["extremes"])
    assert any("Guard" in str(extreme["collisions"]) for extreme in zoned["extremes"]) and not zoned["holds"]
