"""Walks a depsgraph, and reads each mesh and material once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...errors import Warn
from ...scene.attributes import OBJECT_INDEX
from ...scene.description import Links, Model, Shading
from ...scene.light import Light, World
from ...scene.material import Material
from ...scene.mesh import Mesh
from ...scene.rays import Rays
from .attributes import read_object_attributes
from .emission import read_world_emission
from .hair import read_hair_curves, read_particle_hair
from .lights import read_light
from .linking import Linking, collection_names, warn_of_too_many_blockers
from .materials import MaterialReader, default_material
from .meshes import read_exact_sphere, read_mesh, read_point_cloud
from .phong import read_phong
from .reuse import MeshCache, reuse_if_equal
from .settings import metres_per_unit
from .standard_sky import read_standard_sky
from .units import with_lumens_spread

_VISIBILITY = {
    "visible_camera": Rays.CAMERA.value,
    "visible_diffuse": Rays.DIFFUSE.value,
    "visible_glossy": Rays.GLOSSY.value,
    "visible_transmission": Rays.TRANSMISSION.value,
    "visible_shadow": Rays.SHADOW.value,
}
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
    visibility: int
    holdout: bool
    shading: Shading
    is_shadow_catcher: bool
    links: Links


@dataclass
class _Instances:
    name: str
    wanted: frozenset[str]
    matrices: list[Any] = field(default_factory=list)
    attributes: list[dict[str, Any]] = field(default_factory=list)

    def model(self, key: _ModelKey) -> Model:
        matrices = np.array(self.matrices).reshape(-1, 4, 4)
        names = {name for each in self.attributes for name in each}
        attributes = {
            name: np.array([each.get(name, (0, 0, 0, 1)) for each in self.attributes], np.float32) for name in names
        }
        visibility = Rays(key.visibility)
        return Model(self.name, *key[:2], matrices, visibility, key.holdout, key.shading, attributes, *key[5:])


class Exporter:
    """Exports a depsgraph. Meshes, materials and the world are cached until `forget` is called for them."""

    def __init__(self, depsgraph: Any, warn: Warn, attributes: frozenset[str] = frozenset()) -> None:
        """`attributes` are read for every object, beside those that its materials need."""
        self._depsgraph, self._warn, self._attributes = depsgraph, warn, attributes
        self._reader = MaterialReader(depsgraph, warn)
        self._materials: dict[int, Material] = {}
        self._meshes: dict[tuple, Mesh | None] = {}
        self._reshaped: set[int] = set()
        self._world: tuple[int | None, World] | None = None
        self._used_materials: set[int] = set()
        self._models: dict[_ModelKey, Model] = {}
        self._lights: tuple[Light, ...] = ()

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
        self._used_materials = set()
        groups: dict[_ModelKey, _Instances] = {}
        sources: dict[tuple, list[_Instances]] = {}
        lights, meshes, linking = [], MeshCache(self._meshes, self._reshaped), Linking(bpy.data.objects)
        metres = metres_per_unit(self._depsgraph.scene_eval)
        for count, instance in enumerate(self._depsgraph.object_instances):
            obj, parent = instance.object, instance.parent
            data = obj.data
            if data is None or (is_shown and not is_shown(obj)):
                continue
            if count % 1024 == 0:
                raise_if_cancelled()
            if obj.type == "LIGHT":
                visibility = Rays(_visibility(obj, parent))
                glow = self._reader.read_glow(data)
                lights.append(read_light(obj, np.array(instance.matrix_world), visibility, glow, metres, self._warn))
                continue
            source = data.as_pointer(), obj.original.as_pointer(), parent and parent.as_pointer(), instance.show_self
            if source not in sources:
                raise_if_cancelled()
                sources[source] = [
                    groups.setdefault(key, _Instances(obj.name, wanted))
                    for key, wanted in self._model_keys(instance, meshes, linking)
                ]
            for group in sources[source]:
                x, y, z, w = instance.matrix_world
                group.matrices.append((*x, *y, *z, *w))
                if group.wanted:
                    group.attributes.append(read_object_attributes(instance, group.wanted))
        self._meshes, self._reshaped = meshes.used, set()
        # Blender does not report changes to a material that nothing uses.
        self._materials = {uid: self._materials[uid] for uid in self._used_materials}
        self._models = {key: reuse_if_equal(self._models.get(key), group.model(key)) for key, group in groups.items()}
        warn_of_too_many_blockers(lights, self._warn)
        world = self._read_world()
        self._lights = tuple(map(reuse_if_equal, chain(self._lights, repeat(None)), [*lights, *world.suns]))
        models = (part for model in self._models.values() for part in with_lumens_spread(model, metres))
        return Contents(tuple(models), self._lights, world)

    def _model_keys(self, instance: Any, meshes: MeshCache, linking: Linking) -> list[tuple[_ModelKey, frozenset[str]]]:
        """A key for the instance's geometry and for each hair system, each with the attribute names it needs."""
        obj, owner = instance.object, instance.parent or instance.object
        data, layer = obj.data, self._depsgraph.view_layer
        if obj.type in _NOT_DRAWN and instance.show_self:
            self._warn(f"'{obj.name}' is {_NOT_DRAWN[obj.type]}.")
        # Curves, text, surfaces and metaballs come a second time, as meshes.
        if not isinstance(data, bpy.types.Mesh | bpy.types.Curves | bpy.types.PointCloud):
            return []
        visibility = _visibility(obj, instance.parent)
        if owner.original.indirect_only_get(view_layer=layer):
            visibility &= ~Rays.CAMERA.value
        holdout = obj.is_holdout or owner.original.holdout_get(view_layer=layer)
        # An instance's object is a temporary copy. Reading its settings would allocate and leak them.
        own = obj.original.evaluated_get(self._depsgraph).tristim
        if own.use_work_plane and obj.original.type == "MESH":
            return []
        shading = Shading[self._depsgraph.scene_eval.tristim.shading if own.shading == "SCENE" else own.shading]
        override = self._depsgraph.view_layer_eval.material_override
        materials = tuple(self._material(override or slot.material) for slot in obj.material_slots) or (
            self._material(override),
        )
        graphs = [side.graph for each in materials for side in (each, each.back) if side and side.graph]
        wanted = self._attributes.union(*(graph.attributes for graph in graphs))
        owners = obj.original.session_uid, owner.original.session_uid

        found = []
        if instance.show_self:
            variant = wanted - {OBJECT_INDEX}, shading is Shading.FLAT, own.use_exact_sphere
            found.append(
                (
                    meshes.get((data.as_pointer(), *variant), owners, lambda: self._read_geometry(obj, *variant)),
                    materials,
                )
            )
        for number, system in _hair_systems(instance, self._depsgraph.mode == "RENDER"):
            key = obj.original.session_uid, number
            hair = meshes.get(key, owners, partial(read_particle_hair, obj, system, self._depsgraph.mode == "RENDER"))
            found.append((hair, (materials[min(system.settings.material, len(materials)) - 1],)))
        if collection_names(obj)[1] and any(each.has("emission") for each in materials):
            self._warn(
                f"The glowing object '{obj.name}' uses shadow linking, which only lamps have. Use a lamp instead."
            )
        is_catcher, links = obj.is_shadow_catcher or owner.is_shadow_catcher, linking.links(obj, instance.parent)
        return [
            (_ModelKey(mesh, used, visibility, holdout, shading, is_catcher, links), wanted)
            for mesh, used in found
            if mesh
        ]

    def _read_geometry(self, obj: Any, names: frozenset[str], is_flat: bool, is_sphere: bool) -> Mesh | None:
        data = obj.data
        if isinstance(data, bpy.types.Curves):
            return read_hair_curves(data, names, self._warn) if self._depsgraph.view_layer.use_strand else None
        if isinstance(data, bpy.types.PointCloud):
            return read_point_cloud(data, names, self._warn)
        # A mesh in edit mode has no arrays of its own.
        is_edited = data.is_editmode
        mesh = obj.to_mesh() if is_edited else data
        try:
            return read_exact_sphere(mesh) if is_sphere else read_mesh(mesh, names, is_flat, self._warn)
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
        return self._materials[uid]

    def _read_world(self) -> World:
        world = self._depsgraph.view_layer_eval.world_override or self._depsgraph.scene_eval.world
        uid = world.original.session_uid if world else None
        if self._world is None or self._world[0] != uid:
            self._world = uid, (self._read_sky(world) if world else World())
        return self._world[1]

    def _read_sky(self, world: Any) -> World:
        if world.tristim.sky != "NODES":
            return read_standard_sky(world, self._depsgraph.mode == "RENDER", self._warn)
        return read_world_emission(world, self._reader.read_world(world), self._warn)


def _visibility(obj: bpy.types.Object, parent: bpy.types.Object | None) -> int:
    """The `Rays` bits of the ray types that see both the object and its instancer."""
    return sum(
        bit for name, bit in _VISIBILITY.items() if getattr(obj, name) and (parent is None or getattr(parent, name))
    )


def _hair_systems(
    instance: bpy.types.DepsgraphObjectInstance, is_final: bool
) -> list[tuple[int, bpy.types.ParticleSystem]]:
    """The visible particle systems that render as hair, each with the index of its modifier."""
    obj = instance.object
    if not (instance.show_particles and obj.particle_systems):
        return []
    return [
        (number, modifier.particle_system)
        for number, modifier in enumerate(obj.modifiers)
        if modifier.type == "PARTICLE_SYSTEM"
        and (modifier.show_render if is_final else modifier.show_viewport)
        and (modifier.particle_system.settings.type, modifier.particle_system.settings.render_type) == ("HAIR", "PATH")
    ]
