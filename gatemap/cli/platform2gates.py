"""The `platform2gates` command."""

import os
import sys
from typing import TYPE_CHECKING

import click

from gatemap import limits
from gatemap.cli.console import deliver, execute, refuse_to_overwrite, tell
from gatemap.cli.inputs import FILE, force_option
from gatemap.diagnostics import error, plural, printable, raise_errors
from gatemap.version import __version__

if TYPE_CHECKING:
    from gatemap.platform.derive import Finding
    from gatemap.platform.model import Platform


@click.command("platform2gates", context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("platform_path", metavar="PLATFORM", type=FILE)
@click.argument("out", type=FILE, required=False)
@click.option("--strict", is_flag=True, help="Fail, and write nothing, if a gate is unknown or a guess.")
@click.option("--explain", is_flag=True, help="Give the evidence for each entry, on stderr.")
@click.option("--update", type=FILE, help="Add the new gates to this gate file, and keep all that is in it.")
@click.option("--original", is_flag=True, help="Leave out the gates that only an extension can describe.")
@force_option
@click.version_option(__version__, prog_name="platform2gates")
def command(
    platform_path: str, out: str | None, strict: bool, explain: bool, update: str | None, original: bool, force: bool
) -> None:
    """Derive a gate file from an OpenQL platform, and write it to OUT or stdout.

    \b
    Example:
      platform2gates configs/surface7.json gates.json
    """
    from gatemap.gatefile.gatefile import GateFile
    from gatemap.gatefile.load import read_gates
    from gatemap.gatefile.update import with_entries
    from gatemap.jsontext import parse_json
    from gatemap.platform.derive import examine
    from gatemap.platform.load import load_platform
    from gatemap.source import read_source

    out = out or update
    refuse_to_overwrite([out], [platform_path], force)
    platform = load_platform(platform_path)
    exists = update is not None and (update == "-" or os.path.exists(update))
    document = parse_json(read_source(update, limits.JSON_BYTES)) if update and exists else None
    kept = read_gates(document) if document else GateFile(())
    raise_errors(kept.diagnostics)
    findings = [finding for finding in examine(platform, kept) if finding.name not in kept]
    findings = list(map(_for_the_original, findings)) if original else findings
    _report(platform, findings, explain)
    if strict and (unknown := sum(finding.status == "unknown" for finding in findings)):
        message = f"{plural(unknown, 'gate')} could not be worked out, so nothing is written"
        raise error("unknown-gate", message, "write entries for them in a file, and pass that with --update")
    if strict and (guessed := sum(bool(finding.entry and finding.choice) for finding in findings)):
        message = f"the convention of {plural(guessed, 'gate')} is a guess, so nothing is written"
        raise error("two-conventions", message, "write entries for them in a file, and pass that with --update")
    entries = [finding.entry for finding in findings if finding.entry]
    if entries or not document or out != update or out == "-":
        deliver(with_entries(document, entries) if document else GateFile(entries).to_json(), out)
    if document:
        print(f"{plural(len(entries), 'gate')} added, {len(kept):,} kept", file=sys.stderr)


def _for_the_original(finding: "Finding") -> "Finding":
    from gatemap.gatefile.original import ORIGINAL, is_extension

    if finding.entry and is_extension(finding.entry):
        return finding._replace(status="inexpressible", evidence=f"{ORIGINAL} has no type for it", entry=None)
    return finding


def _report(platform: "Platform", findings: "list[Finding]", explain: bool) -> None:
    from gatemap.gatefile.original import ORIGINAL, is_extension
    from gatemap.platform.derive import doubts, omission
    from gatemap.platform.judge import Judge
    from gatemap.platform.repair import wrong_rules

    tell(d for d in platform.diagnostics if d.severity == "warning")
    tell(wrong_rules(Judge(platform)))
    tell(omission(platform, f) for f in findings if f.status in ("unknown", "inexpressible"))
    tell(doubts(platform, findings))
    if extended := ", ".join(f.name for f in findings if f.entry and is_extension(f.entry)):
        print(printable(f"written with extensions, which {ORIGINAL} does not read: {extended}"), file=sys.stderr)
    not_gates: dict[str, list[str]] = {}
    for finding in findings:
        if finding.status == "not-a-gate":
            not_gates.setdefault(finding.evidence, []).append(finding.name)
        if explain and finding.entry:
            line = platform.source.line_of(finding.span[0])
            print(printable(f"{platform.source.name}:{line}: {finding.name}: {finding.evidence}"), file=sys.stderr)
    for reason, names in not_gates.items():
        print(printable(f"left out, as no gate ({reason}): {', '.join(names)}"), file=sys.stderr)


def main() -> None:
    execute(command, "platform2gates")
