"""AP242 files: FreeCAD exports the geometry, and the PMI is appended as the CAx-IF's practices lay it out."""

import random
import re

import FreeCAD
import Import
import Part
from FreeCAD import Placement, Rotation, Vector
from support import models

from freecad_tol.cad.read.carried import carried
from freecad_tol.cad.rebuild.session import Session
from freecad_tol.runtime.snapshot import take_snapshot

_MM = r"\( LENGTH_UNIT\(\) NAMED_UNIT\(\*\) SI_UNIT\(.MILLI.,.METRE.\) \)"
_MODIFIERS = {"M": ".MAXIMUM_MATERIAL_REQUIREMENT.", "L": ".LEAST_MATERIAL_REQUIREMENT."}


def listed(items):
    return f"({','.join(items)})"


class Ap242:
    """`shapes` are the exported solids by product. A face is named by its centroid in its part."""

    def __init__(self, text, shapes, inches=False):
        self.head, data = text.replace("\n", "").split("DATA;")
        self.entities = dict(re.findall(r"(#\d+) = (.*?);", data))
        self.shapes, self.faces, self.part = shapes, {}, next(iter(shapes))
        for name in shapes:  # they are written in FreeCAD's order, which no reader may count on
            representation = self.representation(name)
            shell = self.refs(self.refs(representation)[1])[0]
            self.faces[name] = self.refs(shell)
            shuffled = random.Random(1).sample(self.faces[name], len(self.faces[name]))
            self.entities[shell] = f"CLOSED_SHELL('',{listed(shuffled)})"
        millimetres = [number for number, body in self.entities.items() if re.fullmatch(_MM, body)]
        self.mm = self.add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        factor = self.add(f"LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),{self.mm})")
        exponents = self.add("DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)")
        inch = f"(CONVERSION_BASED_UNIT('inch',{factor})LENGTH_UNIT()NAMED_UNIT({exponents}))"
        self.inch = self.add(inch)
        self.unit = self.inch if inches else self.mm
        self.entities |= dict.fromkeys(millimetres if inches else (), inch)
        self.datums = {}

    def add(self, body):
        number = f"#{100_000 + len(self.entities)}"
        self.entities[number] = body
        return number

    def refs(self, number):
        return re.findall(r"#\d+", self.entities[number])

    def users(self, kind, used):
        return [
            n for n, body in self.entities.items() if body.startswith(f"{kind}(") and used in self.refs(n)
        ]

    def definition(self, name):
        (product,) = (n for n, body in self.entities.items() if body.startswith(f"PRODUCT('{name}'"))
        return self.users("PRODUCT_DEFINITION", self.users("PRODUCT_DEFINITION_FORMATION", product)[0])[0]

    def shape(self, name=None):
        return self.users("PRODUCT_DEFINITION_SHAPE", self.definition(name or self.part))[0]

    def representation(self, name):
        return self.refs(self.users("SHAPE_DEFINITION_REPRESENTATION", self.shape(name))[0])[1]

    def uses(self, name):
        """The occurrences of a product, in the file's order."""
        uses = self.users("NEXT_ASSEMBLY_USAGE_OCCURRENCE", self.definition(name))
        return [use for use in uses if self.refs(use)[1] == self.definition(name)]

    def face(self, centroid):
        faces = zip(self.faces[self.part], self.shapes[self.part].Faces, strict=True)
        (found,) = (number for number, face in faces if (face.CenterOfMass - Vector(centroid)).Length < 0.01)
        return found

    def aspect(self, *on, kind="SHAPE_ASPECT", of=None):
        """`on` are centroids or entities."""
        aspect = self.add(f"{kind}('','',{of or self.shape()},.T.)")
        for item in (one if isinstance(one, str) else self.face(one) for one in on):
            self.add(f"GEOMETRIC_ITEM_SPECIFIC_USAGE('','',{aspect},{self.representation(self.part)},{item})")
        return aspect

    def relate(self, relating, *related, kind="SHAPE_ASPECT_RELATIONSHIP"):
        for one in related:
            self.add(f"{kind}('',$,{relating},{one})")
        return relating

    def group(self, *members, kind="COMPOSITE_GROUP_SHAPE_ASPECT"):
        return self.relate(self.aspect(kind=kind), *members)

    def length(self, value, name=None):
        measure = f"LENGTH_MEASURE({float(value)!r}),{self.unit}"
        if name is None:
            return self.add(f"LENGTH_MEASURE_WITH_UNIT({measure})")
        return self.add(
            f"(LENGTH_MEASURE_WITH_UNIT()MEASURE_REPRESENTATION_ITEM()MEASURE_WITH_UNIT({measure})"
            f"REPRESENTATION_ITEM('{name}'))"
        )

    def datum(self, letter, feature):
        self.datums[letter] = self.add(f"DATUM('',$,{self.shape()},.F.,'{letter}')")
        self.relate(feature, self.datums[letter])

    def _reference(self, kind, typed):
        letter, _, modifier = typed.partition(" ")
        modifiers = f"(SIMPLE_DATUM_REFERENCE_MODIFIER({_MODIFIERS[modifier]}))" if modifier else "$"
        return self.add(f"DATUM_REFERENCE_{kind}('',$,{self.shape()},.F.,{self.datums[letter]},{modifiers})")

    def system(self, typed):
        """From text such as `A-B|C M`."""
        compartments = []
        for one in typed.split("|"):
            if "-" not in one:
                compartments.append(self._reference("COMPARTMENT", one))
                continue
            common = f"COMMON_DATUM_LIST({listed(self._reference('ELEMENT', e) for e in one.split('-'))})"
            compartments.append(self.add(f"DATUM_REFERENCE_COMPARTMENT('',$,{self.shape()},.F.,{common},$)"))
        return self.add(f"DATUM_SYSTEM('',$,{self.shape()},.F.,{listed(compartments)})")

    def tolerance(self, kind, value, on, datums="", modifier="", zone="", also=()):
        """A complex instance, with the further types that are `also` given."""
        types = [f"GEOMETRIC_TOLERANCE('','',{self.length(value)},{on})", f"{kind}_TOLERANCE()", *also]
        if datums:
            types.append(f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({self.system(datums)}))")
        if modifier:
            types.append(f"GEOMETRIC_TOLERANCE_WITH_MODIFIERS(({_MODIFIERS.get(modifier, modifier)}))")
        tolerance = self.add(f"({' '.join(sorted(types))})")
        if zone:
            form = self.add(f"TOLERANCE_ZONE_FORM('{zone}')")
            self.zone = self.add(f"TOLERANCE_ZONE('',$,{self.shape()},.F.,({tolerance}),{form})")
        return tolerance

    def dimension(self, body, nominal, limits=None, items=()):
        """`limits` are two deviations, or the entity of a fit."""
        dimension = self.add(body)
        items = listed([self.length(nominal, "nominal value"), *items])
        values = self.add(
            f"SHAPE_DIMENSION_REPRESENTATION('',{items},{self.refs(self.representation(self.part))[-1]})"
        )
        self.add(f"DIMENSIONAL_CHARACTERISTIC_REPRESENTATION({dimension},{values})")
        if isinstance(limits, tuple):
            limits = f"TOLERANCE_VALUE({self.length(limits[0])},{self.length(limits[1])})"
        if limits:
            self.add(f"PLUS_MINUS_TOLERANCE({self.add(limits)},{dimension})")
        return dimension

    def distance(self, first, second, nominal, limits=None, items=(), of=None):
        ends = f"{self.aspect(first, of=of)},{self.aspect(second, of=of)}"
        return self.dimension(f"DIMENSIONAL_LOCATION('linear distance',$,{ends})", nominal, limits, items)

    def text(self):
        data = "".join(f"{number}={body};\n" for number, body in self.entities.items())
        return f"{self.head}\nDATA;\n{data}ENDSEC;\nEND-ISO-10303-21;\n"

    def save(self, path):
        path.write_text(self.text(), "utf-8")
        return path


