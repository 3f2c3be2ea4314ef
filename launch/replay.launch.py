"""Play a recording into the controller, which learns and scores it, and sends nothing."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("replay")
