import sys
from types import SimpleNamespace

import pytest

from app.cli.main import run


@pytest.fixture
def nextbatch(monkeypatch, capsys, database_url):
    """Runs the command in this process."""
    monkeypatch.setenv("NEXTBATCH_DATABASE_URL", database_url)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["nextbatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            run()
        printed, code = capsys.readouterr(), stopped.value.code
        return SimpleNamespace(ok=not code, out=printed.out, err=printed.err + (code if isinstance(code, str) else ""))

    return command
