"""Finding DQCsim on this machine, and installing it in a user folder."""

import os
import platform
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from gatemap.diagnostics import error

PACKAGES = ("dqcsim==0.4.1", "dqcsim-qx==0.0.5", "dqcsim-cqasm==0.0.3")
_PROGRAMS = ("dqcsim", "dqcsbeqx", "dqcsfecq")
_LIBRARY_NAMES = ("libdqcsim.so", "libdqcsim.dylib")
# The wheels are tagged for old Pythons, but the programs and the library inside need no Python at all.
_PIP_OPTIONS = (
    "--no-deps --only-binary=:all: --python-version 3.8 --platform manylinux2014_x86_64 --platform manylinux2010_x86_64"
)


def user_folder() -> Path:
    if chosen := os.environ.get("GATEMAP_DQCSIM_HOME"):
        return Path(chosen).absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "gatemap" / "dqcsim-0.4.1"


def _library_in(prefix: Path) -> Path | None:
    paths = (prefix / folder / name for folder in ("lib64", "lib") for name in _LIBRARY_NAMES)
    return next((path for path in paths if path.is_file()), None)


def is_complete(prefix: Path) -> bool:
    return bool(_library_in(prefix)) and all((prefix / "bin" / name).is_file() for name in _PROGRAMS)


def find_program() -> Path | None:
    """The `dqcsim` on the path or beside this Python, else the one that we installed."""
    folders = os.pathsep.join(
        [os.environ.get("PATH", ""), str(Path(sys.executable).parent), str(user_folder() / "bin")]
    )
    found = shutil.which("dqcsim", path=folders)
    return Path(found).absolute() if found else None


def library_candidates() -> Iterator[str]:
    """First the library of the DQCsim that started this process, whatever Python environment that is in."""
    if chosen := os.environ.get("GATEMAP_DQCSIM_LIBRARY"):
        yield chosen
        return
    host = Path(f"/proc/{os.getppid()}")
    programs = [find_program()]
    with suppress(OSError):
        yield from dict.fromkeys(re.findall(r"(/.*/libdqcsim[^/\n]*\.so)$", (host / "maps").read_text(), re.MULTILINE))
        programs.insert(0, (host / "exe").readlink())
    prefixes = [*(program.resolve().parent.parent for program in programs if program), Path(sys.prefix), user_folder()]
    yield from (str(path) for path in map(_library_in, prefixes) if path)
    yield from _LIBRARY_NAMES


def environment(program: Path) -> dict[str, str]:
    """The environment in which `program` finds its own plugins, and ours."""
    prefixes = [program.resolve().parent.parent, user_folder()]
    ours = [Path(sys.executable).parent, Path(sys.argv[0]).absolute().parent]
    # Ours go first, so that they replace an installed dqcsim-openql-mapper.
    folders = {
        "PATH": [*(f for f in ours if (f / "dqcsbegatemap").exists()), program.parent, *(p / "bin" for p in prefixes)],
        "LD_LIBRARY_PATH": [library.parent for library in map(_library_in, prefixes) if library],
    }
    return dict(os.environ) | {
        name: os.pathsep.join(filter(None, [*dict.fromkeys(map(str, paths)), os.environ.get(name)]))
        for name, paths in folders.items()
    }


def install() -> tuple[Path, bool]:
    """The folder, and whether it was installed just now. The folder appears whole or not at all."""
    import subprocess
    import tempfile

    folder = user_folder()
    if is_complete(folder):
        return folder, False
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        message = f"DQCsim has binaries for Linux on x86-64, and none for {platform.system()} on {platform.machine()}"
        raise error(
            "dqcsim", message, "build it from source and put it on the path; the rest of gatemap works without it"
        )
    if folder.exists() and any(folder.iterdir()):
        raise error(
            "dqcsim", f"{folder} holds something else than a whole DQCsim", "remove it, or set GATEMAP_DQCSIM_HOME"
        )
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{folder.name}-", dir=folder.parent) as scratch:
        staged = Path(scratch, "dqcsim")
        command = [
            sys.executable,
            "-m",
            "pip",
            "install",
            "--quiet",
            "--target",
            str(staged),
            *_PIP_OPTIONS.split(),
            *PACKAGES,
        ]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PIP_USER": "0"}, check=False)
        if done.returncode or not is_complete(staged):
            reason = (done.stderr.strip().splitlines() or ["it gave no reason"])[-1]
            raise error(
                "dqcsim", f"pip could not install DQCsim: {reason}", "check the network, and that this Python has pip"
            )
        try:
            staged.rename(folder)
        except OSError:
            # Another install may have finished first.
            if not is_complete(folder):
                raise
    return folder, True
