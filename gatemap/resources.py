"""The schema and configs, which are at the top of a checkout and inside the package in a wheel."""

from pathlib import Path


def shipped(folder: str) -> Path:
    package = Path(__file__).parent
    in_wheel = package / "data" / folder
    return in_wheel if in_wheel.is_dir() else package.parent / folder
