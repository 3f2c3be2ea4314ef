"""From settings to a finished run: assembly, simulation, folder and scores."""
