"""Finds bags and the files that make up each, with or without their metadata.yaml."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import yaml
import zstandard

from arm_support.errors import ArmSupportError

LARGEST_UNPACKED = 16 * 2**30  # bytes of one compressed file
_LARGEST_METADATA = 2**24
_NAME = re.compile(r"(?P<stem>.+?)(_(?P<number>\d+))?\.(mcap|db3)(\.zstd)?", re.IGNORECASE)
_ZSTD_HEADER = 18  # bytes, at most


def is_bag_file(path: Path) -> bool:
    """True if the name is that of a bag's data file, and not of a `._` file from macOS."""
    return bool(_NAME.fullmatch(path.name)) and not path.name.startswith("._")


def is_bag_path(path: Path) -> bool:
    """True if the path should be read as a bag: any folder, a bag's data file or metadata.yaml."""
    return path.is_dir() or is_bag_file(path) or path.name == "metadata.yaml"


def find_bags(path: Path) -> list[Path]:
    """Return the first file of each bag at or below `path`, or of the bag that it is part of."""
    if not path.exists():
        raise ArmSupportError(f"There is no {path}. Give a session folder or a bag.")
    if path.is_file() and path.name != "metadata.yaml":
        return files_of_bag(path)[:1]
    top = path if path.is_dir() else path.parent
    folders = sorted({each.parent for each in top.rglob("*") if is_bag_file(each)})
    if not folders:
        raise ArmSupportError(
            f"{top} holds no MCAP or sqlite3 bag. Give a session folder or a bag."
        )
    return [parts[0] for folder in folders for parts in _bags_in(folder)]


def files_of_bag(file: Path) -> list[Path]:
    """Return the files of the bag that `file` belongs to, in order."""
    bags = _bags_in(file.parent) if is_bag_file(file) else []
    return next((parts for parts in bags if _plain(file) in map(_plain, parts)), [file])


def missing_files(parts: list[Path]) -> list[str]:
    """Name the absent files that the bag's metadata lists, or that its numbering skips."""
    present = {_plain(each) for each in parts}
    listed = _listed(parts[0].parent)
    if present & listed:
        return sorted(listed - present)
    numbers = [_split(each)[1] for each in parts]
    return [f"number {a + 1}" for a, b in pairwise(numbers) if b > a + 1]


@contextmanager
def unpacked(file: Path) -> Iterator[Path]:
    """Yield the file's path or, if it is compressed, that of a temporary unpacked copy."""
    if file.suffix.lower() != ".zstd":
        yield file
        return
    with tempfile.TemporaryDirectory(prefix="arm_support_") as folder:
        copy = Path(folder, file.stem)
        limit = min(LARGEST_UNPACKED, shutil.disk_usage(folder).free * 9 // 10)
        too_large = ArmSupportError(
            f"{file} unpacks to over the limit of {limit / 2**30:.1f} GiB. "
            "Unpack it yourself with `zstd -d`."
        )
        with file.open("rb") as source, copy.open("wb") as target:
            try:
                if zstandard.frame_content_size(source.read(_ZSTD_HEADER)) > limit:
                    raise too_large
                source.seek(0)
                for piece in zstandard.ZstdDecompressor().read_to_iter(source):
                    if target.write(piece) and target.tell() > limit:
                        raise too_large
            except zstandard.ZstdError:
                pass  # the copy ends early, and is read as any file that was cut short
        yield copy


def _bags_in(folder: Path) -> list[list[Path]]:
    # A recorder that was killed while compressing leaves both; the plain one is whole.
    names = sorted((each for each in folder.iterdir() if is_bag_file(each)), reverse=True)
    files = sorted({_plain(each): each for each in names if not each.is_dir()}.values(), key=_split)
    listed = _listed(folder) if len(files) > 1 else set()
    # rosbag2 counts from 0 and names files after their folder. Other numbers are somebody's own.
    split = {folder.name} | {stem for stem, number in map(_split, files) if number == 0}
    split |= {_split(each)[0] for each in files if _plain(each) in listed}
    bags: dict[object, list[Path]] = {}
    for file in files:
        stem = _split(file)[0]
        storage = Path(_plain(file)).suffix
        bags.setdefault((stem, storage) if stem in split else file, []).append(file)
    return list(bags.values())


def _listed(folder: Path) -> set[str]:
    try:
        with (folder / "metadata.yaml").open("rb") as file:
            text = file.read(_LARGEST_METADATA)
        document = yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        names = document["rosbag2_bagfile_information"]["relative_file_paths"]
        return {_plain(Path(name)) for name in names}
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return set()


def _plain(file: Path) -> str:
    return file.name.removesuffix(".zstd")


def _split(file: Path) -> tuple[str, int]:
    match = _NAME.fullmatch(file.name)
    return (match["stem"], int(match["number"] or -1)) if match else (file.name, -1)
