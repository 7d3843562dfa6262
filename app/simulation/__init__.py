"""Replays of a folder or of history through the planning code, and generated data to replay."""
