"""The REST API: parse, call one service, return JSON."""
