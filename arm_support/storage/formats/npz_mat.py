"""Reads .npz and .mat files, and finds samples, rate, names and units among their arrays."""

import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.errors import unknown
from arm_support.storage.formats import timing
from arm_support.storage.formats.source import MOST_CHANNELS, Channel, Source, as_text, listing
from arm_support.storage.formats.units import TIME, split_heading

_MAT_HEADER = 128  # bytes
_MAT_COMPRESSED = 15
_Named = Iterator[tuple[str, NDArray[Any]]]
Variables = Mapping[str, NDArray[Any]]  # the fields of a struct are named struct.field

_ROLES = {
    "rate": r"fs|s?rate(_hz)?|sfreq|fsample|frequency|sampl(e|ing)_?(rate|freq(uency)?)(_hz)?",
    "names": r"channels|labels?|names|ch(an(nel)?)?_?(names|labels)|muscles",
    "unit": r"units?",
    "bits": r"adc_bits",
    "time": rf"({TIME.pattern})(_[mun]?s)?",
}
_LAYOUT = "It needs emg (samples x channels), channels (names), fs (Hz) and units."


def read_npz(source: Source) -> list[Channel]:
    """Read NumPy's .npz, without unpickling anything."""
    variables, size = {}, 0
    with source.parsing(".npz"), zipfile.ZipFile(source.path) as archive:
        source.check_bytes(sum(each.file_size for each in archive.infolist()))
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            with archive.open(member) as file:
                short = npy.read_magic(file) == (1, 0)
                header = npy.read_array_header_1_0 if short else npy.read_array_header_2_0
                shape, _, kind = header(file)
                source.check_values(math.prod(shape))
                source.check_bytes(size := size + math.prod(shape) * kind.itemsize)
                if not kind.hasobject:
                    file.seek(0)
                    variables[name] = np.asarray(npy.read_array(file, allow_pickle=False))
                elif _has_role(name):
                    raise source.error(
                        f"holds {name} as Python objects, which are unsafe to load. "
                        "Save it as an array of numbers or of str."
                    )
                else:
                    source.left_out("as Python objects", [name])
    return _channels(source, variables)


def read_mat(source: Source) -> list[Channel]:
    """Read MATLAB's .mat: up to version 7 through SciPy, and version 7.3, which is HDF5."""
    with source.parsing(".mat"), source.path.open("rb") as file:
        header = file.read(_MAT_HEADER)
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
    return _channels(source, variables)


def _unpacked_size(file: BinaryIO, order: str) -> int:
    total = 0
    while len(tag := file.read(8)) == 8:
        kind, size = struct.unpack(f"{order}II", tag)
        end = file.tell() + size
        if kind == _MAT_COMPRESSED:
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


def _has_role(name: str) -> bool:
    return any(re.fullmatch(pattern, _leaf(name)) for pattern in (*_ROLES.values(), "emg"))


def _channels(source: Source, variables: Variables) -> list[Channel]:
    chosen = _choose(source, variables)
    described = {role: _describing(variables, role, chosen[0]) for role in _ROLES}
    names, units = (_texts(variables, described[role]) for role in ("names", "unit"))
    if len(chosen) > 1:
        names = [name.rpartition(".")[2] for name in chosen]
        rows = np.array([variables[name].ravel() for name in chosen], float)
    else:
        rows = _rows(source, chosen[0], variables[chosen[0]], len(names))
        stem = chosen[0].rpartition(".")[2]
        names = names or [f"{stem}{n + 1}" if len(rows) > 1 else stem for n in range(len(rows))]
    if len(units) not in (0, 1, len(rows)):
        raise source.error(f"has {len(units)} units for {len(rows)} channels. Give one, or all.")
    units = units if len(units) > 1 else (units or [""]) * len(rows)
    used = {*chosen, *described.values()}
    source.left_out("as other variables", (name for name in variables if name not in used))

    limits = None
    if described["bits"]:
        limits = (0.0, 2.0 ** min(_number(source, variables, described["bits"]), 64) - 1)
    rate_hz, places = _timing(source, variables, described, rows.shape[1])
    channels = []
    for text, unit, row in zip(names, units, rows, strict=True):
        name, unit = (text, unit) if unit else split_heading(text)
        samples = timing.with_gaps(source, row, places, len(rows))
        counted = unit.casefold() in ("", "counts")
        channels.append(Channel(name, unit, rate_hz, samples, limits if counted else None))
    return channels


