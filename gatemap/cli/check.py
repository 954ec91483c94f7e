"""`gatemap check`."""

import json
import sys
from collections import Counter

import click

from gatemap.check.codes import LINT_CODES
from gatemap.cli.console import has_colour
from gatemap.cli.inputs import FILE, platform_option
from gatemap.diagnostics import Diagnostic, did_you_mean, plural, printable

_GITHUB_LEVELS = {"error": "error", "warning": "warning", "note": "notice"}


def _codes(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> list[str]:
    codes = [code.strip() for value in values for code in value.split(",")]
    for code in codes:
        if code not in LINT_CODES:
            raise click.BadParameter(
                f"{code!r}: " + did_you_mean(code, LINT_CODES, "choose from " + ", ".join(LINT_CODES))
            )
    return codes


@click.command("check")
@click.argument("files", nargs=-1, required=True, type=FILE)
@platform_option()
@click.option("--strict", is_flag=True, help="Fail on warnings too.")
@click.option("--format", "style", type=click.Choice(["text", "json", "github"]), default="text", help="How to report.")
@click.option("--ignore", multiple=True, metavar="CODE", callback=_codes, help="Switch off a rule. Can be repeated.")
@click.option("-q", "--quiet", is_flag=True, help="Leave out the notes.")
def command(
    files: tuple[str, ...], platform: str | None, strict: bool, style: str, ignore: list[str], quiet: bool
) -> None:
    """Check gate files, platforms and calibrations.

    \b
    Example:
      gatemap check configs/qx-gates.json --platform qx --strict
    """
    from gatemap.check.linter import check_files

    found = [d for d in check_files(*files, platform=platform, ignore=ignore) if not (quiet and d.severity == "note")]
    counts = Counter(diagnostic.severity for diagnostic in found)
    if style == "json":
        print(json.dumps({"diagnostics": list(map(_as_json, found))}, indent=2))
    else:
        for diagnostic in found:
            print(_annotation(diagnostic) if style == "github" else diagnostic.render(has_colour(sys.stdout)))
        sys.stdout.flush()
        summary = ", ".join(plural(count, severity) for severity, count in counts.items()) or "all is well"
        print(f"{plural(len(files), 'file')} checked: {summary}", file=sys.stderr)
    raise click.exceptions.Exit(int(bool(counts["error"] or (strict and counts["warning"]))))


def _as_json(d: Diagnostic) -> dict[str, object]:
    place = {"file": d.file, "line": d.line or 1, "column": d.column or 1}
    return {**place, "severity": d.severity, "code": d.code, "gate": d.gate, "message": d.full_message}


def _annotation(d: Diagnostic) -> str:
    def escaped(text: str, also: str = "") -> str:
        # A runner also obeys the older ##[command] form, anywhere in a line.
        text = "".join(f"%{ord(c):02X}" if c in "%\r\n" + also else printable(c) for c in text)
        return text.replace("##[", "# #[")

    place = f"file={escaped(d.file, ':,')},line={d.line or 1},col={d.column or 1},title={d.code}"
    return f"::{_GITHUB_LEVELS[d.severity]} {place}::{escaped(d.full_message)}"
