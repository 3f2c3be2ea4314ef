"""The learning empowerment agent and RMAX side by side, each with its own simulator."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("rmax_comparison")
