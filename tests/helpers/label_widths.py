"""Finds the labels that Blender would cut off in a window 1600 pixels wide, without opening one.

`Measured` passes every call on to a real layout, and shares out the width by Blender's rules. The sizes are those of
the virtual screen of window.py, whose 100 dots per inch leave a little less room than the usual 96. A test in
tests/blender/window/ holds them against a real window.
"""

from dataclasses import dataclass, field

import blf
import bpy

UI_SCALE = 75 / 72
REGION_WIDTHS = {"WINDOW": 247, "UI": 291}
"""Of the Properties editor and of a sidebar."""
PANEL_WIDTHS = {"WINDOW": 212, "UI": 234}
DIALOG_WIDTH = 300
_UNIT, _GAP, _BOX, _NAME_SHARE = 21, 8, 11, 0.4
_PADDINGS = {"label": 0, "button": 5, "checkbox": 25, "menu": 30, "number": 50}
"""How much of a widget's width its text cannot use. An icon takes `_ICON` more."""
_ICON = 25


def text_width(text):
    blf.size(0, 11 * UI_SCALE)
    return blf.dimensions(0, text)[0]


@dataclass
class _Widget:
    kind: str
    texts: list
    """All that it may show. With none, it is only an icon."""
    has_icon: bool = False

    @property
    def padding(self):
        return _PADDINGS[self.kind] + _ICON * self.has_icon

    def wanted(self, is_stretched):
        if not self.texts:
            return _UNIT
        return 10 * _UNIT if is_stretched else max(map(text_width, self.texts)) + self.padding

    def rooms(self, width):
        return [(text, width - self.padding) for text in self.texts if text]

    def controls(self):
        return int(self.kind != "label")


@dataclass
class _Group:
    kind: str
    align: bool = False
    factor: float = 0.0
    heading: str = ""
    is_stretched: bool = True
    units: float = 0.0
    items: list = field(default_factory=list)

    def wanted(self, _is_stretched):
        widths = [item.wanted(self.is_stretched) for item in self.items] or [0]
        return self.units * _UNIT or (sum(widths) if self.kind in ("row", "split") else max(widths))

    def rooms(self, width):
        """Pairs of a text and the pixels that it has."""
        return [pair for item, own in zip(self.items, self._widths(width), strict=True) for pair in item.rooms(own)]

    def controls(self):
        return sum(item.controls() for item in self.items)

    def _widths(self, width):
        count = len(self.items)
        if self.kind not in ("row", "split") or not count:
            return [width - _BOX * (self.kind == "box")] * count
        width -= (count - 1) * _GAP * (not self.align)
        if self.kind == "split":
            first = width * (self.factor or 1 / count)
            return [first, *[(width - first) / max(count - 1, 1)] * (count - 1)]
        wanted = [item.wanted(self.is_stretched) for item in self.items]
        is_fixed = [own <= _UNIT or getattr(item, "units", 0) for item, own in zip(self.items, wanted, strict=True)]
        fixed = sum(own for own, each in zip(wanted, is_fixed, strict=True) if each)
        scale = (width - fixed) / (sum(wanted) - fixed or 1)
        return [own if each else own * scale for own, each in zip(wanted, is_fixed, strict=True)]


