"""`gatemap dqcsim`."""

import os
import shutil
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
    from gatemap.dqcsim import installation

    program = installation.find_program()
    if program is None:
        raise error("dqcsim", "DQCsim is not installed", "run gatemap dqcsim install")
    environment, words = installation.environment(program), list(args)
    for index, word in enumerate(words):
        # DQCsim tries a plugin's name as a path first, and a clone of this project has a folder of that name.
        if word == "gatemap" and os.path.isdir(word) and index and words[index - 1] not in ("-n", "--name", "--work"):
            words[index] = shutil.which("dqcsbegatemap", path=environment["PATH"]) or word
    try:
        os.execve(program, ["dqcsim", *words], environment)
    except OSError as problem:
        raise error("dqcsim", f"cannot start {program}: {problem.strerror}", "install DQCsim again") from None
