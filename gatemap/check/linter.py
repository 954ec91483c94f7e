"""Running every lint rule on some files."""

import os
from collections.abc import Collection, Iterable, Iterator

from gatemap import limits
from gatemap.calibration.recognition import is_calibration
from gatemap.check.codes import LINT_CODES
from gatemap.check.gate_rules import GATE_RULES
from gatemap.diagnostics import Diagnostic, GatemapError, did_you_mean, error, quote
from gatemap.gatefile.load import is_platform, read_gates
from gatemap.jsontext import Document, parse_json
from gatemap.source import PathLike, Source, read_source

# The platform layer is imported only when there is a platform: checking a gate file must start fast.


def check_files(*paths: PathLike, platform: PathLike | None = None, ignore: Collection[str] = ()) -> list[Diagnostic]:
    """Everything there is to say about these gate files, platforms or calibrations. Faults do not raise."""
    for code in ignore:
        if code not in LINT_CODES:
            hint = did_you_mean(code, LINT_CODES, "the codes are " + ", ".join(LINT_CODES))
            raise error("unknown-code", f"{quote(code)} is not a lint rule that can be switched off", hint)
    found: list[Diagnostic] = []
    against = None
    try:
        against = None if platform is None else parse_json(_source(platform))
    except GatemapError as problem:
        found += problem.diagnostics
    for path in paths:
        try:
            document = parse_json(_source(path))
            check = _check_calibration if is_calibration(document) else _check_document
            found += _in_order(check(document, against), document.source.name)
        except GatemapError as problem:
            found += problem.diagnostics
    return [d for d in dict.fromkeys(found) if d.severity == "error" or d.code not in ignore]


def assert_valid(*paths: PathLike, platform: PathLike | None = None, ignore: Collection[str] = ()) -> None:
    """For pytest: fail with the diagnostics if `check_files` finds an error or a warning."""
    __tracebackhide__ = True
    serious = [d for d in check_files(*paths, platform=platform, ignore=ignore) if d.severity != "note"]
    if serious:
        raise AssertionError("\n" + "\n".join(map(str, serious)))


def _source(path: PathLike) -> Source:
    if os.path.exists(path) or os.fspath(path) == "-":
        return read_source(path, limits.JSON_BYTES)
    from gatemap.platform.load import platform_source

    return platform_source(path)


def _in_order(diagnostics: Iterable[Diagnostic], first_file: str) -> list[Diagnostic]:
    return sorted(diagnostics, key=lambda d: (d.file != first_file, d.line, d.column))


def _check_calibration(document: Document, against: Document | None) -> Iterator[Diagnostic]:
    from gatemap.calibration.fit import misfits
    from gatemap.calibration.load import read_calibration
    from gatemap.platform.load import platform_from

    calibration = read_calibration(document)
    yield from calibration.diagnostics
    if against is None:
        return
    try:
        yield from misfits(calibration, platform_from(against))
    except GatemapError as problem:
        yield from problem.diagnostics


def _check_document(document: Document, against: Document | None) -> Iterator[Diagnostic]:
    gates = None
    broken: set[str] = set()
    if is_platform(document):
        against = document
    else:
        gates = read_gates(document)
        yield from gates.diagnostics
        broken = {(d.gate or "").strip().lower() for d in gates.diagnostics if d.severity == "error"}
        for rule in GATE_RULES:
            yield from (d for d in rule(gates) if not (broken and d.code == "not-universal"))
    if against is None:
        return
    from gatemap.check.platform_rules import platform_findings
    from gatemap.platform.load import read_platform

    try:
        platform = read_platform(against)
    except GatemapError as problem:
        yield from problem.diagnostics
        return
    yield from platform.diagnostics
    # What follows from an error is not reported again.
    faulty = {d.gate for d in platform.diagnostics if d.severity == "error"} | broken
    echoes = ("missing-entry", "missing-instruction", "unjudged-rule")
    yield from (d for d in platform_findings(platform, gates) if not (d.gate in faulty and d.code in echoes))
