"""Empowerment alone keeps a simulated bicycle from falling."""

from launch import LaunchDescription

from empowerment_ros.launching.description import launch_description


def generate_launch_description() -> LaunchDescription:
    return launch_description("bicycle")
