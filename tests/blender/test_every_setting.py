"""Every setting that can change a Cycles picture is read, gets a warning, or is listed in `unread_settings.py`.

The test walks Blender's own definitions, changes each setting and looks whether the export or its warnings change. So
it fails on a setting, socket, node or enum item that a new Blender brings, until that is dealt with.
"""

import re
from contextlib import suppress
from fnmatch import translate
from functools import partial
from itertools import product

import bpy
import numpy as np
import pytest
from habit_stage import layer_collection
from node_stage import Node, material_of
from stage import add_camera, add_light, add_mesh, configure, set_world
from tristim.blender.export.camera import read_camera
from tristim.blender.export.exporter import Exporter
from tristim.blender.export.materials import MaterialReader
from tristim.blender.export.missing_passes import warn_of_missing_passes
from tristim.blender.export.nodes import sky
from tristim.blender.export.reuse import same_values
from tristim.blender.export.settings import read_settings
from tristim.blender.export.shutter import read_shutter
from unread_settings import UNREAD


def expanded(entry):
    start, _, rest = entry.partition("{")
    names, _, end = rest.partition("}")
    return [each for name in names.split() for each in expanded(start + name + end)] if rest else [entry]


ENTRIES = [
    each for text in UNREAD.values() for entry in re.findall(r"(?:\{.*?\}|\S)+", text) for each in expanded(entry)
]
is_listed = re.compile("|".join(map(translate, ENTRIES))).match
COMMON = {"tristim", *bpy.types.ID.bl_rna.properties.keys()}
COMMON_TO_NODES = set(bpy.types.ShaderNode.bl_rna.properties.keys())


class Choice:
    """A setting, with a function for each of its options. The first leaves it as it is."""

    def __init__(self, label, options, must_all_differ=False):
        self.label, self.options, self.must_all_differ = label, options, must_all_differ

    def unnoticed(self, snapshot, variants, untouched):
        """The labels of what makes no difference in any of the variants. `untouched` keeps each one's snapshot."""
        restore, *changes = self.options.values()
        alike = [[name for name in self.options if not is_listed(f"{self.label}={name}")]]
        for variant in variants:
            variant()
            if self.must_all_differ:
                alike = [part for names in alike for part in self._split(names, snapshot) if len(part) > 1]
            else:
                before = untouched[variant] = untouched.get(variant) or snapshot()
                for apply in changes:
                    apply()
                    alike = alike if same_values(before, snapshot()) else []
            restore()
            if not alike:
                return []
        return [f"{self.label}={'/'.join(names)}" for names in alike] if self.must_all_differ else [self.label]

    def _split(self, names, snapshot):
        parts = []
        for name in names:
            self.options[name]()
            seen = snapshot()
            if not (part := next((part for first, part in parts if same_values(first, seen)), None)):
                parts.append((seen, part := []))
            part.append(name)
        return [part for _, part in parts]


def other_values(definition, value):
    if definition.type == "BOOLEAN":
        return [not value]
    if definition.type == "STRING":
        return ["Group"]
    if definition.type == "POINTER":
        known = (*bpy.data.objects, *bpy.data.collections, *bpy.data.materials, *bpy.data.worlds, *bpy.data.images)
        return [each for each in known if each.bl_rna == definition.fixed_type and each != value][-1:]
    if definition.type == "INT":
        return [value + 2, 0]
    return [(np.array(value) * 0.6 + 0.13).tolist()]


def change(owner, name, value):
    """Blender does not tell the depsgraph when a script sets a property that an add-on has defined."""
    setattr(owner, name, value)
    owner.id_data.update_tag()


def set_if_offered(owner, name, value):
    """An enum's definition lists items that Blender does not offer everywhere."""
    with suppress(TypeError):
        setattr(owner, name, value)


def items_of(owner, name):
    own, offered = getattr(owner, name), []
    for item in owner.bl_rna.properties[name].enum_items:
        set_if_offered(owner, name, item.identifier)
        offered += [item.identifier] * (getattr(owner, name) == item.identifier)
    setattr(owner, name, own)
    return list(dict.fromkeys([own, *offered]))


def choices_of(owner):
    """For its properties, and those of the structs within it."""
    struct = owner.bl_rna.identifier.removeprefix("ShaderNode")
    for name, definition in owner.bl_rna.properties.items():
        label = f"{struct}.{name}"
        if name in (COMMON_TO_NODES if isinstance(owner, bpy.types.Node) else COMMON) or is_listed(label):
            continue
        value = getattr(owner, name)
        if definition.type == "COLLECTION":
            yield Choice(label, {"as it is": lambda: None})
        elif definition.type == "POINTER" and definition.is_readonly:
            yield from choices_of(value) if value is not None else ()
        elif definition.type == "ENUM" and not definition.is_readonly:
            yield Choice(label, {item: partial(change, owner, name, item) for item in items_of(owner, name)}, True)
        elif not definition.is_readonly:
            values = [value[:] if getattr(definition, "is_array", False) else value, *other_values(definition, value)]
            yield Choice(label, {str(number): partial(change, owner, name, each) for number, each in enumerate(values)})


