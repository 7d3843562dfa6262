"""The pharmacy in its own words: frozen records that are valid once built."""
