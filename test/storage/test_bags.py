import numpy as np
import pytest
import yaml
from mcap.reader import make_reader

from arm_support import __version__
from arm_support.messages import topics
from arm_support.messages.cdr import typestore
from arm_support.modes.registry import families
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.bag_writer import BagWriter
from arm_support.storage.profile import Profile
from arm_support.storage.provenance import Provenance

from built import make, serialised
from helpers import read_bag


def write(folder, count=30):
    bag = BagWriter(
        folder, "rig", topics.COMMON, Provenance("fnc", True, {"mass": 15}, Profile("P1"))
    )
    for index in range(count):
        message = make.wrench(index, np.full(6, float(index)))
        bag.write(topics.FT_RAW, 1000 + index, serialised(message))
        if index % 10 == 9:
            bag.flush()
    bag.close()
    return next(bag.folder.glob("*.mcap"))


def test_both_libraries_read_a_bag(tmp_path):
    path = write(tmp_path / "a")
    assert [each.wrench.torque.z for each in read_bag(path.parent)["ft/raw"]] == list(range(30))
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        schema, channel, _ = next(reader.iter_messages())
        assert reader.get_header().profile == "ros2"
        assert reader.get_summary().statistics.message_count == 30
    assert (schema.encoding, channel.topic) == ("ros2msg", "/rig/ft/raw")
    for part in ("std_msgs/Header", "builtin_interfaces/Time", "geometry_msgs/Vector3"):
        assert f"MSG: {part}" in schema.data.decode()


def test_the_metadata_has_all_that_rosbag2_writes(tmp_path, data):
    ours, theirs = (
        yaml.safe_load((folder / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
        for folder in (write(tmp_path / "a").parent, data / "rosbag2" / "talker_mcap")
    )
    assert ours.keys() >= theirs.keys()
    abouts = [each["topics_with_message_count"][0]["topic_metadata"] for each in (ours, theirs)]
    assert abouts[0].keys() >= abouts[1].keys()
    profiles = [yaml.safe_load(each["offered_qos_profiles"])[0] for each in abouts]
    assert profiles[0].keys() == profiles[1].keys()
    assert (ours["message_count"], ours["duration"]["nanoseconds"]) == (30, 29)


@pytest.mark.graph
def test_type_hashes_are_those_of_rosidl():
    import json
    import sys
    from pathlib import Path

    from arm_support import resources

    ours = resources.share("msg")
    folder = ours if list(ours.glob("*.json")) else Path(sys.prefix, "share/arm_support/msg")
    kinds = {topic.type for family in families() for topic in family.graph.topics}
    for kind in {name for name in kinds if name.startswith("arm_support")}:
        hashes = json.loads((folder / f"{kind.split('/')[-1]}.json").read_text())["type_hashes"]
        assert {"type_name": kind, "hash_string": typestore().hash_rihs01(kind)} in hashes


def test_a_bag_cut_anywhere_gives_every_whole_flush(tmp_path):
    whole, counts = write(tmp_path / "a").read_bytes(), set()
    for size in range(0, len(whole), 97):
        (tmp_path / "cut.mcap").write_bytes(whole[:size])
        reader = BagReader(tmp_path / "cut.mcap")
        values = [message.wrench.force.x for _, _, message in reader.messages(["ft/raw"])]
        assert reader.cut_short and values == list(range(len(values)))
        counts.add(len(values))
    assert counts == {0, 10, 20, 30}
    assert reader.provenance.profile.code == "P1"
    assert reader.provenance.software_version == __version__


def test_nothing_is_overwritten(tmp_path):
    first = write(tmp_path / "a")
    before = first.read_bytes()
    assert write(tmp_path / "a", count=5).parent.name == "a_2"
    assert first.read_bytes() == before
