"""Reads EDF, EDF+ and BioSemi's BDF."""

from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.source import Source


def read(source: Source) -> list[Channel]:
    edfio = source.library("edfio")
    with source.parsing("EDF or BDF"):
        with source.path.open("rb") as file:
            header = file.read(256)
            records, count = int(header[236:244]), int(header[252:256])
            file.seek(256 + 216 * count)
            per_record = sum(int(file.read(8)) for _ in range(count))
        is_bdf = header[0] == 0xFF
        # A recorder that was never stopped leaves the number of records at -1.
        present = source.path.stat().st_size // (3 if is_bdf else 2)
        source.check_values(max(records * per_record, per_record, present), count)

        load = edfio.read_bdf if is_bdf else edfio.read_edf
        recording = load(source.path, header_encoding="latin-1")
        if recording.reserved[3:5] == "+D" and not recording.is_continuous:
            raise source.error("was recorded with pauses (EDF+D). Export each stretch by itself.")
        if recording.num_data_records < records:
            found = recording.num_data_records
            source.note(f"The file was cut short: it holds {found} of {records} records.")
        return [
            Channel(
                each.label,
                each.physical_dimension,
                each.sampling_frequency,
                each.data.astype(float),
                (min(each.physical_range), max(each.physical_range)),
            )
            for each in recording.signals
        ]
