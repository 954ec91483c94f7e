"""platform2gates loses nothing that a user wrote, and says little unless asked."""

import json

import click
import pytest
from builders import gates, platform_json, refusal

from gatemap.cli.regenerating import regenerate

FRESH = gates(x="X", y="Y")


def folder(path):
    return {file.name: file.read_bytes() for file in path.parent.iterdir()}


def regenerated(out, force=False):
    regenerate(str(out), FRESH.to_json(), list(FRESH.values()), force)
    files = folder(out)
    assert files.pop(out.name) == FRESH.to_json().encode()
    return files


@pytest.mark.parametrize("old", ["", " \n", "{}\n", FRESH.to_json(), gates(y="Y").to_json()])
def test_nothing_to_lose_needs_no_backup(file, old):
    assert regenerated(file("g.json", old)) == {}


@pytest.mark.parametrize(
    "old",
    [
        gates(x="RX_180", y="Y").to_json().encode(),
        gates(x="X", y="Y", mine="T").to_json().encode(),
        gates(y="Y", x="X").to_json().encode(),
        b"// mine\r\n" + FRESH.to_json().encode(),
        '{"mine": "T"}'.encode("utf-16"),
        b'{"x": "X", "mine": UNKNOWN?}',
        b'{"x": "XX"}',
    ],
)
def test_an_edited_gate_file_is_kept_byte_for_byte(file, old, capsys):
    assert regenerated(file("g.json", old)) == {"g.json.1.bak": old}
    assert "g.json.1.bak" in capsys.readouterr().err


@pytest.mark.parametrize(
    "old",
    [
        platform_json(instructions="x y"),
        platform_json(instructions="x y")[:-9],
        '{"gates": {"x": 0.1}}',
        "notes",
        "[1]",
        '{"a": 1}',
        "PK\0\0",
    ],
)
def test_another_kind_of_file_needs_force_and_is_kept_even_then(file, old):
    out = file("g.json", old)
    with pytest.raises(click.UsageError, match="--force"):
        regenerated(out)
    assert folder(out) == {"g.json": old.encode()}
    assert regenerated(out, force=True) == {"g.json.1.bak": old.encode()}


def test_backups_count_up_and_stay_private(file, tmp_path):
    file("g.json.4.bak", "earlier")
    for old in ('{"a": "T"}', '{"b": "T"}', '{"b": "T"}'):
        out = file("g.json", old)
        out.chmod(0o600)
        backups = regenerated(out)
    assert backups == {"g.json.4.bak": b"earlier", "g.json.5.bak": b'{"a": "T"}', "g.json.6.bak": b'{"b": "T"}'}
    assert (tmp_path / "g.json.6.bak").stat().st_mode & 0o777 == 0o600


def test_a_full_disk_changes_nothing(file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    out = file("g.json", '{"a": "T"}')
    monkeypatch.setattr("os.fsync", full)
    assert refusal(regenerated, out).code == "unwritable"
    assert folder(out) == {"g.json": b'{"a": "T"}'}


def test_a_script_regenerates_its_file_as_the_platform_changes(cli, file, tmp_path):
    for names in ("x", "x y", "y z"):
        cli("platform2gates", file("p.json", platform_json(instructions=names)), "g.json")
        assert list(json.loads((tmp_path / "g.json").read_text())) == names.split()
    cli("platform2gates", "qx", "--update", "g.json")
    assert [list(json.loads(path.read_text())) for path in tmp_path.glob("*.bak")] == [["x", "y"]]
    cli("platform2gates", "qx", "p.json", "--update", "g.json", status=2)


def test_the_report_is_short_and_names_every_unknown_gate(cli, file):
    unknown = [f"mystery{n}" for n in range(9)]
    path = file("p.json", platform_json(instructions=["x", "move", "move_real", "wait", "cw_00", *unknown]))
    brief, full = (cli("platform2gates", path, *flags).stderr for flags in ([], ["--verbose"]))
    assert len(brief.splitlines()) <= 5
    assert all(word in brief for word in ("warning[unknown-gate]", *unknown, "move_real", "cw_00", "--verbose"))
    assert (full.count("warning[unknown-gate]"), full.count("note[inexpressible]")) == (9, 2)
