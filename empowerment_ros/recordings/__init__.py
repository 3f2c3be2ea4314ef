"""Recordings on disk: tables and bags."""
