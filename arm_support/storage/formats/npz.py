"""Reads NumPy's .npz, without unpickling anything."""

import math
import zipfile

import numpy as np
from numpy.lib import format as npy

from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.source import Source
from arm_support.storage.formats.variables import arrays_to_channels, has_role


def read(source: Source) -> list[Channel]:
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
                elif has_role(name):
                    raise source.error(
                        f"holds {name} as Python objects, which are unsafe to load. "
                        "Save it as an array of numbers or of str."
                    )
                else:
                    source.left_out("as Python objects", [name])
    return arrays_to_channels(source, variables)