def _choose(source: Source, variables: Variables) -> list[str]:
    """Name the variables that hold the samples: one matrix, or vectors of one length."""
    numeric = [name for name, each in variables.items() if each.dtype.kind in "iuf"]
    if wanted := source.options.recording_variable:
        if wanted not in numeric:
            raise unknown("numeric variable", wanted, numeric)
        return [wanted]
    if len(named := [name for name in numeric if _leaf(name) == "emg"]) == 1:
        return named
    signals = named or [
        each for each in numeric if variables[each].size > 1 and not _has_role(each)
    ]
    if not signals:
        raise source.error(f"holds no array of samples. {_LAYOUT}")
    shapes = {np.squeeze(variables[name]).shape for name in signals}
    siblings = len({name.rpartition(".")[0] for name in signals}) == 1
    if len(signals) == 1 or (siblings and len(shapes) == 1 and len(shapes.pop()) == 1):
        return signals
    raise source.error(f"holds the arrays {listing(signals)}. Add recording_variable:=NAME.")


def _describing(variables: Variables, role: str, samples: str) -> str:
    """Return the name of the variable nearest to `samples` that holds its `role`, e.g. `rate`."""
    kinds = "US" if role in ("names", "unit") else "iufUS"
    found = [
        name
        for name, each in variables.items()
        if re.fullmatch(_ROLES[role], _leaf(name)) and each.dtype.kind in kinds and each.size
        if samples.startswith(name[: name.rfind(".") + 1]) and name != samples
    ]
    return max(found, key=lambda name: name.count("."), default="")


def _rows(source: Source, name: str, array: NDArray[Any], channels: int) -> Array:
    """Return the array as channels x samples, whichever way it was saved."""
    matrix = np.squeeze(array) if array.ndim > 2 else array
    matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or matrix.size == 0 or (channels and channels not in matrix.shape):
        raise source.error(f"has {name} of shape {array.shape} and {channels} names. {_LAYOUT}")
    if matrix.shape[1] != (channels or min(matrix.shape)):
        matrix = matrix.T
        if matrix.shape[1] > 1:
            source.note(f"Each row of {name} is taken for a channel.")
    source.check_values(matrix.size, matrix.shape[1])
    return np.array(matrix.T, float, order="C")


def _timing(
    source: Source, variables: Variables, described: Mapping[str, str], count: int
) -> tuple[float, timing.Indices]:
    rate_hz, time = 0.0, described["time"]
    if described["rate"]:
        rate_hz = _number(source, variables, described["rate"])
        if not 0 < rate_hz < np.inf:
            raise source.error(f"has a rate of {rate_hz:g} Hz. {_LAYOUT}")
    timed = time and variables[time].size == count and variables[time].dtype.kind in "iuf"
    if rate_hz or source.options.recording_rate or not timed:
        return source.rate(rate_hz), np.arange(count)
    stamps = variables[time].ravel().astype(float)
    if not np.isfinite(stamps).all():
        raise source.error(f"has NaN in {time}. Add recording_rate:=HZ.")
    seconds = timing.in_seconds(source, stamps, split_heading(_leaf(time))[1])
    return timing.grid_from_stamps(source, seconds, lambda _: None)


def _number(source: Source, variables: Variables, name: str) -> float:
    try:
        return float(np.unique(variables[name]).item())
    except ValueError:
        raise source.error(f"needs one number in {name}. Save one file for each.") from None


def _texts(variables: Variables, name: str) -> list[str]:
    texts = variables[name].ravel().tolist() if name else []
    return [as_text(each).strip() for each in texts]


def _leaf(name: str) -> str:
    return name.rpartition(".")[2].casefold()
