"""Which dated doses to make today, so that they share vials, after Slager (2022)."""