class Measured:
    """A layout that also notes its texts. Templates are left out, since they need a real editor."""

    def __init__(self, layout, group=None, outer=None):
        vars(self).update(_layout=layout, _group=group or _Group("column"), _outer=outer, _split=None)

    def rooms(self, width):
        """Pairs of each text that was drawn and the pixels that it has, if the whole layout is `width` wide."""
        return self._group.rooms(width)

    def controls(self):
        """How many buttons, fields, menus and ticks were drawn."""
        return self._group.controls()

    def cut_off(self, width):
        return {
            f"{text!r} has {room:.0f} of {text_width(text):.0f} px"
            for text, room in self.rooms(width)
            if text_width(text) > room
        }

    def __getattr__(self, name):
        if name.startswith("template_"):
            return lambda *_, scale=10, **__: self._group.items.append(
                _Group("column", units=scale * (name == "template_icon"))
            )
        if name in ("row", "column", "box", "split", "grid_flow", "column_flow"):
            return lambda **options: self._child(name, getattr(self._layout, name)(**options), **options)
        return getattr(self._layout, name)

    def __setattr__(self, name, value):
        setattr(self._layout, name, value)
        if name == "alignment":
            self._group.is_stretched = value == "EXPAND"
        elif name == "ui_units_x":
            self._group.units = value

    def _child(self, kind, layout, align=False, factor=0.0, heading="", **_):
        group = _Group(kind, align, factor, heading)
        self._add(group)
        return Measured(layout, group, self)

    def panel(self, *_, **__):
        return self.row(), self.column()

    panel_prop = panel

    def _add(self, item):
        # What follows a property in a row shares that property's part of the row.
        (self._split or self._group).items.append(item)

    def _add_text(self, kind, text, options):
        has_icon = options.get("icon", "NONE") != "NONE" or bool(options.get("icon_value"))
        self._add(_Widget(kind, [text] if text or not has_icon else [], has_icon and bool(text)))

    def label(self, **options):
        self._layout.label(**options)
        self._add_text("label", options.get("text", ""), options)

    def operator(self, name, **options):
        self._add_text("button", options.get("text", _operator_label(name)), options)
        return self._layout.operator(name, **options)

    def operator_menu_enum(self, name, prop, **options):
        self._add_text("menu", options.get("text", _operator_label(name)), options)
        return self._layout.operator_menu_enum(name, prop, **options)

    def menu(self, name, **options):
        self._layout.menu(name, **options)
        self._add_text("menu", options.get("text", getattr(bpy.types, name).bl_label), options)

    def prop_decorator(self, owner, name, **options):
        self._layout.prop_decorator(owner, name, **options)
        self._group.items.append(_Widget("button", []))

    def prop_search(self, owner, name, *arguments, **options):
        self._layout.prop_search(owner, name, *arguments, **options)
        self._add_property(owner.bl_rna.properties[name], options)

    def prop(self, owner, name, **options):
        self._layout.prop(owner, name, **options)
        self._add_property(owner.bl_rna.properties[name], options)

    def _add_property(self, prop, options):
        name, is_split = options.get("text", prop.name), self._layout.use_property_split
        if options.get("icon_only") or (prop.type == "BOOLEAN" and not name and not self._heading(take=False)):
            self._add(_Widget("button", []))
            return
        if prop.type == "BOOLEAN":
            kind = "button" if options.get("toggle", -1) == 1 or "icon" in options else "checkbox"
            value, name = _Widget(kind, [name] if name else [], "icon" in options), self._heading() if is_split else ""
        elif prop.type == "ENUM" and (options.get("expand") or prop.is_enum_flag):
            buttons = [_Widget("button", [item.name]) for item in prop.enum_items]
            value = _Group("column" if is_split and self._group.kind != "row" else "row", True, items=buttons)
            name = name if is_split else ""
        elif prop.type == "ENUM":
            value = _Widget("menu", [item.name for item in prop.enum_items] or [""])
        elif prop.type in ("INT", "FLOAT") and not is_split:
            value, name = _Widget("number", [name]), ""
        else:
            value = _Widget("button", [options.get("placeholder", "")], "icon" in options)
        if self._split or self._is_beside_a_property() or not (name or is_split):
            self._add(value)
            return
        values = _Group("row", True, items=[value])
        whole = (
            _Group("split", False, _NAME_SHARE, items=[_Widget("label", [name]), values])
            if name or prop.type == "BOOLEAN"
            else values
        )
        decorator = [_Widget("button", [])] if is_split and self._layout.use_property_decorate else []
        self._add(_Group("row", True, items=[whole, *decorator]))
        if self._group.kind == "row":
            vars(self)["_split"] = values

    def _is_beside_a_property(self):
        return self._outer is not None and self._outer._split is not None

    def _heading(self, take=True):
        """The heading of this layout or of one around it, which only its first property shows."""
        heading = self._group.heading
        if take:
            self._group.heading = ""
        return heading or (self._outer._heading(take) if self._outer else "")


def _operator_label(name):
    module, _, function = name.partition(".")
    return getattr(getattr(bpy.ops, module), function).get_rna_type().name


class StandIn:
    """Takes the place of `self` in the draw methods of a class that only Blender can instantiate."""

    def __init__(self, cls, layout):
        self._cls, self.layout = cls, layout

    def __getattr__(self, name):
        for each in self._cls.__mro__:
            if name in vars(each):
                found = vars(each)[name]
                return found.__get__(self, self._cls) if hasattr(found, "__get__") else found
        raise AttributeError(name)
