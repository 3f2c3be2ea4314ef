"""Plants that MuJoCo and URDF files describe."""
