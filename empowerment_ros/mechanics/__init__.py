"""Bodies and rigid-body dynamics, which true plants and learned models share."""
