"""A simulation on Humble starts, and stays on this machine, whatever CYCLONEDDS_URI selects."""

import pytest

from empowerment_ros.nodes.environment import local_discovery

CYCLONE = "rmw_cyclonedds_cpp"
TRACING = "<Tracing><Category>config,discovery</Category></Tracing>"


def config(*interfaces, domain="any"):
    listed = "".join(f"<NetworkInterface {each}/>" for each in interfaces)
    general = f"<General><Interfaces>{listed}</Interfaces></General>"
    return f'<CycloneDDS><Domain Id="{domain}">{general}</Domain></CycloneDDS>'


LO = config('name="lo" multicast="true"')
ONLY_LOOPBACK = [
    LO,
    config("address='127.0.0.1' autodetermine='false'", domain=7),
    "<General><NetworkInterfaceAddress>lo</NetworkInterfaceAddress></General>",
    '<Gen><Interfaces><net name="lo"/></></>',
    f"<!-- {config('name=eth0')} -->{LO}",
]
IN_DOUBT = [
    config('name="eth0"'),
    config('name="lo"', 'name="eth0"'),
    config('name="lo"', 'autodetermine="true"'),
    config('name="${INTERFACE}"'),
    config('name="lo"', domain=8),
    LO + ',<Gen><Interfaces><Net n="eth0"/></></>',
]


@pytest.fixture(
    params=["{xml}", "{path}", "file://{path}", TRACING + ", {path},", "{xml}," + TRACING]
)
def added(request, monkeypatch, tmp_path):
    def added(xml, middleware=CYCLONE):
        path = tmp_path / "cyclone.xml"
        path.write_text(f'<?xml version="1.0"?>\n{xml}\n')
        monkeypatch.setenv("CYCLONEDDS_URI", request.param.format(xml=xml, path=path))
        monkeypatch.setenv("RMW_IMPLEMENTATION", middleware)
        monkeypatch.setenv("ROS_DISTRO", "humble")
        monkeypatch.setenv("ROS_DOMAIN_ID", "7")
        return local_discovery()

    return added


def test_loopback_is_not_selected_a_second_time(added):
    for xml in ONLY_LOOPBACK:
        assert added(xml) == {"ROS_LOCALHOST_ONLY": "0"}, xml


def test_in_doubt_ros_alone_selects_the_interface(added):
    for xml, middleware in [*((each, CYCLONE) for each in IN_DOUBT), (LO, ""), (LO, "rmw_other")]:
        variables = added(xml, middleware)
        assert variables["ROS_LOCALHOST_ONLY"] == "1", xml
        assert "<Net" not in variables["CYCLONEDDS_URI"]
        assert ".xml" not in variables["CYCLONEDDS_URI"]


def test_the_rest_of_the_configuration_is_kept(added):
    assert added(TRACING) == {"ROS_LOCALHOST_ONLY": "1"}
    assert TRACING in added(f"{TRACING},{LO}", "")["CYCLONEDDS_URI"]
