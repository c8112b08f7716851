"""Write Tolerance.ts, the template that lists every text of the workbench for Qt Linguist.

Copy it to Tolerance_de.ts (say), translate that, and compile it with lrelease to Tolerance_de.qm in this
folder. FreeCAD then uses it when its language is German.
"""

import ast
import sys
from pathlib import Path
from xml.etree import ElementTree as Xml

HERE = Path(__file__).resolve().parent


def texts() -> list[str]:
    found = set()
    for path in (HERE.parents[1] / "freecad_tol" / "gui").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("tr", "translatable"):
                if not isinstance(text := node.args[0], ast.Constant):
                    raise SystemExit(f"{path}, line {node.lineno}: give tr() a literal")
                found.add(str(text.value))
    return sorted(found)


def write_template(path: Path) -> None:
    root = Xml.Element("TS", version="2.1")
    context = Xml.SubElement(root, "context")
    Xml.SubElement(context, "name").text = "Tolerance"
    for text in texts():
        message = Xml.SubElement(context, "message")
        Xml.SubElement(message, "source").text = text
        Xml.SubElement(message, "translation", type="unfinished")
    Xml.indent(root)
    Xml.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    write_template(Path(sys.argv[1]) if sys.argv[1:] else HERE / "Tolerance.ts")
