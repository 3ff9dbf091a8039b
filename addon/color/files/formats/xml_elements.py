"""XML as a flat list of elements, without entities, for the formats that are written in it."""

from dataclasses import dataclass, field
from xml.parsers import expat

from ..text import line_error


@dataclass(slots=True, eq=False)
class Element:
    name: str
    """In lower case, without its namespace."""
    line: int
    attributes: dict[str, str]
    parent: "Element | None"
    parts: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.parts).strip()

    def get(self, name: str) -> str:
        """An attribute by its name in lower case, or an empty string."""
        if name in self.attributes:
            return self.attributes[name]
        return next((value for key, value in self.attributes.items() if key.rpartition(":")[2].lower() == name), "")

    def within(self, name: str) -> "Element | None":
        """The element of this name that holds it, up to four levels above."""
        element = self.parent
        for _ in range(4):
            if element is None or element.name == name:
                return element
            element = element.parent
        return None


def is_xml(text: str) -> bool:
    start = text.lstrip()[:200]
    return start.startswith("<") and (start[1:2] in "?!" or "IESTM" in start or text.rstrip().endswith(">"))


def elements_of(source: str | bytes) -> list[Element]:
    """All elements in the file's order."""
    document = source.lstrip()
    skipped_lines = source.count("\n", 0, len(source) - len(document)) if isinstance(source, str) else 0
    parser = expat.ParserCreate()
    parser.buffer_text = True
    elements: list[Element] = []
    open_elements: list[Element] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        parent = open_elements[-1] if open_elements else None
        element = Element(name.rpartition(":")[2].lower(), parser.CurrentLineNumber + skipped_lines, attributes, parent)
        elements.append(element)
        open_elements.append(element)

    def refuse_doctype(*_: object) -> None:
        raise line_error(
            parser.CurrentLineNumber + skipped_lines, "a DOCTYPE can define XML entities, which are refused. Delete it."
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda part: open_elements[-1].parts.append(part)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        problem = f"the XML is broken: {expat.ErrorString(error.code)}. Export the file again."
        raise line_error(error.lineno + skipped_lines, problem) from None
    return elements