def unnoticed(choices, snapshot, variants=(lambda: None,)):
    untouched = {}
    found = [label for choice in choices for label in choice.unnoticed(snapshot, variants, untouched)]
    for variant, before in list(untouched.items())[:1]:
        variant()
        assert same_values(before, snapshot()), "a setting did not go back, so all later ones seemed to be noticed"
    return found


def exported():
    depsgraph, warnings = bpy.context.evaluated_depsgraph_get(), []
    scene, layer = depsgraph.scene_eval, depsgraph.view_layer_eval
    settings = read_settings(scene, layer, warnings.append)
    exporter = Exporter(depsgraph, warnings.append, settings.passes, blurs=True)
    contents, camera = exporter.export(), read_camera(scene.camera, 1.5, warnings.append, np.eye(4))
    warn_of_missing_passes(layer, warnings.append)
    movements = [track.movement for track in exporter.tracks.values()]
    return contents, camera, settings, read_shutter(scene, layer, 16), movements, warnings


@pytest.fixture
def cube(scene):
    """A scene in which as many settings as possible have an effect."""
    inputs = {"Base Color": Node("ObjectInfo")["Color"], "Alpha": 0.5, "Emission Strength": 1}
    displacement = Node("Displacement", {"Height": Node("TexNoise")})
    cube = add_mesh("cube", material=material_of(Node("BsdfPrincipled", inputs), Displacement=displacement))
    configure(add_camera().data.dof, use_dof=True)
    configure(scene.render, use_motion_blur=True, use_simplify=True)
    configure(scene.cycles, use_camera_cull=True, use_distance_cull=True)
    configure(scene.view_layers[0], use_pass_cryptomatte_object=True, use_pass_object_index=True)
    scene.view_layers[0].lightgroups.add(name="Group")
    scene.tristim.ambient = "BOUNCED"
    set_world((0.1, 0.2, 0.3))
    layer_collection(cube)
    bpy.data.materials.new("Other").use_fake_user = bpy.data.worlds.new("other").use_fake_user = True
    return cube


def test_objects_layers_and_the_scene(scene, cube):
    assert not unnoticed((*choices_of(cube), *choices_of(scene.view_layers[0].layer_collection.children[0])), exported)
    layer = [each for each in choices_of(scene.view_layers[0]) if not each.label.startswith("LayerCollection")]
    assert not unnoticed(layer, exported)
    configure(cube.cycles, use_camera_cull=True, use_distance_cull=True).id_data.update_tag()
    assert not unnoticed((*choices_of(scene.cycles), *choices_of(scene.cycles_curves)), exported)


def test_materials_and_worlds(scene, cube):
    for owner in (cube.active_material, scene.world):
        assert not unnoticed(choices_of(owner), lambda owner=owner: (exported(), without_nodes(owner)))


def without_nodes(owner):
    """What its viewport settings give. Since Blender 5, they count only where the nodes cannot be read."""
    reader = MaterialReader(bpy.context.evaluated_depsgraph_get(), lambda _: None)
    reader._translate = lambda *_: None
    return reader.read_world(owner) if isinstance(owner, bpy.types.World) else reader.read_material(owner)


@pytest.mark.parametrize("kind", [item.identifier for item in bpy.types.Light.bl_rna.properties["type"].enum_items])
def test_lamps(cube, kind):
    lamp = add_light(kind, **{"angle": 0.1} if kind == "SUN" else {}).data
    configure(lamp, **{"use_temperature": True} if hasattr(lamp, "use_temperature") else {})
    configure(lamp, **{"shape": "RECTANGLE", "size_y": 2} if kind == "AREA" else {})
    choices = [each for each in choices_of(lamp) if kind == "AREA" or not each.label.endswith("is_portal")]
    assert not unnoticed([each for each in choices if not each.label.endswith(".type")], exported)


def test_cameras(scene):
    camera = configure(add_camera().data, sensor_fit="VERTICAL")
    camera.dof.use_dof = True
    add_light()

    def exported_camera():
        warnings = []
        return read_camera(scene.camera, 1.5, warnings.append, np.eye(4)), warnings

    bpy.context.view_layer.update()
    kinds = [{"type": kind, "sensor_fit": fit} for kind in ("PERSP", "ORTHO") for fit in ("AUTO", "VERTICAL")]
    kinds += [{"type": "PANO", "panorama_type": kind} for kind in items_of(camera, "panorama_type")]
    assert not unnoticed(choices_of(camera), exported_camera, [partial(configure, camera, **each) for each in kinds])


