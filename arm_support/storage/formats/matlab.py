"""Reads MATLAB's .mat: up to version 7 through SciPy, and version 7.3, which is HDF5."""

import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.source import MOST_CHANNELS, Source
from arm_support.storage.formats.variables import arrays_to_channels

_HEADER = 128  # bytes
_COMPRESSED = 15
_Named = Iterator[tuple[str, NDArray[Any]]]


def read(source: Source) -> list[Channel]:
    with source.parsing(".mat"), source.path.open("rb") as file:
        header = file.read(_HEADER)
        if header.startswith(b"MATLAB 7.3"):
            variables = dict(_read_hdf5(source))
        else:
            if header.startswith(b"MATLAB"):
                source.check_bytes(_unpacked_size(file, "<" if header.endswith(b"IM") else ">"))
            scipy_io = source.library("scipy.io")
            for _, shape, _ in scipy_io.whosmat(file):
                source.check_values(np.prod(shape, dtype=float))
            loaded = scipy_io.loadmat(file, simplify_cells=True)
            variables = dict(_flatten("", loaded))
    return arrays_to_channels(source, variables)


def _unpacked_size(file: BinaryIO, order: str) -> int:
    total = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        end = file.tell() + size
        if kind == _COMPRESSED:
            _, size = struct.unpack(
                f"{order}II", zlib.decompressobj().decompress(file.read(512), 8)
            )
        total += size
        file.seek(end)
    return total


def _flatten(name: str, value: Any) -> _Named:
    if isinstance(value, dict):
        for key, each in value.items():
            if not key.startswith("__"):
                yield from _flatten(f"{name}.{key}".lstrip("."), each)
    elif isinstance(value, list) or np.asarray(value).dtype.kind == "O":
        items = value if isinstance(value, list) else np.ravel(value).tolist()
        if all(isinstance(each, str) for each in items):
            yield name, np.array(items, str)
        elif len(items) > 1:
            for index, each in enumerate(items, 1):
                yield from _flatten(f"{name}{{{index}}}", each)
    else:
        yield name, np.asarray(value)


def _read_hdf5(source: Source) -> _Named:
    h5py, datasets = source.library("h5py"), dict[str, Any]()
    with h5py.File(source.path, "r") as file:
        file.visititems(datasets.__setitem__)
        datasets = {name: each for name, each in datasets.items() if isinstance(each, h5py.Dataset)}
        source.check_values(sum(each.size for each in datasets.values()))
        for path, dataset in datasets.items():
            if path.startswith("#") or dataset.attrs.get("MATLAB_empty"):
                continue
            name, kind = path.replace("/", "."), _class_of(dataset)
            if kind == "char":
                yield name, np.array(_strings(dataset))
            elif kind == "cell" and dataset.size <= MOST_CHANNELS:
                cells = [file[reference] for reference in np.ravel(dataset)]
                if all(_class_of(each) == "char" for each in cells):
                    yield name, np.array(["".join(_strings(each)) for each in cells])
            elif dataset.attrs.get("MATLAB_object_decode"):
                source.left_out("as MATLAB objects; save char and double arrays", [name])
            elif dataset.dtype.kind in "iuf":
                yield name, dataset[()].T  # MATLAB stores columns first


def _class_of(dataset: Any) -> str:
    kind = dataset.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _strings(dataset: Any) -> list[str]:
    if dataset.attrs.get("MATLAB_empty"):
        return [""]
    rows = np.atleast_2d(dataset[()].T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", "replace") for row in rows]
