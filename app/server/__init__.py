"""Joins the API and the pages into one server."""
