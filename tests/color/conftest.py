import pytest
from tristim import read_spectra


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "file.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_spectra(tmp_path / "file.txt", **options)

    return read
