"""Walks a depsgraph, and reads each mesh and material once."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, repeat
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...errors import Warn
from ...scene.attributes import ACTIVE_UV, OBJECT_INDEX, TANGENT_PREFIX, VELOCITY, is_of_object
from ...scene.description import Links, Model, Shading
from ...scene.light import Light, World
from ...scene.material import Material
from ...scene.mesh import Mesh
from ...scene.rays import Rays
from ...scene.settings import AnyPass, LightGroup, MatteLayer, Pass
from . import ignored, switches
from .attributes import describe
from .cycles_settings import is_portal
from .emission import read_world_emission
from .hair import read_hair_curves, read_particle_hair
from .instance_attributes import InstanceAttributes
from .lights import read_light
from .linking import Linking, warn_of_too_many_blockers
from .materials import MaterialReader, default_material
from .meshes import read_mesh, read_point_cloud
from .motion import Movement, Track, read_blur
from .object_attributes import read_object_attributes
from .phong import read_phong
from .reuse import MeshCache, reuse_if_equal
from .settings import metres_per_unit
from .shapes import Body, read_body, read_solid
from .standard_sky import read_standard_sky
from .units import with_lumens_spread

_UNLINKED = Links()
_PASS_ATTRIBUTES = {Pass.UV: ACTIVE_UV, Pass.OBJECT_INDEX: OBJECT_INDEX}
_LAYER_FILTERS = {bpy.types.Mesh: "use_solid", bpy.types.Curves: "use_strand", bpy.types.PointCloud: None}
"""The kinds of geometry that are drawn, each with the view layer's switch for it."""
_NOT_DRAWN = {
    "VOLUME": "a volume, which is not drawn. Convert it with a Volume to Mesh modifier",
    **dict.fromkeys(
        ("GPENCIL", "GREASEPENCIL"),
        "Grease Pencil, which Blender draws over the picture. For shadows and reflections, convert it to a mesh",
    ),
}


class Contents(NamedTuple):
    """A scene without its camera."""

    models: tuple[Model, ...]
    lights: tuple[Light, ...]
    world: World


class _ModelKey(NamedTuple):
    """Instances with equal keys become one Model."""

    mesh: Mesh
    materials: tuple[Material, ...]
    visibility: Rays
    holdout: bool
    shading: Shading
    is_shadow_catcher: bool
    links: Links
    asset: str
    name: str
    """This and `asset` are empty unless Cryptomatte must tell objects apart."""
    movement: Movement | None


@dataclass
class _Instances:
    name: str
    wanted: frozenset[str]
    """The names of its object-level attributes."""
    matrices: list[Any] = field(default_factory=list)
    attributes: list[dict[str, Any]] = field(default_factory=list)
    identities: list[tuple] = field(default_factory=list)

    def model(self, key: _ModelKey) -> Model:
        matrices = np.array(self.matrices).reshape(-1, 4, 4)
        names = {name for each in self.attributes for name in each}
        attributes = {
            name: np.array([each.get(name, (0, 0, 0, 1)) for each in self.attributes], np.float32) for name in names
        }
        shared = {name: value for name, value in key._asdict().items() if name not in ("name", "movement")}
        return Model(self.name, matrices=matrices, attributes=attributes, **shared)


