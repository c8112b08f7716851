import json

import pytest
from support.fit_networks import demo, upright

from freecad_tol.api.assemble import assemble
from freecad_tol.api.axis import axis
from freecad_tol.cli.main import main
from freecad_tol.errors import InputError
from freecad_tol.resources import resource
from freecad_tol.tolerance.control_frames import Characteristic, ControlFrame, Modifier
from freecad_tol.toml_files import dump_toml
from freecad_tol.variation.fits.feature_keys import read_zone

PUMP = str(resource("examples", "gear-pump", "gear-pump.toml"))


@pytest.mark.parametrize("text", ["0.1 M", "Ø0.1 Ⓜ", "⌀ 0,1 (M)", "0.1mm MMC", "100 µm M", "+0.1M", "1e-1 M"])
def test_a_zone_may_be_typed_as_on_a_drawing(text):
    kind = Characteristic.POSITION
    assert read_zone(text, kind) == ControlFrame(kind, 0.1, modifier=Modifier.MAXIMUM)


def changed(path, value):
    file = section = demo("gear-pump")
    *outer, key = path.split("/")
    for step in outer:
        section = section[int(step) if step.isdigit() else step]
    section[key] = value
    return file


@pytest.mark.parametrize(
    ("path", "value", "said"),
    [
        ("format", 2, "update freecad-tol"),
        (
            "holes/body/leading/positon",
            0.1,
            'holes.body.leading: unknown key "positon"; did you mean "position"',
        ),
        ("holes/body/leading/position", "±0.05", "holes.body.leading.position: .* whole width"),
        ("holes/body/leading/position", -0.1, "not a zone"),
        ("holes/body/leading/coaxiality", 0.1, "keep the smaller"),
        ("holes/body/leading/tolerance", "±0.01", "other limits already"),
        ("holes/body/leading/tolerance", 8.02, "as large as the size"),
        ("holes/body/leading/size", 0, "give a number from"),
        ("holes/body/leading/to", [15, 0, 0], "the same point"),
        ("holes/body/leading/to", [15, 30, 0], "not parallel"),
        ("holes/body/leading/to", [15, 0, -30], "does not reach"),
        ("holes/body/leading/to", [15, 30], "give 3 numbers"),
        ("pins/leading/gear/datum", "body.leading", 'no other feature of "leading"'),
        ("pins/leading/journal/datum", "gear", "in a circle"),
        ("fits/0/pin", "leading.jornal", 'did you mean "leading.journal"'),
        ("fits/0/pin", "driven.journal", "beside"),
        ("fits/0/slot", "body.leading", 'either "hole" or "slot"'),
        ("fits/0/fit", "h7/F6", "not a fit"),
        ("fits", [], "there is no fit"),
        ("parts", ["body", "body"], "stands twice"),
        ("sequences", {"a": ["bodi"]}, 'did you mean "body"'),
        ("costs", {"body": -1}, "give a number from 0"),
        ("space", "z", 'use space = "3d"'),
        ("target", 99.73, "probability from 0 to 1"),
        ("points/M1/on", "gear", "no feature or part"),
        ("pairs/0/axes", ["driven.gear"], "give two features"),
        ("fits/1/ignore", True, 'no chain of fits joins "driven" to the base'),
    ],
)
def test_a_fault_is_named_with_its_place(path, value, said):
    with pytest.raises(InputError, match=said):
        axis(changed(path, value), samples=10)


@pytest.mark.parametrize(
    "options", [{"zone": "square"}, {"samples": 2_000_000}, {"check": True}, {"table": {}}, {"fits": {}}]
)
def test_options_that_cannot_be_met_are_refused(options):
    with pytest.raises(InputError):
        axis(PUMP, **options)


def test_an_iso_interference_fit_is_a_press_fit_unless_denied():
    file = changed("fits/0/fit", "H7/s6")
    pressed = assemble(file, samples=100)
    assert pressed.exact.value == 1 and pressed.fits[0].clearance == pytest.approx((-0.032, -0.008))
    file["fits"][0]["press"] = False
    assert assemble(file, samples=100).exact.value == 0
    with pytest.raises(InputError, match="never goes together"):
        axis(file, samples=10)


def test_assemble_prints_its_json_and_writes_its_reports(tmp_path, capsys):
    page, book = tmp_path / "cover.html", tmp_path / "cover.xlsx"
    assert main(["demo", "cover", "--samples", "500", "--json", "-o", str(page), "-o", str(book)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert [sequence["name"] for sequence in printed["sequences"]] == ["cover-last", "base-last"]
    assert sum(printed["sequences"][1]["moves"]) == pytest.approx(printed["assemblability"])
    assert "Loop 1: mismatch and play" in page.read_text(encoding="utf-8") and book.stat().st_size


def test_a_product_that_never_goes_together_is_a_finding(tmp_path, capsys):
    file = demo("two-pins")
    file["holes"]["cover"]["right"] = upright(6.4, 0, 2, 4, 1.02)
    (tmp_path / "bad.toml").write_text(dump_toml(file), encoding="utf-8")
    assert (
        main(["assemble", str(tmp_path / "bad.toml"), "--samples", "200", "-o", str(tmp_path / "r.html")])
        == 1
    )
    assert "the limiting fit is right_shaft.body in cover.right" in " ".join(capsys.readouterr().out.split())


def test_axis_prints_its_json_and_saves_samples(tmp_path, capsys):
    cloud = tmp_path / "cloud.csv"
    assert main(["axis", PUMP, "--samples", "50", "--json", "--save-samples", str(cloud)]) == 0
    assert json.loads(capsys.readouterr().out)["points"]["M1"]["y"] == pytest.approx([-0.1185, 0.1185])
    assert len(cloud.read_text(encoding="utf-8").splitlines()) == 51
    assert main(["axis", PUMP, "--save-samples", str(cloud), "-o", str(cloud)]) == 2
