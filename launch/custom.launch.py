"""Empowerment on your own plant, which the argument `plant` names."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("custom")