class Bench:
    """One node whose inputs all vary, each in its own way, and whose outputs all show."""

    def __init__(self, owner, kind):
        owner.use_nodes = True
        self.owner, self.tree = owner, owner.node_tree
        self.tree.nodes.clear()
        self.node = self.tree.nodes.new(kind)
        self.reader = MaterialReader(bpy.context.evaluated_depsgraph_get(), lambda _: None)
        self.end = self.tree.nodes.new(
            "ShaderNodeOutputWorld" if kind == "ShaderNodeTexSky" else "ShaderNodeOutputMaterial"
        )
        if kind == "ShaderNodeAttribute":
            self.node.attribute_name = "color"
        if "texture_mapping" in self.node.bl_rna.properties:
            configure(self.node.texture_mapping, translation=(1, 0, 0), scale=(2, 1, 1))
        if "image" in self.node.bl_rna.properties:
            self.node.image = configure(bpy.data.images.new("Grid", 4, 4), generated_type="COLOR_GRID")
            bpy.data.images.new("Other", 4, 4)

    def snapshot(self):
        warnings = []
        self.reader._warn = warnings.append
        is_world = isinstance(self.owner, bpy.types.World)
        return (self.reader.read_world if is_world else self.reader.read_material)(self.owner), set(warnings)

    def show(self, *outputs):
        total = outputs[0]
        for output in outputs[1:]:
            adder = self.tree.nodes.new("ShaderNodeAddShader")
            self.tree.links.new(total, adder.inputs[0])
            self.tree.links.new(output, adder.inputs[1])
            total = adder.outputs[0]
        self.tree.links.new(total, self.end.inputs["Surface"])

    def input_choices(self):
        for number, socket in enumerate(self.node.inputs):
            if not is_listed(label := f"{self.node.bl_idname.removeprefix('ShaderNode')}.{socket.identifier}"):
                source = Node("VectorMath", {0: Node("NewGeometry"), 1: (number / 100 + 0.1,) * 3}).build(self.tree)
                link = partial(self.tree.links.new, source, socket)
                link()
                yield Choice(label, {"linked": link, "plain": partial(self.unlink, socket)})

    def unlink(self, socket):
        for link in socket.links:
            self.tree.links.remove(link)


def unnoticed_of_node(kind):
    try:
        bench = Bench(bpy.data.worlds.new("W") if kind == "ShaderNodeTexSky" else bpy.data.materials.new("M"), kind)
    except RuntimeError:
        return []  # A base class.
    node, label = bench.node, kind.removeprefix("ShaderNode")
    if not node.outputs:
        return []
    # A node that always gets a warning has its settings covered by that.
    for output in node.outputs:
        bench.show(output)
        if output.enabled and not bench.snapshot()[1]:
            break
    else:
        return []
    choices = [*bench.input_choices(), *choices_of(node)]
    if kind != "ShaderNodeTexChecker":
        # All textures share the code for their mapping.
        choices = [each for each in choices if not re.match("TexMapping.(?!scale)", each.label)]
    enums = {
        name: items_of(node, name)
        for name, each in node.bl_rna.properties.items()
        if each.type == "ENUM" and name not in COMMON_TO_NODES
    }
    # The nearer to the node's defaults, the sooner a variant is tried.
    mixtures = sorted(product(*map(enumerate, enums.values())), key=lambda items: sum(place for place, _ in items))
    variants = [
        partial(configure, node, **dict(zip(enums, (item for _, item in each), strict=True))) for each in mixtures
    ]
    if kind == "ShaderNodeVolumeAbsorption":
        bench.tree.links.new(Node("BsdfGlass").build(bench.tree), bench.end.inputs["Surface"])
        bench.tree.links.new(node.outputs[0], bench.end.inputs["Volume"])
        return unnoticed(choices, bench.snapshot)
    found = []
    if len(shown := [each for each in node.outputs if each.enabled]) > 1:
        outputs = Choice(f"{label}.outputs", {each.identifier: partial(bench.show, each) for each in shown}, True)
        found = unnoticed([outputs], bench.snapshot, variants[:1])
    bench.show(*node.outputs)
    return found + unnoticed(choices, bench.snapshot, variants)


def test_shader_nodes(scene, monkeypatch):
    # Working out each sky would take most of the time. A picture of the atmosphere's numbers tells them apart too.
    monkeypatch.setattr(sky, "_baked", sky._baked.__wrapped__)
    monkeypatch.setattr(
        sky, "daylight", lambda atmosphere, _: (np.ones((1, 1, 3)) * np.c_[list(atmosphere)], np.ones(3))
    )
    add_camera()
    kinds = [name for name in dir(bpy.types) if name.startswith("ShaderNode")]
    assert len(kinds) > 90
    assert not " ".join(label for kind in kinds for label in unnoticed_of_node(kind))


def test_a_new_setting_fails_the_walk(cube):
    bpy.types.Object.glitter = bpy.props.FloatProperty()
    try:
        assert unnoticed([each for each in choices_of(cube) if "glitter" in each.label], exported) == ["Object.glitter"]
    finally:
        del bpy.types.Object.glitter
