"""HL7 v2 pharmacy orders, and their acknowledgements."""
