import os
import shutil
import sqlite3
import struct

import numpy as np
import pytest
import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType, IndexType
from mcap.writer import Writer as McapWriter
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from arm_support.errors import ArmSupportError
from arm_support.messages import topics
from arm_support.messages.cdr import typestore
from arm_support.signals.emg import EmgFormat
from arm_support.storage import bag_files, bag_mcap, bag_reader
from arm_support.storage.bag_decoding import columns_of, decode_together
from arm_support.storage.bag_files import find_bags
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.formats import bags

from built import make, serialised

EPOCH = 1_700_000_000 * 10**9
WRENCH = topics.FT_RAW.type
BICEPS = EmgFormat(("biceps", "triceps"), 2000.0, "V", (-0.5, 0.5))


def wrenches(numbers, topic="/rig/ft/raw"):
    """At 1 kHz, with frames of several lengths so that the numbers' alignment varies."""
    stamps = [(n, EPOCH + n * 10**6) for n in numbers]
    return [(topic, t, make.wrench(t, np.full(6, float(n)), "f" * (n % 9))) for n, t in stamps]


def rosbag(folder, rows, storage="mcap", compression=None):
    writer = Writer(folder, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
    with writer:
        kinds = {topic: message.__msgtype__ for topic, _, message in rows}
        to = {t: writer.add_connection(t, k, typestore=typestore()) for t, k in kinds.items()}
        for topic, time, message in rows:
            writer.write(to[topic], time, serialised(message))
    return next(each for each in folder.iterdir() if each.name != "metadata.yaml")


def mcap(path, payloads, first=0, **options):
    """Wrenches without a definition, in small chunks."""
    with path.open("wb") as file:
        writer = McapWriter(file, **{"chunk_size": 1000} | options)
        writer.start("ros2")
        channel = writer.register_channel("/ft/raw", "cdr", writer.register_schema(WRENCH, "", b""))
        for number, payload in enumerate(payloads, first):
            writer.add_message(channel, EPOCH + number, payload, 0)
        writer.finish()
    return path


def payloads(numbers):
    return [serialised(message) for _, _, message in wrenches(numbers)]


def forces(path):
    reader = BagReader(path)
    batches = [each["ft/raw"] for each in reader.batches(["ft/raw"]) if each]
    values = [x for each in batches for x in each.columns("wrench.torque.z")["wrench.torque.z"]]
    return values, " ".join(reader.flaws)


def chunks(path):
    with path.open("rb") as file:
        return make_reader(file).get_summary().chunk_indexes


def overwrite(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_the_bags_of_rosbag2_read_whole(data, storage):
    talker = BagReader(data / "rosbag2" / f"talker_{storage}")
    messages = list(talker.messages())
    said = [message.data for topic, _, message in messages if topic == "/topic"]
    logged = [message.msg for topic, _, message in messages if topic == "/rosout"]
    assert said == [f"Hello, world! {n}" for n in range(10)] and not talker.flaws
    assert logged == [f"Publishing: '{each}'" for each in said]
    assert bags.read(data / "rosbag2" / f"talker_{storage}") == []

    assert len(list(BagReader(data / "rosbag2" / f"cdr_test_{storage}").messages())) == 7
    channels = {each.name: each for each in bags.read(data / "rosbag2" / f"cdr_test_{storage}")}
    assert len(channels["test_topic.int32_value"].samples) == 3
    assert channels["array_topic.float32_values_default[2]"].samples.tolist() == [-1.125] * 4


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("compression", [None, "file", "message"])
def test_any_storage_reads_without_metadata_and_is_left_as_it_was(tmp_path, storage, compression):
    folder = rosbag(tmp_path / "a", wrenches(range(50)), storage, compression).parent
    folder = folder.rename(tmp_path / "day #1, 50%?")
    (folder / "metadata.yaml").unlink()
    before = {each: each.read_bytes() for each in folder.iterdir()}
    assert forces(folder) == (list(range(50)), "")
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


@pytest.mark.parametrize(
    "options",
    [
        {"use_chunking": False},
        {"compression": CompressionType.LZ4},
        {"compression": CompressionType.NONE, "enable_crcs": False},
        {"index_types": IndexType.NONE},
    ],
)
def test_any_layout_of_mcap(tmp_path, options, monkeypatch):
    monkeypatch.setattr(bag_reader, "BATCH_BYTES", 3000)
    assert forces(mcap(tmp_path / "a.mcap", payloads(range(99)), **options)) == ([*range(99)], "")


def test_indexes_spare_the_walk_but_are_not_believed(tmp_path, monkeypatch):
    path, walked, walk = mcap(tmp_path / "a.mcap", payloads(range(99))), [], bag_mcap.McapFile._walk

    def counted(*arguments, **options):
        walked.append(options)
        return walk(*arguments, **options)

    monkeypatch.setattr(bag_mcap.McapFile, "_walk", counted)
    assert forces(path) == (list(range(99)), "")
    assert len(walked) == 2  # the summary, and the chunk that declares the channel
    (index,) = chunks(path)[3].message_index_offsets.values()
    overwrite(path, index + 15 + 24, struct.pack("<Q", 7))
    assert forces(path) == (list(range(99)), "") and len(walked) == 5


def test_decoding_together_agrees_with_decoding_one_by_one(tmp_path, data):
    random, types, rows = np.random.default_rng(0), typestore().types, wrenches(range(20))
    for n in range(20):
        form = EmgFormat(("é" * n, "b", "")[: 1 + n % 3], 1e3 + n, "V" * (n % 4))
        problems = [types["arm_support/msg/Problem"]("c" * k, "d") for k in range(n % 3)]
        joints = ["j" * n] * (n % 2), *random.random((2, n % 2)), random.random(n % 5)
        rows += [
            ("/emg", n, make.emg(n, form, 2**40 + n, random.random((n % 5, len(form.channels))))),
            (
                "/state",
                n,
                types[topics.STATE.type](make.header(n), 2, "", "c", "", True, n > 9, n, problems),
            ),
            ("/joints", n, types[topics.JOINT_STATES.type](make.header(n), *joints)),
        ]
    batches = [
        topic_batch
        for path in (rosbag(tmp_path / "a", rows), *(data / "rosbag2").iterdir())
        for batch in BagReader(path).batches()
        for topic_batch in batch.values()
    ]
    assert len(batches) == 4 + 8
    for batch in batches:
        kind, messages = batch.type, [each[2] for each in batch.messages()]
        fast = decode_together(kind, batch._records, kind.leaves)
        np.testing.assert_equal(fast, columns_of(kind, messages, kind.leaves))


def test_odd_messages_fall_back_on_the_plain_path(tmp_path):
    odd = payloads(range(9))
    odd[2], odd[4], odd[6] = serialised(wrenches([2])[0][2], little_endian=False), odd[4][:30], b""
    values, flaws = forces(mcap(tmp_path / "a.mcap", odd))
    assert values == [0, 1, 2, 3, 5, 7, 8] and "2 of /ft/raw" in flaws


def test_a_split_bag_is_one_bag_in_the_order_of_its_numbers(tmp_path):
    for n in range(12):
        mcap(tmp_path / f"run_{n}.mcap", payloads([n]), first=n)
    assert find_bags(tmp_path) == find_bags(tmp_path / "run_7.mcap") == [tmp_path / "run_0.mcap"]
    assert forces(tmp_path) == (list(range(12)), "")
    (tmp_path / "run_3.mcap").unlink()
    (tmp_path / "run_11.mcap").write_text("something else")
    values, flaws = forces(tmp_path)
    assert len(values) == 10 and "missing: number 3" in flaws and "run_11.mcap was not" in flaws


def test_files_that_somebody_numbered_are_bags_of_their_own(tmp_path):
    files = [mcap(tmp_path / f"trial_{n}.mcap", payloads([n])) for n in (1, 2)]
    assert find_bags(tmp_path) == files
    with pytest.raises(ArmSupportError, match="holds 2 bags"):
        forces(tmp_path)


@pytest.mark.parametrize("chunk", [0, 3])
@pytest.mark.parametrize("place", [0, 4, 45, 70], ids=["opcode", "length", "size", "content"])
def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path, chunk, place):
    path = mcap(tmp_path / "a.mcap", payloads(range(99)))
    lost = chunks(path)[chunk]
    overwrite(path, lost.chunk_start_offset + place, b"\x86")
    values, flaws = forces(path)
    span = range(lost.message_start_time - EPOCH, lost.message_end_time - EPOCH + 1)
    assert values == [n for n in range(99) if n not in span] and "damaged in 1 place" in flaws


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
@pytest.mark.parametrize("compression", [None, "file"])
def test_a_bag_that_was_cut_short_gives_its_beginning(tmp_path, storage, compression):
    path = rosbag(tmp_path / "a", wrenches(range(4000)), storage, compression)
    os.truncate(path, path.stat().st_size * 3 // 4)
    values, flaws = forces(path)
    assert 1000 < len(values) < 4000 and values == list(range(len(values))) and "cut short" in flaws


def test_a_damaged_page_of_sqlite_is_stepped_over(tmp_path):
    path = rosbag(tmp_path / "a", wrenches(range(3000)), "sqlite3")
    page = path.read_bytes().index(payloads([1500])[0]) // 4096
    overwrite(path, page * 4096, b"\x55" * 4096)
    values, flaws = forces(path)
    assert 2900 < len(values) < 3000 and values[-1] == 2999 and "damaged in 1 place" in flaws


def test_the_log_of_a_killed_sqlite_recorder_is_read_but_not_replayed_in_place(tmp_path):
    database = sqlite3.connect(rosbag(tmp_path / "a", wrenches([0]), "sqlite3"))
    database.executescript("PRAGMA journal_mode = WAL; DROP TABLE message_definitions")
    database.execute("INSERT INTO messages VALUES (2, 1, ?, ?)", (EPOCH + 1, *payloads([1])))
    database.commit()
    killed = shutil.copytree(tmp_path / "a", tmp_path / "killed")
    database.close()
    before = {each: each.read_bytes() for each in killed.iterdir()}
    assert forces(killed) == ([0, 1], "")
    assert {each: each.read_bytes() for each in killed.iterdir()} == before


def test_absurd_sizes_are_refused_with_the_limit(tmp_path, monkeypatch):
    path = mcap(tmp_path / "a.mcap", payloads(range(3)))
    packed = tmp_path / "b.mcap.zstd"
    packed.write_bytes(zstandard.compress(path.read_bytes()))
    monkeypatch.setattr(bags, "MOST_VALUES", 17)
    with pytest.raises(ArmSupportError, match="limit of 17 values"):
        bags.read(path)
    overwrite(path, chunks(path)[0].chunk_start_offset + 25, struct.pack("<Q", 2**40))
    monkeypatch.setattr(bag_files, "LARGEST_UNPACKED", 100)
    for absurd, limit in ((path, "128 MiB"), (packed, "0.0 GiB")):
        with pytest.raises(ArmSupportError, match=f"limit of {limit}"):
            forces(absurd)


def test_two_rigs_are_not_mixed(tmp_path):
    rows = wrenches(range(3), "/left/ft/raw") + wrenches(range(3), "/right/ft/raw")
    blocks = [make.emg(0, BICEPS, 0, np.ones((4, 2)))]
    rows += [(f"/{side}/emg/raw", EPOCH, *blocks) for side in ("left", "right")]
    path = rosbag(tmp_path / "a", rows)
    with pytest.raises(ArmSupportError, match="two rigs, /left and /right"):
        forces(path)
    names = [each.name for each in bags.read(path)]
    assert names[::2][:3] == [
        "left/emg/raw.biceps",
        "right/emg/raw.biceps",
        "left/ft/raw.wrench.force.x",
    ]


def test_another_node_s_state_is_not_a_second_rig(tmp_path):
    text = typestore().types["std_msgs/msg/String"]("open")
    reader = BagReader(rosbag(tmp_path / "a", [*wrenches([0]), ("/gripper/state", EPOCH, text)]))
    assert [topic for topic, _, _ in reader.messages(["ft/raw", "state"])] == ["ft/raw"]


def test_a_bag_as_channels(tmp_path, caplog):
    emg = np.random.default_rng(0).random((200, 2)).astype(np.float32)
    rows = wrenches([*range(100), *range(300, 400)])
    for n in range(0, 200, 20):
        time = EPOCH + n * 400_000
        rows.append(("/rig/emg/raw", time, make.emg(time, BICEPS, n, emg[n : n + 20])))
        rows.append(("/rig/robot/command", time, make.command(time, np.arange(6.0))))
    biceps, triceps, *others = bags.read(rosbag(tmp_path / "a", rows).parent)
    assert (biceps.name, biceps.unit, biceps.rate_hz) == ("biceps", "V", 2000)
    assert triceps.limits == (-0.5, 0.5) and (triceps.samples == emg[:, 1]).all()
    assert [(each.name, each.unit, round(each.rate_hz, 6)) for each in others[2::3]] == [
        ("rig/ft/raw.wrench.force.z", "N", 1000),
        ("rig/ft/raw.wrench.torque.z", "N m", 1000),
        ("rig/robot/command.twist.linear.z", "m/s", 125),
        ("rig/robot/command.twist.angular.z", "rad/s", 125),
    ]
    assert [each.split(": ")[1] for each in caplog.messages] == ["Gaps closed up in /rig/ft/raw"]
