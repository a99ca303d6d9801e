import pytest
from typer.testing import CliRunner

from weaklink.cli.app import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs in this process, in an empty folder. `said` is the output with its wrapping undone."""
    monkeypatch.chdir(tmp_path)

    def command(*args, status=0):
        done = CliRunner().invoke(app, list(map(str, args)), catch_exceptions=False)
        assert done.exit_code == status, done.output
        done.said = " ".join(done.output.split())
        return done

    return command
