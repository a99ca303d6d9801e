import pytest

from weaklink.reading.specimens import read_specimens


@pytest.fixture
def read_file(tmp_path):
    def read_file(content, **options):
        path = tmp_path / "bars.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_specimens(path, **options)

    return read_file