def exported(folder, build):
    """The text of the STEP file of what `build` puts in a document, and the shapes that it gives."""
    document = FreeCAD.newDocument("Exported")
    try:
        top, shapes = build(document)
        document.recompute()
        Import.export([top], str(folder / "plain.step"))
    finally:
        FreeCAD.closeDocument(document.Name)
    return (folder / "plain.step").read_text("utf-8"), shapes


def plate(document):
    """60 × 40 × 10, with a Ø8 hole at (15, 20), and one of two halves at (45, 20)."""
    arcs = [Part.Arc(Vector(41, 20, 0), Vector(45, 20 + y, 0), Vector(49, 20, 0)).toShape() for y in (4, -4)]
    halves = Part.Face(Part.Wire(arcs)).extrude(Vector(0, 0, 10))
    shape = Part.makeBox(60, 40, 10).cut(Part.makeCylinder(4, 10, Vector(15, 20, 0))).cut(halves).Solids[0]
    return models.solid(document, "Plate", shape), {"Plate": shape}


def shims(document):
    """Three shims of 2 on each other in a frame's gap of 7, and all of it turned and moved."""
    top, inner = document.addObject("App::Part", "Top"), document.addObject("App::Part", "Inner")
    shapes = {
        "Shim": Part.makeBox(8, 8, 2),
        "Frame": Part.makeBox(20, 10, 13, Vector(-1, -1, -3))
        .cut(Part.makeBox(15, 10, 7, Vector(-1, -1, 0)))
        .Solids[0],
    }
    shim = models.solid(document, "Shim", shapes["Shim"])
    inner.addObjects([models.solid(document, "Frame", shapes["Frame"]), shim])
    for height in (2, 4):
        copy = inner.newObject("App::Link", "Copy")
        copy.LinkedObject, copy.Placement = shim, Placement(Vector(0, 0, height), Rotation())
    inner.Placement = Placement(Vector(30, -20, 10), Rotation(Vector(1, 2, 3), 50))
    top.addObject(inner)
    return top, shapes


class Read:
    """What a worker makes of a file's PMI."""

    def __init__(self, path, typed=(), exclude=()):
        snapshot = take_snapshot(path)
        folder = path.with_name(f"unpacked{len(list(path.parent.iterdir()))}")
        self.session = Session(snapshot.unpack(folder), path.name)
        self.session.select((), exclude)
        self.found = carried(self.session, snapshot.pmi.annotations, typed)
        self.rows = [(row.dimension, row.tolerance) for row in self.found.rows]

    def face(self, part, centroid):
        """FreeCAD's name for the face that has this centroid in its part."""
        shape = self.session.parts[part].shape()
        centres = [shape.Placement.inverse().multVec(face.CenterOfMass) for face in shape.Faces]
        (number,) = (n for n, centre in enumerate(centres, 1) if (centre - Vector(centroid)).Length < 0.01)
        return f"Face{number}"
