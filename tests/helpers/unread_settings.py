"""The settings of Blender and Cycles that Tristim neither reads nor warns of, by the reason why.

Each entry is `Struct.property`, or `Node.socket` without the "ShaderNode". `Struct.{a b}` stands for several, and `*`
for any text. `Node.property=ITEM` is an item of an enum that gives what another item gives.
"""

UNREAD = {
    "Blender applies it before the engine gets the scene": """
        Object.{data parent* use_parent_final_indices track_axis up_axis location rotation_* scale dimensions delta_*}
        Object.{matrix_* modifiers constraints vertex_groups pose add_rest_position_attribute show_only_shape_key}
        Object.{field collision soft_body rigid_body rigid_body_constraint use_simulation_cache hide_render}
        Object.{hide_viewport show_instancer_* instance_* use_instance_*}
        *.animation_data ViewLayer.{use objects} LayerCollection.{collection children exclude hide_viewport}
        CameraStereoData.{convergence_mode pivot interocular_distance convergence_distance}
    """,
    "Blender draws it over the engine's picture": """
        ViewLayer.{use_freestyle freestyle_settings use_grease_pencil use_pass_grease_pencil}
        Object.{lineart shader_effects grease_pencil_modifiers use_grease_pencil_lights}
        Material.{grease_pencil lineart line_color line_priority}
    """,
    "it is read, but this test cannot change it, so tests of its own hold it against Cycles": """
        Object.{material_slots active_material particle_systems} *.{node_tree use_nodes}
        ViewLayer.{aovs lightgroups use_volumes use_strand} CameraDOFSettings.focus_subtarget ImageUser.*
        CyclesObjectSettings.use_adaptive_subdivision
        {RGBCurve VectorCurve FloatCurve}.mapping ValToRGB.color_ramp Group.*
    """,
    "it is for editing, or for display in the viewport": """
        Object.{active_* lock_* use_camera_lock_parent empty_* show_empty_* use_empty_image_alpha image_user}
        Object.{hide_select hide_surface_pick display display_type display_bounds_type show_bounds show_name show_axis}
        Object.{show_texture_space show_wire show_all_edges show_transparent show_in_front use_shape_key_edit_mode}
        Object.{use_mesh_mirror_* animation_visualization motion_path selection_sets}
        Material.{preview_render_type use_preview_world texture_paint_* paint_* specular_color}
        Camera.{show_* passepartout_alpha display_size lens_unit composition_guide_color background_images}
        SpotLight.show_cone ViewLayer.{active_* depsgraph}
        CyclesRenderSettings.{preview_* use_preview_* volume_preview_step_rate texture_limit texture_resolution}
    """,
    "it is another view of a setting that is read": "Camera.{angle angle_x angle_y} TexMapping.mapping",
    "Cycles ignores it too": """
        Object.hide_probe_* ViewLayer.{eevee use_ao use_pass_combined use_pass_subsurface_*}
        ViewLayer.use_pass_cryptomatte_accurate
        Material.{surface_render_method blend_method shadow_method alpha_threshold use_transparency_overlap}
        Material.{show_transparent_back use_backface_culling* use_raytrace_refraction use_screen_refraction}
        Material.{use_sss_translucency refraction_depth thickness_mode use_thickness_from_shadow}
        Material.{volume_intersection_method max_vertex_displacement}
        World.{use_eevee_finite_volume probe_resolution sun_* use_sun_shadow*}
        WorldMistSettings.{use_mist intensity height} CyclesVisibilitySettings.shadow
        *Light.{transmission_factor volume_factor use_custom_distance cutoff_distance shadow_buffer_* shadow_color}
        *Light.{shadow_filter_radius shadow_maximum_resolution use_shadow_jitter shadow_jitter_overblur use_square}
        *Light.{use_absolute_resolution shadow_cascade_* use_contact_shadow contact_shadow_*}
        SunLight.shadow_soft_size AreaLight.shadow_soft_size
        *.{color_mapping Weight LightIndex} TexMapping.{min max use_min use_max} MixRGB.use_alpha
        OutputMaterial.Thickness Mix.{A_Rotation B_Rotation} {LightEvaluation LightInfo ShadowRaycast}.*
    """,
    "it changes only how Cycles samples, and so its noise or speed": """
        CyclesMaterialSettings.emission_sampling CyclesWorldSettings.{sampling_method sample_map_resolution}
        CyclesRenderSettings.{device debug_* *tile* *guiding* *scrambling_distance sampling_pattern use_pixel_jitter}
        CyclesRenderSettings.{use_sample_subset sample_offset sample_subset_length time_limit adaptive_min_samples}
        CyclesRenderSettings.{light_sampling_threshold direct_light_sampling_type use_light_tree min_*_bounces}
        CyclesRenderSettings.{use_animated_seed texture_limit_render texture_resolution_render bake_type}
    """,
    "Tristim has a setting of its own for it, or does without the shortcut": """
        CyclesRenderSettings.{samples use_layer_samples seed use_adaptive_sampling adaptive_threshold sample_clamp_*}
        CyclesRenderSettings.{max_bounces diffuse_bounces glossy_bounces transmission_bounces transparent_max_bounces}
        CyclesRenderSettings.{use_denoising denoiser denoising_* pixel_filter_type filter_width blur_glossy caustics_*}
        CyclesRenderLayerSettings.use_denoising CyclesCurveRenderSettings.{shape subdivisions}
        Object.shadow_terminator_{normal geometry}_offset CyclesObjectSettings.shadow_terminator_geometry_offset
    """,
    "it belongs to a feature that gets a warning": """
        Object.{visible_volume_scatter visible_raycast} CyclesVisibilitySettings.scatter
        Cycles*Settings.{volume_* homogeneous_volume is_caustics_light is_caustics_receiver}
        CyclesObjectSettings.{ao_distance dicing_rate} WorldLighting.ao_factor
        CyclesRenderSettings.{feature_set shading_system *dicing* max_subdivisions fast_gi_method ao_bounces*}
        CyclesRenderSettings.{*_cull_margin rolling_shutter_duration film_transparent_roughness}
        CyclesRenderLayerSettings.{denoising_store_motion_passes denoising_pass_*}
        Camera.{custom_* cycles_custom} CameraStereoData.{use_pole_merge pole_merge_*}
        Material.displacement_method=BOTH NormalMap.base TexSky.ground_albedo
        BsdfPrincipled.{subsurface_method Subsurface?Radius Subsurface?Scale Subsurface?IOR Subsurface?Anisotropy}
        *.Thin?Film?IOR
    """,
    "it gives the same as another item or output in Cycles too": """
        Camera.sensor_fit=HORIZONTAL Tex{Image Environment}.interpolation=Smart
        Tex{Gradient Wave}.outputs=Fac Attribute.outputs=Vector
    """,
}
