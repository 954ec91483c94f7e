"""`gatemap dqcsim`."""

import os
import sys

import click

from gatemap.diagnostics import error


@click.group("dqcsim")
def command() -> None:
    """Install and run DQCsim.

    \b
    Example:
      gatemap dqcsim install
    """


@command.command()
def install() -> None:
    """Put DQCsim, its QX backend and its cQASM frontend in a user folder.

    \b
    Example:
      gatemap dqcsim install
    """
    from gatemap.dqcsim import installation

    folder, is_new = installation.install()
    print(f"DQCsim is {'now' if is_new else 'already'} installed in {folder}", file=sys.stderr)


@command.command(
    context_settings={"ignore_unknown_options": True, "allow_interspersed_args": False, "help_option_names": ["--help"]}
)
@click.argument("args", nargs=-1, type=click.UNPROCESSED)
def run(args: tuple[str, ...]) -> None:
    """Run dqcsim with its plugins and gatemap's on the path. For dqcsim's own help, pass -h.

    \b
    Example:
      gatemap dqcsim run --host-stdout examples/adder.qasm gatemap
    """
    from gatemap.dqcsim import arguments, installation

    program, words = installation.require_program(), list(args)
    arguments.require_valid_escapes(words)
    positions = arguments.plugin_positions(words)
    for position in positions[1:]:
        words[position] = installation.resolve_own(
            words[position], "backend" if position == positions[-1] else "operator"
        )
    try:
        os.execve(program, ["dqcsim", *words], installation.environment(program))
    except OSError as problem:
        raise error("dqcsim", f"cannot start {program}: {problem.strerror}", "install DQCsim again") from None
