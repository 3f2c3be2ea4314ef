"""Which names of plants are files. A launch file needs this, so it imports nothing heavy."""

MODEL_FILES = (".xml", ".urdf", ".xacro")


def is_file(plant: str) -> bool:
    return plant.lower().endswith((".py", *MODEL_FILES))
