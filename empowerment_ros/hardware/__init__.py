"""Plain Python between a driver and an agent: readings, transitions and the interlock."""