class Exporter:
    """Exports a depsgraph. Meshes, materials and the world are cached until `forget` is called for them."""

    def __init__(
        self, depsgraph: Any, warn: Warn, passes: frozenset[AnyPass] = frozenset(), blurs: bool = False
    ) -> None:
        """It also reads what these passes need, and what motion blur needs if it `blurs`."""
        self._depsgraph, self._warn, self._blurs = depsgraph, warn, blurs
        self._attributes = frozenset(name for kind, name in _PASS_ATTRIBUTES.items() if kind in passes)
        self._keeps_names = any(isinstance(kind, MatteLayer) for kind in passes)
        self._light_groups = {kind.name for kind in passes if isinstance(kind, LightGroup)}
        self._tracks_motion = blurs or Pass.VECTOR in passes
        self._reader = MaterialReader(depsgraph, warn)
        self._materials: dict[int, Material] = {}
        self._grouped_materials: dict[tuple[Material, str], Material] = {}
        self._meshes: dict[tuple, Mesh | None] = {}
        self._reshaped: set[int] = set()
        self._world: tuple[int | None, World] | None = None
        self._used_materials: set[int] = set()
        self._lacking: set[tuple[str, str]] = set()
        self._models: dict[_ModelKey, Model] = {}
        self._lights: tuple[Light, ...] = ()
        self.tracks: dict[Model, Track] = {}
        """For each model of the last export, if motion blur or the Vector pass is on."""

    def forget_geometry(self) -> None:
        self._meshes = {}

    def forget(self, changed: bpy.types.ID | None = None) -> None:
        """Drop what is cached for `changed`; for an object, its geometry. None drops everything except images."""
        if isinstance(changed, bpy.types.Image):
            self._reader.forget(changed)
        if isinstance(changed, bpy.types.Object):
            self._reshaped.add(changed.original.session_uid)
        elif isinstance(changed, bpy.types.World):
            self._world = None
        elif isinstance(changed, bpy.types.Material):
            # Any material that has a back may have this one there.
            self._materials.pop(changed.original.session_uid, None)
            self._materials = {uid: each for uid, each in self._materials.items() if each.back is None}
        elif changed is None or isinstance(changed, bpy.types.Image):
            self._materials, self._world = {}, None
            if changed is None:
                self._meshes = {}

    def export(
        self,
        is_shown: Callable[[bpy.types.Object], bool] | None = None,
        raise_if_cancelled: Callable[[], None] = lambda: None,
    ) -> Contents:
        """The models, lights and world. Parts that did not change since the last export are the same objects.

        Objects for which `is_shown` is false are left out. `raise_if_cancelled` is called between objects.
        """
        depsgraph, layer = self._depsgraph, self._depsgraph.view_layer
        self._used_materials, self._lacking = set(), set()
        groups: dict[_ModelKey, _Instances] = {}
        sources: dict[tuple, list[tuple[int, _Instances]]] = {}
        lights, meshes, linking = [], MeshCache(self._meshes, self._reshaped), Linking(depsgraph.ids)
        metres, uses_factors = metres_per_unit(depsgraph.scene_eval), depsgraph.scene_eval.tristim.use_lamp_factors
        stored, not_on_catchers = InstanceAttributes(depsgraph, self._warn), set()
        for count, instance in enumerate(depsgraph.object_instances):
            obj, parent = instance.object, instance.parent
            data = obj.data
            # Blender may give the source object in place of an instance's copy: see `object_attributes.py`.
            if data is None or (is_shown and not is_shown(obj if obj.is_from_instancer else parent or obj)):
                continue
            if count % 1024 == 0:
                raise_if_cancelled()
            if obj.type == "LIGHT":
                if not is_portal(data):
                    visibility = switches.ray_visibility(instance, layer)
                    glow = self._reader.read_glow(data)
                    matrix = np.array(instance.matrix_world)
                    light = read_light(obj, matrix, visibility, glow, metres, self._warn, uses_factors)
                    lights.append(replace(light, light_group=switches.light_group(instance)))
                    ignored.warn_of_lamp(obj, depsgraph.scene_eval, self._warn)
                    not_on_catchers |= set() if obj.is_shadow_catcher else {obj.name}
                continue
            source = data.as_pointer(), obj.original.as_pointer(), parent and parent.as_pointer(), instance.show_self
            if source not in sources:
                raise_if_cancelled()
                sources[source] = [
                    (part, groups.setdefault(key, _Instances(obj.name, wanted)))
                    for part, key, wanted in self._model_keys(instance, meshes, linking)
                ]
            for part, group in sources[source]:
                x, y, z, w = instance.matrix_world
                group.matrices.append((*x, *y, *z, *w))
                if group.wanted:
                    group.attributes.append(read_object_attributes(instance, group.wanted, partial(stored.find, count)))
                if self._tracks_motion:
                    instancing = parent and (parent.original.session_uid, *instance.persistent_id)
                    group.identities.append((obj.original.session_uid, part, instancing))
        self._meshes, self._reshaped = meshes.used, set()
        # Blender does not report changes to a material that nothing uses.
        self._materials = {uid: self._materials[uid] for uid in self._used_materials}
        self._models = {key: reuse_if_equal(self._models.get(key), group.model(key)) for key, group in groups.items()}
        parts = {key: with_lumens_spread(model, metres) for key, model in self._models.items()}
        self.tracks = {
            model: Track(key.movement, [groups[key].identities[row] for row in rows])
            for key in parts
            if key.movement
            for model, rows in parts[key].items()
        }
        warn_of_too_many_blockers(lights, self._models.values(), self._warn)
        for name in sorted(not_on_catchers) if any(key.is_shadow_catcher for key in groups) else ():
            ignored.warn_of_lamp_on_catchers(name, self._warn)
        ignored.warn_of_scene(depsgraph.scene_eval, self._warn)
        ignored.warn_of_missing_libraries(depsgraph, self._warn)
        world = self._read_world()
        self._lights = tuple(map(reuse_if_equal, chain(self._lights, repeat(None)), [*lights, *world.suns]))
        return Contents(tuple(chain(*parts.values())), self._lights, world)

    def _model_keys(
        self, instance: Any, meshes: MeshCache, linking: Linking
    ) -> list[tuple[int, _ModelKey, frozenset[str]]]:
        """For the instance's geometry and each hair system: its number, its key, and its object-level attributes."""
        obj, parent, depsgraph = instance.object, instance.parent, self._depsgraph
        data, owner, layer, filters = obj.data, parent or obj, depsgraph.view_layer, depsgraph.view_layer_eval
        if obj.type in _NOT_DRAWN and instance.show_self and (filters.use_volumes or obj.type != "VOLUME"):
            self._warn(f"'{obj.name}' is {_NOT_DRAWN[obj.type]}.")
        # Curves, text, surfaces and metaballs come a second time, as meshes.
        if type(data) not in _LAYER_FILTERS:
            return []
        scene, switch = depsgraph.scene_eval, _LAYER_FILTERS[type(data)]
        ignored.warn_of_object(obj, scene, self._warn)
        # An instance's object is a temporary copy. Reading its settings would allocate and leak them.
        own = obj.original.evaluated_get(depsgraph).tristim
        if own.use_work_plane and obj.original.type == "MESH":
            return []
        shading = Shading[scene.tristim.shading if own.shading == "SCENE" else own.shading]
        override = filters.material_override
        slots = [slot.material for slot in obj.material_slots] or [None]
        body = read_body(obj, depsgraph, slots, self._warn) if isinstance(data, bpy.types.Mesh) else None
        slots = [override or material for material in slots]
        group = switches.light_group(instance) if self._light_groups else ""
        materials = tuple(self._grouped(self._material(each), group) for each in slots)
        wanted = self._attributes.union(*map(_attributes_of, materials))
        of_object = frozenset(filter(is_of_object, wanted))
        movement = Movement() if self._tracks_motion else None
        if self._blurs:
            movement = read_blur(obj, parent, instance.particle_system is not None)
        names = wanted - of_object | ({VELOCITY} if movement and movement.deforms else set())
        owners, is_final = (obj.original.session_uid, owner.original.session_uid), depsgraph.mode == "RENDER"

        found = {}
        if instance.show_self and (switch is None or getattr(filters, switch)):
            variant = names, shading is Shading.FLAT, body
            mesh = meshes.get((data.as_pointer(), *variant), owners, lambda: self._read_geometry(obj, *variant))
            found[-1] = mesh, materials
        for number, modifier in _hair_systems(instance, is_final) if filters.use_strand else ():
            read = partial(read_particle_hair, obj, modifier, names, is_final)
            slot = min(modifier.particle_system.settings.material, len(materials)) - 1
            found[number] = meshes.get((owners[0], number, names), owners, read), (materials[slot],)
        shared = (
            *(switches.ray_visibility(instance, layer), switches.is_holdout(instance, layer), shading),
            obj.is_shadow_catcher or owner.is_shadow_catcher,
            linking.links(obj, parent, any(map(_glows, materials))) if linking else _UNLINKED,
            *((switches.asset_name(obj), obj.name) if self._keeps_names else ("", "")),
            movement,
        )
        keys = [(part, _ModelKey(mesh, used, *shared), of_object) for part, (mesh, used) in found.items() if mesh]
        for part, key, _ in keys if names else ():
            self._warn_of_lacking(obj.name, key, is_particle_hair=part >= 0)
        return keys

    def _warn_of_lacking(self, name: str, key: _ModelKey, is_particle_hair: bool) -> None:
        """Names the first object that lacks an attribute which a material on its faces reads."""
        mesh, last = key.mesh, len(key.materials) - 1
        known, remedy = set(mesh.attributes), "Add it, or change the node."
        if is_particle_hair:
            remedy = "Particle hair takes only UV maps, and byte colors on face corners, from its emitter."
        elif mesh.shapes and mesh.shapes.uv_maps:
            known = {prefix + name for name in mesh.shapes.uv_maps for prefix in ("", TANGENT_PREFIX)}
            remedy = "An exact shape has only one UV map and no attributes. Turn off its exact shape in the Object tab."
        for slot, material in enumerate(key.materials):
            for what in sorted(set(filter(None, map(describe, _attributes_of(material) - known)))):
                if (material.name, what) in self._lacking:
                    continue
                if slot == 0 if mesh.slots is None else (mesh.slots.clip(0, last) == slot).any():
                    self._lacking.add((material.name, what))
                    self._warn(f"'{name}' has no {what}, so its material '{material.name}' reads zero. {remedy}")

    def _read_geometry(self, obj: Any, names: frozenset[str], is_flat: bool, body: Body | None) -> Mesh | None:
        data = obj.data
        if isinstance(data, bpy.types.Curves):
            return read_hair_curves(data, names, self._warn)
        if isinstance(data, bpy.types.PointCloud):
            return read_point_cloud(data, names, self._warn)
        # A mesh in edit mode has no arrays of its own.
        is_edited = data.is_editmode
        mesh = obj.to_mesh() if is_edited else data
        try:
            read = partial(read_mesh, mesh, names, is_flat, self._warn)
            return read() if body is None else read_solid(body, obj.name, mesh, read, self._warn)
        finally:
            if is_edited:
                obj.to_mesh_clear()

    def _material(self, material: bpy.types.Material | None) -> Material:
        if material is None:
            return default_material()
        uid = material.original.session_uid
        self._used_materials.add(uid)
        if uid not in self._materials:
            material, read_nodes = material.evaluated_get(self._depsgraph), self._reader.read_material
            self._materials[uid] = read_phong(material, read_nodes(material), self._warn, read_nodes)
            ignored.warn_of_material(material, self._materials[uid], self._warn)
        return self._materials[uid]

    def _grouped(self, material: Material, group: str) -> Material:
        """The material with its glow in this light group."""
        if group not in self._light_groups or not _glows(material):
            return material
        if (material, group) not in self._grouped_materials:
            back = material.back and replace(material.back, light_group=group)
            self._grouped_materials[material, group] = replace(material, light_group=group, back=back)
        return self._grouped_materials[material, group]

    def _read_world(self) -> World:
        layer, scene = self._depsgraph.view_layer_eval, self._depsgraph.scene_eval
        world = (layer.world_override or scene.world) if layer.use_sky else None
        if world:
            ignored.warn_of_world(world, scene, self._warn)
        uid = world.original.session_uid if world else None
        if self._world is None or self._world[0] != uid:
            self._world = uid, (switches.with_world_switches(self._read_sky(world), world) if world else World())
        return self._world[1]

    def _read_sky(self, world: Any) -> World:
        if world.tristim.sky != "NODES":
            return read_standard_sky(world, self._depsgraph.mode == "RENDER", self._warn)
        return read_world_emission(world, self._reader.read_world(world), self._warn)


def _attributes_of(material: Material) -> frozenset[str]:
    return frozenset().union(*(side.graph.attributes for side in material.front_and_back if side.graph))


def _glows(material: Material) -> bool:
    return any(side.has("emission") for side in material.front_and_back)


def _hair_systems(instance: bpy.types.DepsgraphObjectInstance, is_final: bool) -> list[tuple[int, bpy.types.Modifier]]:
    """The modifiers of the visible particle systems that render as hair, each with its index."""
    obj = instance.object
    if not (instance.show_particles and obj.particle_systems):
        return []
    return [
        (number, modifier)
        for number, modifier in enumerate(obj.modifiers)
        if modifier.type == "PARTICLE_SYSTEM"
        and (modifier.show_render if is_final else modifier.show_viewport)
        and (modifier.particle_system.settings.type, modifier.particle_system.settings.render_type) == ("HAIR", "PATH")
    ]
