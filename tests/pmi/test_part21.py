"""The reader of STEP's text."""

import pytest

from freecad_tol.errors import InputError
from freecad_tol.pmi.measures import length_of
from freecad_tol.pmi.outlines import outline_of
from freecad_tol.pmi.part21 import StepFile, Unreadable, decoded


def step(*sections):
    data = "".join(f"DATA;{section}ENDSEC;" for section in sections)
    return StepFile(f"ISO-10303-21;HEADER;FILE_NAME('a;b');ENDSEC;{data}END-ISO-10303-21;", "a.stp")


def test_values_of_every_kind_are_read_across_lines_comments_and_sections():
    file = step(
        "#1 = thing('it''s; /* no comment */ #9=', /* it's one */ #2\n0,"
        " $, *, .T., (1., (-2.5E\r\n-1)), L(3.), ());",
        "#20=(A(#1) B() C('x', SET((#1, #20))));",
    )
    assert file[1].types == {
        "THING": ["it's; /* no comment */ #9=", 20, None, None, "T", [1, [-0.25]], 3, []]
    }
    assert file[1].entity(1).types == {"A": [1], "B": [], "C": ["x", [1, 20]]}
    assert (file.numbers("B|THING"), file.numbers("THIN")) == ([1, 20], [])


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"\X\D8 10", "Ø 10"),
        (r"\X2\042823000444\X0\!", "Ш⌀ф!"),
        (r"\X4\0001F529\X0\ ", "🔩 "),
        (r"\S\X \PE\\S\4", "Ø Д"),
        (r"a\\X\\41", r"a\X\41"),
    ],
)
def test_escapes(written, meant):
    assert decoded(written) == meant


@pytest.mark.parametrize(
    "data",
    ["#1=A(1 2);", "#1=A(1,);", "#1=A(,1);", "#1=A()B();", "#1=(A(),B());", "#1=A(?);", "#1=A();#1=A();"]
    + ["#1=A() #2=A();", "#1=A('x);", "A();", "#1=A(1.2.3);", "#1=();", "#1=A()/* ;"],
)
def test_broken_syntax_is_refused(data):
    with pytest.raises(InputError, match=r"a\.stp: the STEP file is damaged"):
        step(data)[1]


def test_depth_needs_no_recursion():
    value, depth = step(f"#1=A({'(' * 20_000}1.{')' * 20_000});")[1].value(0), 0
    while isinstance(value, list):
        value, depth = value[0], depth + 1
    assert (value, depth) == (1, 20_000)


def test_what_needs_a_dropped_entity_goes_with_it():
    file = step("#1=A('#2');#2=B();#3=C(#2);", "#4=D(#3);#5=E(#3);#6=F(#5);")
    again = StepFile(file.text_without([2], kept=[5]), "again")
    assert again.numbers(".*") == [1, 5, 6] and again[1].value(0) == "#2"


def test_units_are_followed_through_their_conversions():
    file = step(
        "#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.CENTI.,.METRE.));#2=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(2.54),#1);"
        "#3=(CONVERSION_BASED_UNIT('inch',#2)LENGTH_UNIT()NAMED_UNIT(*));#4=MEASURE_WITH_UNIT(LENGTH_MEASURE(12.),#3);"
        "#5=(CONVERSION_BASED_UNIT('foot',#4)LENGTH_UNIT()NAMED_UNIT(*));"
        "#6=MEASURE_REPRESENTATION_ITEM('',LENGTH_MEASURE(0.5),#5);"
        "#7=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));#8=MEASURE_WITH_UNIT(LENGTH_MEASURE(1.),#7);"
    )
    assert length_of(file[6]) == 152.4
    with pytest.raises(Unreadable, match="no unit of length"):
        length_of(file[8])


def test_the_middle_of_a_rational_spline_lies_on_its_circle():
    file = step(
        "#1=CARTESIAN_POINT('',(2.,0.,0.));#2=CARTESIAN_POINT('',(2.,2.,0.));#3=CARTESIAN_POINT('',(0.,2.,0.));"
        "#4=(B_SPLINE_CURVE(2,(#1,#2,#3),.U.,.F.,.F.)B_SPLINE_CURVE_WITH_KNOTS((3,3),(0.,5.),.U.)"
        f"RATIONAL_B_SPLINE_CURVE((1.,{0.5**0.5},1.)));#5=VERTEX_POINT('',#1);#6=VERTEX_POINT('',#3);"
        "#7=EDGE_CURVE('',#5,#6,#4,.T.);#8=ORIENTED_EDGE('',*,*,#7,.T.);#9=EDGE_LOOP('',(#8));"
        "#10=FACE_BOUND('',#9,.T.);#11=ADVANCED_FACE('',(#10),$,.T.);"
    )
    assert outline_of(file[11])[1] == pytest.approx([2**0.5, 2**0.5, 0])
