import pytest

from epitail.cli import main


@pytest.fixture
def epitail(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        result, printed = main(list(map(str, arguments))), capsys.readouterr()
        assert result == status, printed.err
        return printed.err if status else printed.out

    return run
