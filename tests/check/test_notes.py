"""Notes take a line for each rule, unless all are asked for."""

import json

import pytest


@pytest.fixture
def check(cli, file):
    """Each of two files has a warning, three notes on aliases and one on universality."""
    text = json.dumps({"x": "X", "not": "X", "pauli_x": "X", "sigma_x": "X", "y": "Z"})
    paths = [file(name, text).name for name in ("a.json", "b.json")]
    return lambda *flags: cli("gatemap", "check", *paths, *flags)


def test_text(check):
    done = check()
    *warnings, first, second = done.stdout.splitlines()
    assert len(warnings) == 6
    assert "note[not-universal]" in first
    assert second.endswith("(and 5 more, in 2 files: pauli_x, sigma_x)")
    assert "8 notes, 2 warnings (--verbose" in done.stderr


def test_github_has_a_notice_for_each_rule_in_each_file(check):
    shown = check("--format", "github").stdout
    assert [shown.count(start) for start in ("::warning", "::notice file=a.json", "::notice file=b.json")] == [2, 2, 2]


@pytest.mark.parametrize("flags", ["--verbose", "--format json", "--format github -v"])
def test_every_note(check, flags):
    assert check(*flags.split()).stdout.count("is never detected") == 6
