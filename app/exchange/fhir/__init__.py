"""FHIR R4 as JSON: orders in, and outcomes and dispenses out."""
