import pytest
from released_names import names, operators, released, settings


@pytest.mark.smoke
def test_no_released_name_or_enum_number_is_gone(addon):
    assert "Scene.method RASTER=1" in released()
    assert not released() - names()


def test_every_setting_and_operator_has_a_tooltip(addon):
    items = [(f"{path} {item.name}", item) for path, each in settings() for item in getattr(each, "enum_items", ())]
    assert not [path for path, each in (*settings(), *operators().items(), *items) if not each.description]
